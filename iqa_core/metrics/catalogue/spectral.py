"""Metrics built on filtering in the Fourier domain."""

import math
from functools import partial

from iqa_core.metrics.entry import Metric

_authors = partial(Metric, fidelity="authors", higher_is_better=True, min_size=8, colour=False)
_similarity = partial(_authors, ideal=1.0, symmetric=True)
_fsim = partial(_similarity, citation="zhang2011fsim")
_sr_sim = partial(_similarity, citation="zhang2012srsim")
_rfsim = partial(_similarity, citation="zhang2010rfsim")
_cw_ssim = partial(_similarity, citation="sampat2009cwssim")
_nqm = partial(_authors, citation="damera2000nqm", ideal=math.inf)

ENTRIES: tuple[Metric, ...] = (
    _fsim(id="fsim", name="FSIM", function="fsim:fsim", local_map="fsim:fsim_map"),
    _fsim(id="fsimc", name="FSIMc", function="fsim:fsimc", local_map="fsim:fsimc_map", colour=True),
    _similarity(
        id="vsi",
        name="VSI",
        function="vsi:vsi",
        local_map="vsi:vsi_map",
        colour=True,
        citation="zhang2014vsi",
    ),
    _sr_sim(id="sr_sim", name="SR-SIM", function="sr_sim:sr_sim", local_map="sr_sim:sr_sim_map"),
    _sr_sim(id="sr_sim_clamp", name="SR-SIM (clamp)", function="sr_sim:sr_sim_clamp"),
    _rfsim(id="rfsim", name="RFSIM", function="rfsim:rfsim"),
    _rfsim(id="rfsim_2010", name="RFSIM (2010)", function="rfsim:rfsim_2010"),
    _rfsim(id="rfsim_odd", name="RFSIM (odd taps)", function="rfsim:rfsim_odd"),
    _authors(
        id="mad",
        name="MAD",
        function="mad:mad",
        local_map="mad:mad_map",
        higher_is_better=False,
        ideal=0.0,
        min_size=34,
        citation="larson2010mad",
    ),
    _nqm(id="nqm", name="NQM", function="nqm:nqm"),
    _nqm(id="nqm_luma", name="NQM (luma)", function="nqm:nqm_luma"),
    _cw_ssim(id="cw_ssim", name="CW-SSIM", function="cw_ssim:cw_ssim", min_size=64),
    _cw_ssim(id="cw_ssim_l6o16", name="CW-SSIM (L6, O16)", function="cw_ssim:cw_ssim_l6o16", min_size=256),
)
