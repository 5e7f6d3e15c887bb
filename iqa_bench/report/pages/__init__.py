"""HTML that opens from disk, with no network and no script: one page of results, or a whole site."""

from iqa_bench.report.pages.page import Page

__all__ = ["Page"]
