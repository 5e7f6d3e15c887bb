"""The former home of `iqa_core.metrics.ENTRIES`."""

from iqa_core.metrics import ENTRIES

__all__ = ["ENTRIES"]
