"""A benchmark's metric columns, computed from its images or videos."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from iqa_bench.scoring.batch import run_batch, values_table
from iqa_bench.scoring.options import Options
from iqa_core.function_entries import FunctionMetric
from iqa_core.imaging.colour import studio_plane
from iqa_core.imaging.image import Image
from iqa_core.metrics.entry import Metric
from iqa_core.metrics.psnr import decibels
from iqa_core.registry import METRICS
from iqa_core.support.downloads import fetch_all
from iqa_core.support.errors import IqaError, UnavailableError, listing, note

# The papers rest on the forms of the published scores, so a column from pixels uses the same.
_EARLY_FORMS = {"nqm": "nqm_luma", "rfsim": "rfsim_2010", "vsnr": "vsnr_luma"}
# Measured on each benchmark's images but Toyama's and WIQ's, whose files are of the same series.
_VARIANTS = {
    "tid2013": {"nqm": "nqm_luma"},
    **dict.fromkeys(("tid2008", "csiq", "live"), _EARLY_FORMS | {"sr_sim": "sr_sim_clamp"}),
    **dict.fromkeys(("ivc", "a57", "toyama", "wiq"), _EARLY_FORMS),
}
PSNR_MARKER = 100_000.0  # What TID's score files hold for an infinite PSNR.


def variant_on(benchmark: str, metric: Metric) -> Metric:
    """The metric that fills the column `metric.id` of a benchmark."""
    if metric != METRICS.get(metric.id):
        return metric
    if (benchmark, metric.id) == ("tid2013", "psnr"):
        return replace(metric, id="psnr_tid2013", function=_tid2013_psnr, ideal=PSNR_MARKER, version=1)
    return METRICS[_VARIANTS.get(benchmark, {}).get(metric.id, metric.id)]


def _tid2013_psnr(reference: Image, distorted: Image) -> float:
    """PSNR as TID2013 ships it: of studio-range Y, with 100000 written for infinity."""
    error = studio_plane(reference, 0) - studio_plane(distorted, 0)
    return min(decibels(float((error**2).mean())), PSNR_MARKER)


def video_options(frame_size: tuple[int, int] | None) -> dict[str, Any]:
    """What a batch must be told of a benchmark's raw videos, if it has any."""
    return {"size": frame_size, "pixel_format": "yuv420p"} if frame_size else {}


def compute(
    pairs: Sequence[tuple[Path, Path]],
    metrics: Iterable[Metric],
    frame_size: tuple[int, int] | None = None,
    **options: Any,
) -> pd.DataFrame:
    """A row for each pair, and a column for each metric that has its weights and scores some pair.

    A pair that cannot be read is an error. A metric with no value for a pair leaves a gap.
    `options` are those of `score_pairs`.
    """
    usable = list({metric.id: metric for metric in metrics if _has_weights(metric)}.values())
    if not usable:
        return pd.DataFrame(index=range(len(pairs)))
    has_code = any(isinstance(metric, FunctionMetric) and metric.origin for metric in usable)
    outcomes = run_batch(pairs, usable, Options(**options | video_options(frame_size)), recheck=has_code)
    if unread := [outcome.message for outcome in outcomes if outcome.unreadable]:
        raise IqaError(f"{len(unread)} of {len(pairs)} pairs cannot be read. The first: {unread[0]}")
    scores = values_table(outcomes, usable)
    if gaps := [outcome.errors[0] for outcome in outcomes if outcome.errors]:
        lacking = listing(scores.columns[scores.isna().any()])
        note(f"{len(gaps)} of {len(pairs)} pairs lack a score of {lacking}. The first: {gaps[0]}")
    return scores.dropna(axis="columns", how="all")


def _has_weights(metric: Metric) -> bool:
    try:
        fetch_all(metric.downloads)
    except UnavailableError as error:
        note(f"{metric.name} is left out: {error}")
        return False
    return True
