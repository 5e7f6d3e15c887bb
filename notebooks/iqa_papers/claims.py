"""Where notebooks written for release 0.3 find the argument of `Study.judge`."""

from iqa_bench.report.claims import Evidence

__all__ = ["Evidence"]
