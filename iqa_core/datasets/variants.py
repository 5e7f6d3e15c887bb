"""Which form of a metric the archive's publishers ran on which benchmark.

The papers' figures rest on those forms, so a column computed from pixels uses the same one.
"""

from dataclasses import replace
from typing import TYPE_CHECKING

from iqa_core.metrics.entry import Metric
from iqa_core.scoring.registry import METRICS

if TYPE_CHECKING:
    from iqa_core.imaging.image import Image

_EARLY_FORMS = {"nqm": "nqm_luma", "rfsim": "rfsim_2010", "vsnr": "vsnr_luma"}
# Measured on each benchmark's images but Toyama's and WIQ's, whose files are of the same series.
_VARIANTS = {
    "tid2013": {"nqm": "nqm_luma"},
    **dict.fromkeys(("tid2008", "csiq", "live"), _EARLY_FORMS | {"sr_sim": "sr_sim_clamp"}),
    **dict.fromkeys(("ivc", "a57", "toyama", "wiq"), _EARLY_FORMS),
}
_TID_INFINITY = 100000.0


def variant_on(benchmark: str, metric: Metric) -> Metric:
    """The metric that fills the column `metric.id` of a benchmark."""
    if metric != METRICS.get(metric.id):
        return metric
    if (benchmark, metric.id) == ("tid2013", "psnr"):
        return replace(metric, id="psnr_tid2013", function=_tid2013_psnr, ideal=_TID_INFINITY, version=1)
    return METRICS[_VARIANTS.get(benchmark, {}).get(metric.id, metric.id)]


def _tid2013_psnr(reference: "Image", distorted: "Image") -> float:
    """PSNR as TID2013 ships it: of studio-range Y, with 100000 written for infinity."""
    from iqa_core.imaging.colour import studio_plane
    from iqa_core.metrics.psnr import decibels

    error = studio_plane(reference, 0) - studio_plane(distorted, 0)
    return min(decibels(float((error**2).mean())), _TID_INFINITY)
