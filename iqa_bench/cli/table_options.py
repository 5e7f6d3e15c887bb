"""The options of the commands that read a table. Each is declared here, once."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

import click

from iqa_bench.cli.output import format_option, mapping_option, names_option
from iqa_bench.files.table_options import TableOptions

Command = Callable[..., None]
Option = Callable[[Command], Command]

# Each under the name of its field of `TableOptions`.
_OF_ANY_TABLE: dict[str, Option] = {
    "image_column": click.option("--image-column", metavar="COLUMN", help="The name of each row's image."),
    "reference_column": click.option("--reference-column", metavar="COLUMN", help="That of its reference."),
    "sheets": click.option("--sheet", "sheets", multiple=True, help="Of the workbooks, or one for each."),
    "encoding": click.option("--encoding", help="Of a table that is not Unicode, such as cp1250."),
}
_OF_SCORES: dict[str, Option] = {
    "columns": names_option("--columns", help="The metrics' columns; by default all."),
    "subjective": click.option(
        "--subjective", metavar="COLUMN", help="The opinions; by default MOS or DMOS."
    ),
    "higher_is_better": click.option(
        "--higher-is-better/--lower-is-better",
        default=None,
        help="The opinions' direction; by default measured against known metrics.",
    ),
    "in_order": click.option(
        "--in-order", is_flag=True, help="A score file with no image names follows its benchmark's order."
    ),
}


def _as_one_argument(options: dict[str, Option]) -> Option:
    """A decorator that adds the options to a command, which gets them as its argument `reading`."""

    def add_to(command: Command) -> Command:
        @wraps(command)
        def run(**arguments: Any) -> None:
            reading = TableOptions(**{name: arguments.pop(name) for name in options})
            command(reading=reading, **arguments)

        return _with(run, *options.values())

    return add_to


def _with(command: Command, *options: Option) -> Command:
    for option in reversed(options):
        command = option(command)
    return command


#: For a command that reads a list of images.
table_options = _as_one_argument(_OF_ANY_TABLE)
#: For a command that reads scores.
score_table_options = _as_one_argument(_OF_SCORES | _OF_ANY_TABLE)


def _one_benchmark(_context: click.Context, _option: click.Parameter, values: tuple[str, ...]) -> str | None:
    names = list(dict.fromkeys(name.strip().casefold() for value in values for name in value.split(",")))
    if len(names) > 1:
        raise click.UsageError(
            f"--against takes one benchmark, not {' and '.join(names)}, since benchmarks share image names. "
            f"For several, put {names[0]}.csv, {names[1]}.csv and so on in a folder, and run `iqa compare`."
        )
    return names[0] if names else None


_AGAINST = click.option(
    "--against",
    metavar="BENCHMARK",
    multiple=True,
    callback=_one_benchmark,
    help="Take opinions and rivals from tid2013 or another. --columns names those rivals too.",
)
_JUDGING = [
    mapping_option,
    click.option("--seed", default=0, type=click.IntRange(min=0), help="Seeds all that is random."),
    format_option,
]


def study_arguments(command: Command) -> Command:
    """Adds `tables`, `against` and `reading`, which `read_study` takes, and `mapping`, `seed` and `form`."""
    tables = click.argument("tables", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
    return _with(command, tables, _AGAINST, score_table_options, *_JUDGING)
