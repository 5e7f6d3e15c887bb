"""Benchmarks made ready for an experiment: one tidy table, and the one rule for TID's mark of infinity."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from iqa_bench.datasets.benchmark import Benchmark
from iqa_bench.datasets.pixel_scores import PSNR_MARKER
from iqa_core.support.errors import IqaError, listing


def stack(
    benchmarks: Benchmark | Iterable[Benchmark] | Mapping[str, Benchmark], *, keep_marker: bool = False
) -> pd.DataFrame:
    """The rows of several benchmarks in one table.

    Args:
        benchmarks: One or several. The keys of a dictionary label them, and otherwise their ids do.
        keep_marker: TID2013's score files write 100000 for an infinite PSNR. It becomes infinity, unless
            this is true, as under the papers' `published` protocol.

    Returns:
        A table with rows numbered from 0. It begins with `benchmark`, `photograph` and `higher_is_better`,
        which is the direction of that benchmark's `subjective`. The columns of `Benchmark.table` follow,
        with NaN where a benchmark lacks one. A photograph that two benchmarks share has one label.

    Raises:
        IqaError: There is no benchmark, two have one label, or simulated scores would mix with real ones.

    Examples:
        >>> from iqa_bench import datasets
        >>> demo = datasets.demo_benchmarks()
        >>> table = datasets.stack([demo["demo_a"], demo["demo_b"]])
        >>> table.groupby("photograph")["benchmark"].nunique()["demo:astronaut.png"].item()
        2
    """
    if isinstance(benchmarks, Benchmark):
        benchmarks = [benchmarks]
    if isinstance(benchmarks, Mapping):
        labelled = list(benchmarks.items())
    else:
        labelled = [(benchmark.id, benchmark) for benchmark in benchmarks]
    labels = [label for label, _ in labelled]
    if not labels:
        raise IqaError("There is no benchmark to stack.")
    if len(set(labels)) < len(labels):
        raise IqaError(f"Two of the benchmarks {listing(labels, 8)} have one id. Name them in a dictionary.")
    if len({benchmark.simulated for _, benchmark in labelled}) > 1:
        raise IqaError(f"Simulated scores are never mixed with real ones, as in {listing(labels, 8)}.")
    parts = [_rows(label, data if keep_marker else with_infinities(data)) for label, data in labelled]
    table = pd.concat(parts, ignore_index=True)
    variants = [data.table.attrs.get("variants", {}) for _, data in labelled]
    table.attrs = {"variants": dict(ChainMap(*variants))}
    return table


def _rows(label: str, benchmark: Benchmark) -> pd.DataFrame:
    first = pd.DataFrame(
        {
            "benchmark": label,
            "photograph": benchmark.photographs,
            "higher_is_better": benchmark.higher_is_better,
        }
    )
    if taken := [name for name in first if name in benchmark.metrics]:
        raise IqaError(f"{benchmark.name}: a metric's column cannot be called {taken[0]!r}. Rename it.")
    return first.join(benchmark.table.drop(columns=first.columns, errors="ignore"))


def with_infinities(benchmark: Benchmark) -> Benchmark:
    """The benchmark with infinity in place of 100000, which TID's score files and programs write for it.

    On TID that holds for every metric. Elsewhere it holds for those in decibels, where no score is so high.
    """
    on_tid = benchmark.id.startswith("tid")
    marked = [name for name in benchmark.metrics if on_tid or "snr" in name.lower() or "nqm" in name.lower()]
    return replace(benchmark, table=benchmark.table.replace({name: {PSNR_MARKER: np.inf} for name in marked}))
