"""Tables and plots for anyone's scores."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from iqa_core.report.comparing.section import Comparison
    from iqa_core.report.tables import Table
    from iqa_papers.study import Study

__all__ = ["Comparison", "Study", "Table"]


def __getattr__(name: str) -> Any:
    """Imported on first use, since `iqa score` needs neither pandas nor the notebooks' package."""
    if name == "Table":
        from iqa_core.report.tables import Table

        return Table
    if name == "Comparison":
        from iqa_core.report.comparing.section import Comparison

        return Comparison
    if name == "Study":
        from iqa_papers.study import Study

        return Study
    if name in ("checks", "maps"):
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
