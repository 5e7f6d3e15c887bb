"""Metrics built on models of contrast sensitivity, masking and prediction."""

from iqa_core.metrics.entry import Metric

ENTRIES: tuple[Metric, ...] = ()
