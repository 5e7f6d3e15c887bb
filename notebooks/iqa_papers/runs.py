"""The names and choices that define a run of the notebooks."""

import sys
from collections.abc import Sequence

from iqa_core import datasets
from iqa_core.support.errors import IqaError, UnavailableError, unknown_name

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
    "compare": "The results section for a metric of your own",
}
PROTOCOLS = ("published", "strict")
SOURCES = ("auto", "real", "demo", "user")
RECORD = "run.json"

# A run of these papers alone downloads only their part of the archive. The others use nearly all of it.
_FOUR = ("tid2013", "tid2008", "csiq", "live")
_BENCHMARKS_OF = {
    "lasso_psd": _FOUR,
    "ga_rsim": _FOUR,
    "cqm": ("tid2008", "csiq", "live", "ivc", "a57", "toyama", "wiq", "live_video"),
    "multi_distortion": ("livemd", "mdid", "mdid2013", "mdivl"),
}

NO_ARCHIVE = (
    "The archive of real scores is neither cached nor reachable (IQA_MIRROR names another host or a folder)."
)


def choose_source(source: str, *, has_user_data: bool = False, papers: Sequence[str] = ()) -> str:
    """`real`, `demo` or `user`. `auto` prefers the archive, then the user's data, then the demo set.

    The archive is fetched: the part that `papers` use, or by default all of it.
    """
    if source not in SOURCES:
        raise unknown_name("source", source, SOURCES)
    if source == "demo" and has_user_data:
        raise IqaError(
            "Simulated scores are never mixed with real ones. Use the source 'user' for your data alone."
        )
    if source == "user" and not has_user_data:
        raise IqaError("The source 'user' needs the parameter user_data.")
    if source in ("demo", "user"):
        return source
    part = []
    if all(paper in _BENCHMARKS_OF for paper in papers):
        part = sorted({benchmark for paper in papers for benchmark in _BENCHMARKS_OF[paper]})
    if datasets.archive_available(part):
        return "real"
    if source == "real":
        raise UnavailableError(NO_ARCHIVE)
    return "user" if has_user_data else "demo"


def announced_source(asked: str, user_data: str | None, papers: Sequence[str] = ()) -> str:
    """The source of a run. If that is not the real data, and nobody chose so, say it."""
    found = choose_source(asked, has_user_data=bool(user_data), papers=papers)
    if asked == "auto" and found != "real":
        instead = "the demo set, whose opinion scores are SIMULATED" if found == "demo" else "your data alone"
        print(f"{NO_ARCHIVE}\nRunning on {instead}.", file=sys.stderr)
    return found
