"""The names and choices that define a run of the notebooks."""

import sys
from collections.abc import Sequence

from iqa_bench.report.run_inputs import NO_SCORES, choose_source

PAPERS = {
    "lasso_psd": "Lasso regression on pairwise score differences (Oszust 2017)",
    "ga_rsim": "Regression on genetically selected metrics (Oszust 2016)",
    "cqm": "The Combined Quality Metric (Okarma)",
    "multi_distortion": "Combined metrics for multiply distorted images (Okarma, Lech and Lukin 2021)",
    "ssvd": "Structural SVD (Mansouri and Mahmoudi-Aznaveh 2019)",
}
STUDIES = {
    **PAPERS,
    "errata": "What the five papers leave unsaid, or print wrongly",
    "beyond": "One contest for all the methods, and a new fusion",
    "counterexamples": "Pictures on which the metrics fail",
    "compare": "The results section for a metric of your own",
}

# A run of these papers alone downloads only their part of the published scores. The others use nearly all.
_FOUR = ("tid2013", "tid2008", "csiq", "live")
_BENCHMARKS_OF = {
    "lasso_psd": _FOUR,
    "ga_rsim": _FOUR,
    "cqm": ("tid2008", "csiq", "live", "ivc", "a57", "toyama", "wiq", "live_video"),
    "multi_distortion": ("livemd", "mdid", "mdid2013", "mdivl"),
}


def benchmarks_of(papers: Sequence[str]) -> list[str]:
    """The benchmarks whose published scores these notebooks need. An empty list stands for all."""
    if not all(paper in _BENCHMARKS_OF for paper in papers):
        return []
    return sorted({benchmark for paper in papers for benchmark in _BENCHMARKS_OF[paper]})


def announced_source(asked: str, user_data: str | None, papers: Sequence[str] = ()) -> str:
    """The source of a run. If that is not the real data, and nobody chose so, say it."""
    found = choose_source(asked, has_user_data=bool(user_data), benchmarks=benchmarks_of(papers))
    if asked == "auto" and found != "real":
        instead = "the demo set, whose opinion scores are SIMULATED" if found == "demo" else "your data alone"
        print(f"{NO_SCORES}\nRunning on {instead}.", file=sys.stderr)
    return found
