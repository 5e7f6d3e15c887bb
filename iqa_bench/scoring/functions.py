"""`iqa_bench.function_metric`. It lives in the core, since `iqa_core.score` takes functions too."""

from iqa_core.naming import function_metric

__all__ = ["function_metric"]
