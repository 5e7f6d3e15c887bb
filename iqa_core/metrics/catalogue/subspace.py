"""Metrics that project onto a basis: an image's singular vectors, or learned features."""

from functools import partial

from iqa_core.metrics.entry import Metric

SFF_DETECTOR = "shnizelsh/halftoning-evaluator/b3ebf982043f43f72addcf8f4cbac5a8a4e771f3/SFF/W.mat"
_ENCODERS = "olivesgatech/MS-UNIQUE/cc16e48e7e2132c85edbce24cf18aa900fb0f93f/InputWeights"
UNIQUE_ENCODER = f"{_ENCODERS}/ImageNet_Weights_YGCr.mat"
MS_UNIQUE_ENCODERS = (
    UNIQUE_ENCODER,
    *(f"{_ENCODERS}/ImageNet_Weights_YGCr_{units}x192.mat" for units in (81, 121, 169, 625)),
)

_svd_distance = partial(Metric, higher_is_better=False, ideal=0.0, colour=False)
_learned_similarity = partial(Metric, higher_is_better=True, ideal=1.0, colour=True)

SSVD = _svd_distance(
    id="ssvd",
    name="SSVD",
    function="ssvd:ssvd",
    local_map="ssvd:ssvd_map",
    min_size=9,
    citation="mansouri2019ssvd",
    fidelity="paper",
)

ENTRIES: tuple[Metric, ...] = (
    SSVD,
    _svd_distance(
        id="r_svd",
        name="R-SVD",
        function="reflection:r_svd",
        min_size=2,
        citation="mansouri2009rsvd",
        fidelity="reconstruction",
    ),
    _svd_distance(
        id="m_svd",
        name="M-SVD",
        function="m_svd:m_svd",
        local_map="m_svd:m_svd_map",
        min_size=8,
        symmetric=True,
        citation="shnayderman2006msvd",
        fidelity="paper",
    ),
    _svd_distance(
        id="rf",
        name="RF",
        function="reflection:rf",
        min_size=1,
        citation="mahmoudi2009rf",
        fidelity="paper",
    ),
    _learned_similarity(
        id="sff",
        name="SFF",
        function="sff:sff",
        local_map="sff:sff_map",
        min_size=9,
        citation="chang2013sff",
        fidelity="authors",
        downloads=(SFF_DETECTOR,),
    ),
    _learned_similarity(
        id="sff_retrained",
        name="SFF (retrained)",
        function="sff:sff_retrained",
        local_map="sff:sff_retrained_map",
        min_size=9,
        citation="chang2013sff",
        fidelity="retrained",
    ),
    _learned_similarity(
        id="ifs",
        name="IFS",
        function="ifs:ifs",
        local_map="ifs:ifs_map",
        min_size=9,
        symmetric=True,
        citation="chang2015ifs",
        fidelity="retrained",
    ),
    _learned_similarity(
        id="unique",
        name="UNIQUE",
        function="unique:unique",
        min_size=15,
        symmetric=True,
        citation="temel2016unique",
        fidelity="authors",
        downloads=(UNIQUE_ENCODER,),
    ),
    _learned_similarity(
        id="ms_unique",
        name="MS-UNIQUE",
        function="unique:ms_unique",
        min_size=15,
        symmetric=True,
        citation="prabhushankar2017msunique",
        fidelity="authors",
        downloads=MS_UNIQUE_ENCODERS,
    ),
)
