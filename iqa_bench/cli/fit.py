"""`iqa fit`."""

from pathlib import Path

import click

from iqa_bench.cli.output import (
    emit,
    refuse_overwriting,
)
from iqa_bench.cli.table_options import study_arguments
from iqa_bench.files.table_options import TableOptions

_METHODS = click.Choice(["lasso-psd", "lasso", "ga", "product", "power-sum"])
_FILE = click.Path(dir_okay=False, path_type=Path)


@click.command()
@study_arguments
@click.option("--method", required=True, type=_METHODS)
@click.option("-o", "--output", required=True, type=_FILE, help="The model file, for `iqa score --model`.")
@click.option("-k", type=click.IntRange(min=1), help="How many metrics; by default any for ga, and else 3.")
@click.option("--folds", default=5, type=click.IntRange(min=2), help="Folds by reference, 5 by default.")
def fit(
    method: str,
    output: Path,
    k: int | None,
    folds: int,
    form: str | None,
    mapping: str,
    seed: int,
    tables: tuple[Path, ...],
    against: str | None,
    reading: TableOptions,
) -> None:
    """Fuse the metrics in a table, and judge the fusion on held-out references.

    TABLES are as for `iqa evaluate`.
    """
    from iqa_bench.datasets.studies import read_study
    from iqa_bench.datasets.user_table import ready_to_fit
    from iqa_bench.fitting.run import fit_and_judge, with_caution

    refuse_overwriting(output, *tables)
    header, data = read_study(tables, against, reading, to_fit=True)
    data = ready_to_fit(data)
    model, rows = fit_and_judge(data, method, k=k, folds=folds, seed=seed, mapping=mapping)
    with_caution(model, data, header).save(output)
    direction = "higher" if model.higher_is_better else "lower"
    click.echo(
        f"Wrote {output}: a fusion of {', '.join(model.metrics)}, for which {direction} is better.", err=True
    )
    emit(
        [{"scores": label, **row} for label, row in rows.items()], form, nested=rows, simulated=data.simulated
    )
