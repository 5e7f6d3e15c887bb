"""The members, training rows and settings of `fused` and `fused_fast`."""

from collections.abc import Mapping

import pandas as pd

from iqa_bench.datasets import Benchmark, stack
from iqa_bench.datasets.pixel_scores import variant_on
from iqa_core import METRICS
from iqa_core.fusions import MonotoneFusion

TRAINING = ("tid2013", "tid2008", "csiq", "live")
# PSNR, RFSIM and SR-SIM are left out: the published scores of each are of another variant on TID2013.
MEMBERS = {
    "fused": ("vsi", "fsim", "fsimc", "gsm", "iw_ssim", "mad", "ms_ssim", "nqm_luma", "ssim", "vif", "ifc"),
    "fused_fast": ("vsi", "gsm", "ssim", "vif"),
}
# With few members the backbone grows more slowly, so the correction is held more tightly.
_PROBE_WEIGHTS = {"fused": 1.0, "fused_fast": 10.0}


def pool(data: Mapping[str, Benchmark]) -> pd.DataFrame:
    """One table of several benchmarks for `held_out`, whose `benchmark id` is the key in `data`.

    A column takes the id of the variant that it holds, and is NaN on the benchmarks that lack it.
    """
    tables = []
    for key, benchmark in data.items():
        table = stack(benchmark).dropna(subset="subjective")
        variants = {variant_on(key, METRICS[m]).id: table[m] for m in benchmark.metrics if m in METRICS}
        exact = {m: table[m] for m in benchmark.metrics if m in variants or m not in METRICS}
        labels = dict(table[["photograph", "subjective", "higher_is_better"]].items())
        name = f"{benchmark.name} (yours)" if key == "user" else benchmark.name
        tables.append(pd.DataFrame(variants | exact | labels | {"benchmark": name, "benchmark id": key}))
    return pd.concat(tables, ignore_index=True)


def estimator(model_id: str, seed: int = 0) -> MonotoneFusion:
    """The estimator with the settings of a shipped model."""
    return MonotoneFusion(probe_weight=_PROBE_WEIGHTS[model_id], seed=seed)
