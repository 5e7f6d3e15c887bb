"""`iqa evaluate`."""

from pathlib import Path

import click

from iqa_bench.cli.output import (
    emit,
    output_option,
    refuse_overwriting,
)
from iqa_bench.cli.table_options import study_arguments
from iqa_bench.files.table_options import TableOptions
from iqa_core.support.errors import IqaError

_TESTS = ("f-test", "pitman-morgan")
_FOLDER = click.Path(file_okay=False, path_type=Path)


@click.command()
@study_arguments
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
    tables: tuple[Path, ...],
    against: str | None,
    reading: TableOptions,
) -> None:
    """Judge each metric in a table against opinion scores.

    TABLE is CSV, TSV, JSON or xlsx. The opinion scores may be in a second table, OPINIONS, which is joined by
    image name. SRCC and KRCC are absolute values; PCC and RMSE follow the logistic mapping.
    """
    from iqa_bench.datasets.studies import read_study
    from iqa_bench.datasets.user_table import groups_of
    from iqa_bench.report.evaluation import Evaluation

    refuse_overwriting(output, *tables)
    cells, data = read_study(tables, against, reading, by)
    groups = {column: groups_of(data, column, cells) for column in by}
    evaluation = Evaluation(data, mapping, ranked=bool(against))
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
            refuse_overwriting(report / f"{name}.csv", *tables)
        evaluation.write_report(report)
    text = "\n\n".join(map(str, evaluation.tables.values())) + "\n"
    emit(evaluation.flat(), form, output, nested=evaluation.by_metric, text=text)
    if evaluation.failures:
        raise IqaError(f"{tables[0]}: {' '.join(evaluation.failures)}")
