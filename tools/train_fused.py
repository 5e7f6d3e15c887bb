"""Retrain `fused` and `fused_fast`: `python -m tools.train_fused [--out FOLDER]`."""

from dataclasses import replace
from pathlib import Path

import click
import pandas as pd

from iqa_bench import datasets
from iqa_core import IqaError
from iqa_core.fusions import Model
from iqa_core.support.paths import DATA
from iqa_papers.fused_training import MEMBERS, TRAINING, estimator, pool


def train(model_id: str, rows: pd.DataFrame, seed: int = 0) -> Model:
    """The model to ship, from pooled rows."""
    scores = rows[list(MEMBERS[model_id])]
    model = estimator(model_id, seed).fit(scores, rows["subjective"], databases=rows["benchmark"]).model_
    note = f"{model.note} Trained on all of {', '.join(rows['benchmark'].unique())}: judge it on other data."
    return replace(model, name=model_id, note=note, fidelity="retrained", trained_on=TRAINING)


@click.command(
    help="Retrain fused and fused_fast on the published scores of TID2013, TID2008, CSIQ and LIVE."
)
@click.option("--out", type=click.Path(file_okay=False, path_type=Path), default=DATA / "models")
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True)
def main(out: Path, seed: int) -> None:
    try:
        rows = pool({name: datasets.load(name, subset=False) for name in TRAINING})
        for model_id in MEMBERS:
            train(model_id, rows, seed).save(path := out / f"{model_id}.json")
            click.echo(f"Wrote {path}")
    except IqaError as error:
        raise click.ClickException(str(error)) from error


if __name__ == "__main__":
    main()
