"""The scorecard of the CQM paper."""

from collections.abc import Mapping

import pandas as pd

from iqa_bench.datasets import Benchmark
from iqa_papers.cqm import DATABASES, METRICS, SUBSTITUTES, VIDEOS, forms_used
from iqa_papers.scorecard import UNKNOWN_CAUSE
from iqa_papers.study import PaperStudy

_INFERRED = {
    "ms_ssim_mux": "the paper's MS-SSIM is ms_ssim_mux.",
    **dict.fromkeys(("ms_ssim__tid", "vif__tid"), "on TID2008 the paper uses the scores shipped with it."),
    "r_svd": "this reading of R-SVD was chosen for its agreement on IVC and A57.",
}


def record(study: PaperStudy, table_1: pd.DataFrame, data: Mapping[str, Benchmark]) -> None:
    """Give every cell of Table 1 its value, or say why it has none. The rows are named as the benchmarks."""
    study.inventory(data, METRICS)
    card = study.scorecard
    card.explain(f"{UNKNOWN_CAUSE} Four versions of LIVE were tried (errata, C2).", dataset="LIVE Image")
    card.explain("The printed SSIM seems to be downsampled (errata, C1).", dataset="A57", metric="SSIM")
    card.explain(f"{UNKNOWN_CAUSE} R-SVD is a reconstruction.", metric=["R-SVD", "CQM"])
    for key, name in DATABASES.items():
        card.needs_data(f"Needs the {'videos' if key in VIDEOS else 'images'} of {name}.", dataset=name)
        for metric, used in forms_used(data[key]).items() if key in data else ():
            where, value = {"dataset": name, "metric": metric}, table_1.at[data[key].name, metric]
            archived = data[key].sources[used[-1]] == "archive"
            card.record(1, name, metric, "PCC_raw", value, "archive" if archived else "pixels")
            for rule in (_INFERRED[form] for form in used if form in _INFERRED):
                card.inferred(rule, **where)
            if used[0] in SUBSTITUTES:
                card.explain(f"{used[0]} is a substitute: the paper's form needs the images.", **where)
