"""`iqa fit`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from iqa_bench.cli.output import emit, refuse_overwriting
from iqa_bench.cli.table_options import study_arguments
from iqa_bench.files.table_options import TableOptions

if TYPE_CHECKING:
    from iqa_core.fusions import Model

_METHODS = click.Choice(["lasso-psd", "lasso", "ga", "product", "power-sum", "all"])
_FILE = click.Path(dir_okay=False, path_type=Path)


@click.command()
@study_arguments
@click.option(
    "--method", required=True, type=_METHODS, help="`all` compares them, and saves a cheap good one."
)
@click.option("-o", "--output", required=True, type=_FILE, help="The model file, for `iqa score --model`.")
@click.option(
    "-k",
    type=click.IntRange(min=1),
    help="How many metrics; for the lasso and `all`, at most. By default 3 for the powers, and else any.",
)
@click.option("--folds", default=5, type=click.IntRange(min=2), help="Folds by reference, 5 by default.")
@click.option(
    "--plot", type=_FILE, help="For `all`: accuracy against time. By default the model's name, as .png."
)
def fit(
    tables: tuple[Path, ...],
    against: str | None,
    reading: TableOptions,
    method: str,
    output: Path,
    k: int | None,
    folds: int,
    plot: Path | None,
    form: str | None,
    mapping: str,
    seed: int,
) -> None:
    """Fuse the metrics in a table, and judge the fusion on held-out references.

    TABLES are as for `iqa evaluate`.
    """
    from iqa_bench.datasets.studies import files_read, read_study
    from iqa_bench.datasets.user_table import ready_to_fit
    from iqa_bench.fitting import advice, figure
    from iqa_bench.fitting.run import fit_and_judge, ready_to_save
    from iqa_bench.fitting.survey import survey
    from iqa_core.support.errors import note

    refuse_overwriting(output, *tables)
    if plot and method != "all":
        raise click.UsageError("--plot draws the models of --method all.")
    if k == 1 and method == "all":
        raise click.UsageError("--method all compares fusions, so -k must be at least 2.")
    header, data = read_study(tables, against, reading, to_fit=True)
    for target in (output, plot):
        refuse_overwriting(target, *files_read(tables, reading, data))
    data = ready_to_fit(data)

    if method != "all":
        model, rows = fit_and_judge(data, method, k=k, folds=folds, seed=seed, mapping=mapping)
        model = ready_to_save(model, data, header)
        _save(model, output, advice.formula(model))
        emit(
            [{"scores": label, **row} for label, row in rows.items()],
            form,
            nested=rows,
            simulated=data.simulated,
        )
        advice.warn_of_failures(model, output)
        return

    plot = figure.path_for(output, plot)
    found = survey(data, largest=k, folds=folds, seed=seed)
    model = ready_to_save(found.models[found.saved], data, header)
    table = found.table.assign(saved=found.table.index == found.saved).reset_index(names="model")
    text = advice.survey_text(found, simulated=data.simulated)
    emit(table.to_dict("records"), form, text=text, simulated=data.simulated)
    click.echo("\n".join(advice.findings(found)), err=True)
    _save(model, output, advice.formula(model))
    figure.draw(found, plot, simulated=data.simulated)
    click.echo(f"Wrote {plot}.", err=True)
    if advice.warn_of_failures(model, output):
        note(advice.sound_alternative(found, data.higher_is_better))


def _save(model: "Model", output: Path, formula: str) -> None:
    model.save(output)
    members = f"a fusion of {', '.join(model.metrics)}" if model.metrics[1:] else f"{model.metrics[0]} alone"
    direction = "higher" if model.higher_is_better else "lower"
    click.echo(f"Wrote {output}: {members}, for which {direction} is better.\n{formula}", err=True)
