"""Metrics built on local statistics, gradients and spatial pyramids."""

from iqa_core.metrics.entry import Metric

ENTRIES: tuple[Metric, ...] = ()
