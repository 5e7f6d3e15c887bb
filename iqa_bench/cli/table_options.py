"""The options of the commands that read a table."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from iqa_bench.cli.output import (
    MAPPINGS,
    encoding_option,
    format_option,
    names_option,
)

if TYPE_CHECKING:
    import pandas as pd

    from iqa_bench.datasets.benchmark import Benchmark

_TABLE = click.Path(exists=True, dir_okay=False, path_type=Path)


def _one_benchmark(_context: click.Context, _option: click.Parameter, values: tuple[str, ...]) -> str | None:
    names = list(dict.fromkeys(name.strip().casefold() for value in values for name in value.split(",")))
    if len(names) > 1:
        raise click.UsageError(
            f"--against takes one benchmark, not {' and '.join(names)}, since benchmarks share image names. "
            f"For several, put {names[0]}.csv, {names[1]}.csv and so on in a folder, and run `iqa compare`."
        )
    return names[0] if names else None


def study_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in reversed(
        [
            click.argument("table", type=_TABLE),
            click.argument("opinions", type=_TABLE, required=False),
            click.option(
                "--against",
                metavar="BENCHMARK",
                multiple=True,
                callback=_one_benchmark,
                help="Take opinions and rivals from tid2013 or another.",
            ),
            names_option("--columns", help="The metric columns, and rivals of --against; by default all."),
            click.option(
                "--subjective", metavar="COLUMN", help="The opinion scores; by default MOS or DMOS."
            ),
            click.option("--image-column", "image", metavar="COLUMN", help="The name of each row's image."),
            click.option(
                "--reference-column", "reference", metavar="COLUMN", help="The name of its reference."
            ),
            click.option(
                "--sheet", "sheets", multiple=True, help="Of a workbook. Repeat it for a second one."
            ),
            encoding_option,
            click.option(
                "--mapping", default="monotone", type=MAPPINGS, help="For PCC and RMSE; monotone by default."
            ),
            click.option("--seed", default=0, type=click.IntRange(min=0), help="Seeds all that is random."),
            format_option,
        ]
    ):
        command = option(command)
    return command


def read_study(
    table: Path,
    opinions: Path | None,
    against: str | None,
    *,
    by: Sequence[str] = (),
    computable: bool = False,
    **options: Any,
) -> tuple["pd.DataFrame", "Benchmark"]:
    """The cells of the user's scores, and those scores beside their opinions."""
    from iqa_bench.datasets import load, user_table
    from iqa_bench.datasets.stacking import with_infinities

    if against and (opinions or options["subjective"] or options["reference"]):
        raise click.UsageError("With --against, the opinion scores and the references are the benchmark's.")
    columns = options["columns"]
    if against:  # A rival's name must not keep a workbook's sheet from being found.
        benchmark = load(against)
        options["columns"] = [name for name in columns if not user_table.rivals_called(name, benchmark)]
        (cells,) = user_table.read_tables([table], **options)
        return cells, with_infinities(
            user_table.with_benchmark(cells, benchmark, columns, by, computable=computable)
        )
    tables = user_table.read_tables([table, opinions] if opinions else [table], **options)
    return tables[0], with_infinities(user_table.with_own_opinions(tables, columns, by))
