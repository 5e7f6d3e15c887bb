"""Retrain `fused` and `fused_fast`: `python -m iqa_papers.fused_training [--out FOLDER]`."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import click
import pandas as pd

from iqa_core import datasets
from iqa_core.datasets.benchmark import Benchmark
from iqa_core.datasets.variants import variant_on
from iqa_core.fusions.monotone import MonotoneModel
from iqa_core.fusions.monotone_fit import MonotoneFusion
from iqa_core.scoring.registry import METRICS
from iqa_core.support.errors import IqaError
from iqa_core.support.paths import DATA

TRAINING = ("tid2013", "tid2008", "csiq", "live")
# The archive's PSNR, RFSIM and SR-SIM are left out: each is another variant on TID2013 than elsewhere.
MEMBERS = {
    "fused": ("vsi", "fsim", "fsimc", "gsm", "iw_ssim", "mad", "ms_ssim", "nqm_luma", "ssim", "vif", "ifc"),
    "fused_fast": ("vsi", "gsm", "ssim", "vif"),
}
# With few members the backbone grows more slowly, so the correction is held more tightly.
_PROBE_WEIGHTS = {"fused": 1.0, "fused_fast": 10.0}


def pool(data: Mapping[str, Benchmark]) -> pd.DataFrame:
    """One table of several benchmarks: `benchmark`, `photograph`, `quality` and the metric columns.

    `quality` is the opinion score, negated where less is better. A column takes the id of the variant
    that it holds, and is NaN on the benchmarks that lack it.
    """
    tables = []
    for key, benchmark in data.items():
        table = benchmark.table
        variants = {variant_on(key, METRICS[m]).id: table[m] for m in benchmark.metrics if m in METRICS}
        exact = {m: table[m] for m in benchmark.metrics if m in variants or m not in METRICS}
        quality = table["subjective"] * (1 if benchmark.higher_is_better else -1)
        name = f"{benchmark.name} (yours)" if key == "user" else benchmark.name
        labels = {"benchmark": name, "photograph": benchmark.photographs, "quality": quality}
        tables.append(pd.DataFrame(variants | exact | labels)[quality.notna()])
    return pd.concat(tables, ignore_index=True)


def estimator(model_id: str, seed: int = 0) -> MonotoneFusion:
    """The estimator with the settings of a shipped model."""
    return MonotoneFusion(probe_weight=_PROBE_WEIGHTS[model_id], seed=seed)


def train(model_id: str, rows: pd.DataFrame, seed: int = 0) -> MonotoneModel:
    """The model to ship, from pooled rows."""
    scores = rows[list(MEMBERS[model_id])]
    model = estimator(model_id, seed).fit(scores, rows["quality"], databases=rows["benchmark"]).model_
    note = f"{model.note} Trained on all of {', '.join(rows['benchmark'].unique())}: judge it on other data."
    return replace(model, name=model_id, note=note, fidelity="retrained")


@click.command(help="Retrain fused and fused_fast on the archived scores of TID2013, TID2008, CSIQ and LIVE.")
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
