"""`iqa evaluate`."""

from pathlib import Path

import click

from iqa_bench.cli.output import emit, output_option, refuse_overwriting
from iqa_bench.cli.table_options import study_arguments
from iqa_bench.files.table_options import TableOptions
from iqa_core.support.errors import IqaError

_TESTS = ("f-test", "pitman-morgan")
_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
_FOLDER = click.Path(file_okay=False, path_type=Path)


@click.command()
@study_arguments
@click.option("--model", "model_files", multiple=True, type=_FILE, help="Also judge a fusion from `iqa fit`.")
@click.option("--by-distortion", is_flag=True, help="Also judge within each distortion.")
@click.option("--by", multiple=True, metavar="COLUMN", help="Also judge within each of its values.")
@click.option("--bootstrap", type=click.IntRange(min=2), metavar="N", help="95% intervals, from N resamples.")
@click.option("--significance", "tests", multiple=True, type=click.Choice(_TESTS), help="Test all pairs.")
@click.option("--report", type=_FOLDER, help="Write tables and figures for a paper into this folder.")
@output_option
def evaluate(
    tables: tuple[Path, ...],
    against: str | None,
    reading: TableOptions,
    model_files: tuple[Path, ...],
    by_distortion: bool,
    by: tuple[str, ...],
    bootstrap: int | None,
    tests: tuple[str, ...],
    report: Path | None,
    form: str | None,
    output: Path | None,
    mapping: str,
    seed: int,
) -> None:
    """Judge each metric in a table against opinion scores.

    A table is CSV, TSV, JSON or xlsx. Scores and opinions may be in several TABLES, which are joined by image
    name. A metric's SRCC and KRCC are absolute values; PCC and RMSE follow the mapping.
    """
    from iqa_bench.datasets.studies import files_read, read_study
    from iqa_bench.datasets.user_table import groups_of
    from iqa_bench.report.applied_models import load_models, with_predictions
    from iqa_bench.report.evaluation import Evaluation
    from iqa_bench.report.evaluation_report import report_files, write_report

    refuse_overwriting(output, *tables, *model_files)
    models = load_models(model_files)
    members = [member for model in models.values() for member in model.metrics]
    header, data = read_study(tables, against, reading, by, to_fit=bool(models), members=members)
    inputs = [*files_read(tables, reading, data), *model_files]
    refuse_overwriting(output, *inputs)
    groups = {"distortion": data.table["distortion"]} if by_distortion else {}
    groups |= {column: groups_of(data, column, header) for column in by}
    data, signs = with_predictions(data, models)

    evaluation = Evaluation(data, mapping, ranked=bool(against), signs=signs)
    for column, labels in groups.items():
        evaluation.add_groups(column, labels)
    if bootstrap:
        evaluation.add_intervals(bootstrap, seed)
    for test in dict.fromkeys(tests) or (_TESTS if report and len(evaluation.indices) > 1 else ()):
        evaluation.add_significance(test)
    if report:
        if output and output.resolve() in [(report / name).resolve() for name in report_files(evaluation)]:
            raise IqaError(f"{output} is one of the report's own files. Give -o another name.")
        write_report(evaluation, report, inputs)
    text = "\n\n".join(map(str, evaluation.tables.values())) + "\n"
    emit(evaluation.flat(), form, output, nested=evaluation.by_metric, text=text, simulated=data.simulated)
    if evaluation.failures:
        raise IqaError(f"{tables[0]}: {' '.join(evaluation.failures)}")
