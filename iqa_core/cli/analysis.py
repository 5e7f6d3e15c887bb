"""`iqa evaluate` and `iqa fit`."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from iqa_core.cli.output import (
    emit,
    encoding_option,
    format_option,
    names_option,
    output_option,
    refuse_overwriting,
)
from iqa_core.support.errors import IqaError

if TYPE_CHECKING:
    from iqa_core.datasets.benchmark import Benchmark

_TESTS = ("f-test", "pitman-morgan")


def _table_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in (
        encoding_option,
        click.option("--seed", default=0, type=click.IntRange(min=0), help="Seeds all that is random."),
        click.option(
            "--against",
            metavar="BENCHMARK",
            help="Take opinion scores and classical metrics from a benchmark, such as tid2013, "
            "joined by image name.",
        ),
        names_option("--columns", help="The metric columns; by default all that hold numbers."),
        click.option("--subjective", metavar="COLUMN", help="The opinion scores; by default MOS or DMOS."),
        click.argument("table", type=click.Path(exists=True, dir_okay=False, path_type=Path)),
    ):
        command = option(command)
    return command


def _read(
    table: Path,
    subjective: str | None,
    columns: list[str],
    against: str | None,
    encoding: str | None,
    higher_is_better: bool | None = None,
    computable: bool = False,
) -> "Benchmark":
    from iqa_core.files.text_table import read_cells

    if against and (subjective or higher_is_better is not None):
        raise click.UsageError("With --against, the opinion scores and their direction are the benchmark's.")
    cells = read_cells(table, encoding)  # Before the slow imports, so that a bad file is refused at once.
    from iqa_core.datasets import joining, load, user_table

    if against:
        return joining.join_benchmark(cells, load(against), columns, computable=computable)
    return user_table.as_benchmark(cells, subjective, columns, higher_is_better)


@click.command()
@_table_options
@click.option("--by-distortion", is_flag=True, help="Also judge within each distortion.")
@click.option(
    "--bootstrap",
    type=click.IntRange(min=2),
    metavar="N",
    help="95% intervals from N resamples of the references.",
)
@click.option(
    "--significance",
    "tests",
    multiple=True,
    type=click.Choice(_TESTS),
    help="Test each metric against each other.",
)
@click.option(
    "--report",
    type=click.Path(file_okay=False, path_type=Path),
    help="Write tables and figures for a paper into this folder.",
)
@format_option
@output_option
def evaluate(
    by_distortion: bool,
    bootstrap: int | None,
    tests: tuple[str, ...],
    report: Path | None,
    form: str | None,
    output: Path | None,
    seed: int,
    **source: Any,
) -> None:
    """Judge each metric in a table against opinion scores.

    TABLE is CSV, TSV or xlsx. SRCC and KRCC are absolute values; PCC and RMSE follow the logistic mapping.
    """
    refuse_overwriting(output, source["table"])
    data = _read(**source)
    from iqa_core.report.evaluation import Evaluation

    evaluation = Evaluation(data, ranked=bool(source["against"]))
    if by_distortion:
        evaluation.add_distortions()
    if bootstrap:
        evaluation.add_intervals(bootstrap, seed)
    for test in tests or (_TESTS if report and len(evaluation.indices) > 1 else ()):
        evaluation.add_significance(test)
    if report:
        for name, _ in evaluation.tables():
            refuse_overwriting(report / f"{name}.csv", source["table"])
        evaluation.write_report(report)
    text = "\n\n".join(str(table) for _, table in evaluation.tables()) + "\n"
    emit(evaluation.flat(), form, output, nested=evaluation.by_metric(), text=text)
    if evaluation.failures:
        raise IqaError(f"{source['table']}: {' '.join(evaluation.failures.values())}")


@click.command()
@_table_options
@click.option(
    "--method", required=True, type=click.Choice(["lasso-psd", "lasso", "ga", "product", "power-sum"])
)
@click.option(
    "-o",
    "--output",
    required=True,
    type=click.Path(dir_okay=False, path_type=Path),
    help="The model file, for `iqa score --model`.",
)
@click.option(
    "-k",
    type=click.IntRange(min=1),
    help="The number of metrics: by default any for ga, and 3 for product and power-sum.",
)
@click.option("--folds", default=5, type=click.IntRange(min=2), help="Folds by reference, 5 by default.")
@click.option(
    "--higher-is-better/--lower-is-better",
    default=None,
    help="The opinion scores' direction; by default measured against known metrics.",
)
@format_option
def fit(
    method: str, output: Path, k: int | None, folds: int, form: str | None, seed: int, **source: Any
) -> None:
    """Fuse the metrics in a table, and judge the fusion on held-out references."""
    refuse_overwriting(output, source["table"])
    data = _read(**source, computable=True)
    from iqa_core.datasets.user_table import with_registry_ids
    from iqa_core.report.fitting import fit_and_judge

    model, performance = fit_and_judge(with_registry_ids(data), method, k=k, folds=folds, seed=seed)
    model.save(output)
    direction = "higher" if model.higher_is_better else "lower"
    click.echo(
        f"Wrote {output}: a fusion of {', '.join(model.metrics)}, for which {direction} is better.", err=True
    )
    emit(
        performance.reset_index(names="scores").to_dict("records"), form, nested=performance.to_dict("index")
    )
