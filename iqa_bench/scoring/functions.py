"""The workbench's name for a user's function as a metric."""

from iqa_core.code_entries import names_code
from iqa_core.function_entries import UndirectedMetric
from iqa_core.naming import function_metric

__all__ = ["UndirectedMetric", "function_metric", "names_code"]
