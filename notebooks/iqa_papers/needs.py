"""Which metrics the notebooks ask of which images: what `make full` scores and `make scores` stores."""

from iqa_core.metrics import ENTRIES
from iqa_core.metrics.entry import Metric
from iqa_core.metrics.ssvd_variants import SWEEP
from iqa_core.registry import select
from iqa_papers import cqm, multi_distortion, ssvd
from iqa_papers.oszust import scores as oszust

_BY_PAPER = (
    dict.fromkeys(oszust.BENCHMARKS, oszust.FUSED),
    dict.fromkeys(cqm.DATABASES, cqm.METRICS),
    dict.fromkeys(multi_distortion.DATABASES, multi_distortion.CANDIDATES),
    ssvd.NEEDS,
)

#: For each benchmark of the five papers, the metrics that they use on it.
NEEDS: dict[str, list[Metric]] = {
    name: select(metric for paper in _BY_PAPER for metric in paper.get(name, ()))
    for benchmarks in _BY_PAPER
    for name in benchmarks
}

#: What the published scores lack or have in another form: for SSVD's paper, and to check the estimates.
ON_REBUILT = select(["ssvd", "haarpsi_grey", "haarpsi", "gmsd", "m_svd", *SWEEP, "ifs", "sff", "sr_sim"])

#: IVC and A57 are small enough to have every metric.
ON_SMALL_SETS = select([*ENTRIES, *SWEEP])

_ALSO_ON_DEMO = ("nqm_luma", "haarpsi", "mcsd", "m_svd", "rf")
#: What the notebooks, the assignments and the docs' examples ask of the demo set, but for the sweep.
ON_DEMO = select([*oszust.FUSED, *cqm.METRICS, *ssvd.METRICS, *_ALSO_ON_DEMO])
