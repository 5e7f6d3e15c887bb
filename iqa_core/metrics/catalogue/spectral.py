"""Metrics built on filtering in the Fourier domain."""

from iqa_core.metrics.entry import Metric

ENTRIES: tuple[Metric, ...] = ()
