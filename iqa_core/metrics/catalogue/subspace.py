"""Metrics that project onto a basis: an image's singular vectors, or learned features."""

from iqa_core.metrics.entry import Metric

ENTRIES: tuple[Metric, ...] = ()
