"""`iqa fit`."""

from pathlib import Path
from typing import Any

import click

from iqa_bench.cli.output import (
    emit,
    refuse_overwriting,
)
from iqa_bench.cli.table_options import read_study, study_options

_METHODS = click.Choice(["lasso-psd", "lasso", "ga", "product", "power-sum"])
_FILE = click.Path(dir_okay=False, path_type=Path)


@click.command()
@study_options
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
    from iqa_bench.datasets.user_table import ready_to_fit
    from iqa_bench.fitting.run import fit_and_judge, with_caution

    refuse_overwriting(output, source["table"], source["opinions"])
    if source["against"] and higher_is_better is not None:
        raise click.UsageError("With --against, the direction of the opinion scores is the benchmark's.")
    cells, data = read_study(**source, computable=True)
    data = ready_to_fit(data, data.higher_is_better if source["against"] else higher_is_better)
    model, rows = fit_and_judge(data, method, k=k, folds=folds, seed=seed, mapping=mapping)
    with_caution(model, data, list(cells)).save(output)
    direction = "higher" if model.higher_is_better else "lower"
    click.echo(
        f"Wrote {output}: a fusion of {', '.join(model.metrics)}, for which {direction} is better.", err=True
    )
    emit([{"scores": label, **row} for label, row in rows.items()], form, nested=rows)
