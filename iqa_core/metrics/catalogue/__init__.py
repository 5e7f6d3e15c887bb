"""The entries that have yet to move beside their formulas."""

from typing import Any

from iqa_core import metrics


def __getattr__(name: str) -> Any:
    if name != "ENTRIES":
        raise AttributeError(name)
    return metrics.ENTRIES
