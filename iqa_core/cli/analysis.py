"""`iqa evaluate` and `iqa fit`."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from iqa_core.cli.output import (
    MAPPINGS,
    emit,
    encoding_option,
    format_option,
    names_option,
    output_option,
    refuse_overwriting,
)
from iqa_core.support.errors import IqaError

if TYPE_CHECKING:
    import pandas as pd

    from iqa_core.datasets.benchmark import Benchmark

_TESTS = ("f-test", "pitman-morgan")
_METHODS = click.Choice(["lasso-psd", "lasso", "ga", "product", "power-sum"])
_TABLE = click.Path(exists=True, dir_okay=False, path_type=Path)
_FILE, _FOLDER = click.Path(dir_okay=False, path_type=Path), click.Path(file_okay=False, path_type=Path)


def _one_benchmark(_context: click.Context, _option: click.Parameter, values: tuple[str, ...]) -> str | None:
    names = list(dict.fromkeys(name.strip().casefold() for value in values for name in value.split(",")))
    if len(names) > 1:
        raise click.UsageError(
            f"--against takes one benchmark, not {' and '.join(names)}, since benchmarks share image names. "
            f"For several, put {names[0]}.csv, {names[1]}.csv and so on in a folder, and run `iqa compare`."
        )
    return names[0] if names else None


def _shared_options(command: Callable[..., None]) -> Callable[..., None]:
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


def _read(
    table: Path,
    opinions: Path | None,
    against: str | None,
    *,
    by: Sequence[str] = (),
    computable: bool = False,
    **options: Any,
) -> tuple["pd.DataFrame", "Benchmark"]:
    """The cells of the user's scores, and those scores beside their opinions."""
    from iqa_core.datasets import load, user_table

    if against and (opinions or options["subjective"] or options["reference"]):
        raise click.UsageError("With --against, the opinion scores and the references are the benchmark's.")
    columns = options["columns"]
    if against:  # A rival's name must not keep a workbook's sheet from being found.
        benchmark = load(against)
        options["columns"] = [name for name in columns if not user_table.rivals_called(name, benchmark)]
        (cells,) = user_table.read_tables([table], **options)
        return cells, user_table.with_benchmark(cells, benchmark, columns, by, computable=computable)
    tables = user_table.read_tables([table, opinions] if opinions else [table], **options)
    return tables[0], user_table.with_own_opinions(tables, columns, by)


@click.command()
@_shared_options
@click.option("--by-distortion", is_flag=True, help="Also judge within each distortion.")
@click.option("--by", multiple=True, metavar="COLUMN", help="Also judge within each of its values.")
@click.option("--bootstrap", type=click.IntRange(min=2), metavar="N", help="95% intervals, from N resamples.")
@click.option("--significance", "tests", multiple=True, type=click.Choice(_TESTS), help="Test all pairs.")
@click.option("--report", type=_FOLDER, help="Write tables and figures for a paper into this folder.")
@output_option
def evaluate(
    by_distortion: bool,
    by: tuple[str, ...],
    bootstrap: int | None,
    tests: tuple[str, ...],
    report: Path | None,
    form: str | None,
    output: Path | None,
    mapping: str,
    seed: int,
    **source: Any,
) -> None:
    """Judge each metric in a table against opinion scores.

    TABLE is CSV, TSV, JSON or xlsx. The opinion scores may be in a second table, OPINIONS, which is joined by
    image name. SRCC and KRCC are absolute values; PCC and RMSE follow the logistic mapping.
    """
    from iqa_core.datasets.user_table import groups_of
    from iqa_core.report.evaluation import Evaluation

    refuse_overwriting(output, source["table"], source["opinions"])
    cells, data = _read(**source, by=by)
    groups = {column: groups_of(data, column, cells) for column in by}
    evaluation = Evaluation(data, mapping, ranked=bool(source["against"]))
    if by_distortion:
        groups = {"distortion": data.table["distortion"]} | groups
    for column, labels in groups.items():
        evaluation.add_groups(column, labels)
    if bootstrap:
        evaluation.add_intervals(bootstrap, seed)
    for test in dict.fromkeys(tests) or (_TESTS if report and len(evaluation.indices) > 1 else ()):
        evaluation.add_significance(test)
    if report:
        for name in evaluation.tables:
            refuse_overwriting(report / f"{name}.csv", source["table"], source["opinions"])
        evaluation.write_report(report)
    text = "\n\n".join(map(str, evaluation.tables.values())) + "\n"
    emit(evaluation.flat(), form, output, nested=evaluation.by_metric, text=text)
    if evaluation.failures:
        raise IqaError(f"{source['table']}: {' '.join(evaluation.failures)}")


@click.command()
@_shared_options
@click.option("--method", required=True, type=_METHODS)
@click.option("-o", "--output", required=True, type=_FILE, help="The model file, for `iqa score --model`.")
@click.option("-k", type=click.IntRange(min=1), help="How many metrics; by default any for ga, and else 3.")
@click.option("--folds", default=5, type=click.IntRange(min=2), help="Folds by reference, 5 by default.")
@click.option(
    "--higher-is-better/--lower-is-better",
    default=None,
    help="The opinion scores' direction; by default measured against known metrics.",
)
def fit(
    method: str,
    output: Path,
    k: int | None,
    folds: int,
    higher_is_better: bool | None,
    form: str | None,
    mapping: str,
    seed: int,
    **source: Any,
) -> None:
    """Fuse the metrics in a table, and judge the fusion on held-out references.

    TABLE and OPINIONS are as for `iqa evaluate`.
    """
    from iqa_core.datasets.user_table import ready_to_fit
    from iqa_core.report.fitting import fit_and_judge, with_caution

    refuse_overwriting(output, source["table"], source["opinions"])
    if source["against"] and higher_is_better is not None:
        raise click.UsageError("With --against, the direction of the opinion scores is the benchmark's.")
    cells, data = _read(**source, computable=True)
    data = ready_to_fit(data, data.higher_is_better if source["against"] else higher_is_better)
    model, rows = fit_and_judge(data, method, k=k, folds=folds, seed=seed, mapping=mapping)
    with_caution(model, data, list(cells)).save(output)
    direction = "higher" if model.higher_is_better else "lower"
    click.echo(
        f"Wrote {output}: a fusion of {', '.join(model.metrics)}, for which {direction} is better.", err=True
    )
    emit([{"scores": label, **row} for label, row in rows.items()], form, nested=rows)
