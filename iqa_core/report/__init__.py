"""Tables, plots and the scorecard: what a notebook or a command shows and writes."""

from typing import TYPE_CHECKING

from iqa_core.support.exports import lazy_exports

if TYPE_CHECKING:
    from iqa_core.report.study import Study
    from iqa_core.report.tables import Table

__all__ = ["Study", "Table"]
__getattr__ = lazy_exports(__name__, {"Study": "study", "Table": "tables"})
