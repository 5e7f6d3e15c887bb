"""Tables, plots and pages for anyone's scores."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from iqa_bench.report.claims import Evidence
    from iqa_bench.report.rating_panel import RatingPanel
    from iqa_bench.report.study import Study
    from iqa_bench.report.tables import Table
    from iqa_core.released import Comparison

__all__ = ["Comparison", "Evidence", "RatingPanel", "Study", "Table"]

_HOMES = {
    "Comparison": "iqa_core.released",  # It is `iqa_bench.Comparison`.
    "Evidence": "iqa_bench.report.claims",
    "RatingPanel": "iqa_bench.report.rating_panel",
    "Study": "iqa_bench.report.study",
    "Table": "iqa_bench.report.tables",
}


def __getattr__(name: str) -> Any:
    """Imported on first use, since `iqa score` needs neither pandas nor Matplotlib."""
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    if name in ("checks", "maps", "plots"):
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
