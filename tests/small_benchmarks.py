"""Small benchmarks with all 16 of Oszust's metrics, whose truth is known."""

import numpy as np
import pandas as pd

from iqa_bench.datasets import Benchmark
from iqa_papers.oszust.scores import FUSED


def small_benchmark(key, seed=0, references=15, versions=8, metrics=FUSED, **changes):
    """Opinion is VIF less MAD, with some noise. Every metric is a noisy view of it.

    As on the real ones, the TID sets share their photographs, and CSIQ and LIVE have a DMOS and list their
    images by distortion.
    """
    rng, count = np.random.default_rng(seed), references * versions
    quality = rng.random((count, 1))
    table = pd.DataFrame(1 + quality + rng.normal(0, 0.2, (count, len(FUSED))), columns=FUSED)
    table["mad"] = 3 - table["mad"]
    opinions = 5 + table["vif"] - table["mad"] + rng.normal(0, 0.05, count)
    by_distortion = key in ("csiq", "live")
    numbers = np.arange(count) % references if by_distortion else np.arange(count) // versions
    table = table[list(metrics)].assign(
        image=[f"{row}.bmp" for row in range(count)],
        reference=[f"I{number + 1:02}.BMP" for number in numbers],
        distortion="noise",
        subjective=10 - opinions if by_distortion else opinions,
    )
    table = table.assign(**changes)
    columns = table.columns.drop(["image", "reference", "distortion", "subjective"])
    return Benchmark(key, key.upper(), table, not by_distortion, dict.fromkeys(columns, "archive"))
