"""Which form of a metric the archive's publishers ran on which benchmark.

The papers' figures rest on those forms, so a column computed from pixels uses the same one.
"""

import iqa_core
from iqa_core.metrics.entry import Metric

_VARIANTS: dict[str, dict[str, str]] = {
    "tid2013": {"nqm": "nqm_luma"},
    "tid2008": {"rfsim": "rfsim_2010", "sr_sim": "sr_sim_clamp"},
}


def variant_on(benchmark: str, metric: Metric) -> Metric:
    """The metric that fills the column `metric.id` of a benchmark."""
    variant = _VARIANTS.get(benchmark, {}).get(metric.id)
    return iqa_core.METRICS[variant] if variant and metric == iqa_core.METRICS[metric.id] else metric
