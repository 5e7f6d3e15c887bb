"""The project's scores against those that the metrics' authors and others published for the same images."""

import numpy as np
import pytest

from iqa_bench.datasets import load
from iqa_bench.datasets.archive import archived_metrics
from iqa_core import METRICS
from iqa_core.stats import pcc, srcc

STORED = [(name, column) for name in ("ivc", "a57") for column in archived_metrics(name) if column in METRICS]

# Half a unit of the archive's sixth decimal, and of the tenth digit that the project stores.
ARCHIVE_PRECISION = {"atol": 5e-7, "rtol": 5e-10}

# Columns that do NOT reach the archive's precision, and the bound that holds. docs/data.md has the causes.
MISSES = {
    ("ivc", "vsnr"): 1e-4,
    ("tid2013", "vsnr"): 1e-4,
    ("tid2008", "vsnr"): 1e-4,
    ("csiq", "vsnr"): 1e-4,
    ("live", "vsnr"): 1e-4,
    ("tid2013", "ifc"): 1e-4,
    ("tid2013", "gmsd"): 1e-4,
    ("tid2008", "ifc"): 1e-4,
}
FOUR_DECIMALS = {("tid2013", "psnr"), ("tid2008", "nqm")}

# Few, for time: mixed case, local distortion, no change of luma, and each of the four layouts.
SAMPLES = {
    "tid2013": ["I02_11_1.BMP", "i06_18_3.bmp", "i08_15_3.bmp"],
    "tid2008": ["I08_07_2.bmp", "i08_15_4.bmp"],
    "csiq": ["fisher.AWGN.5.png", "fisher.jpeg2000.1.png"],
    "live": ["gblur/img11.bmp", "fastfading/img137.bmp"],
}


def assert_agrees(data, column):
    key = data.id, column
    precision = ARCHIVE_PRECISION | {"atol": 5e-5} if key in FOUR_DECIMALS else ARCHIVE_PRECISION
    if key in MISSES:
        precision = {"atol": MISSES[key], "rtol": 0}
    assert data.sources[column] == "pixels"
    np.testing.assert_allclose(
        data.table[column], data.table[f"{column}__archive"], **precision, err_msg=column
    )


@pytest.fixture(scope="module")
def stored(real_data):
    return {name: load(name) for name in ("ivc", "a57")}


@pytest.mark.parametrize(("name", "column"), STORED)
def test_stored_scores_agree_with_the_archive(stored, name, column):
    assert_agrees(stored[name], column)


@pytest.mark.parametrize(("name", "measured"), [("ivc", 2.9e-3), ("a57", 5.1e-3)])
def test_igm_misses_its_authors_scores_by_what_the_docs_say(stored, name, measured):
    table = stored[name].table
    assert round((table["igm"] - table["igm__unchecked"]).abs().max(), 4) == measured


@pytest.mark.parametrize(("metric", "printed"), [("fsim", 0.9262), ("vif", 0.8964), ("iw_ssim", 0.9125)])
def test_published_srcc_on_ivc(stored, metric, printed):
    ivc = stored["ivc"]
    assert ivc.sources[metric] == "pixels"
    assert round(srcc(ivc.table[metric], ivc.table["subjective"]), 4) == printed


def test_published_figures_of_the_svd_family_on_ivc(stored):
    table = stored["ivc"].table
    assert abs(srcc(table["ssvd"], table["subjective"])) == pytest.approx(0.929, abs=0.005)
    assert abs(pcc(table["r_svd"], table["subjective"])) == pytest.approx(0.7885, abs=0.001)


@pytest.mark.parametrize("name", SAMPLES)
def test_native_samples_agree_with_the_archive(name, real_data, samples, monkeypatch, tmp_path):
    monkeypatch.setenv("IQA_DATA", str(samples))
    copy = load(name, subset=True)
    monkeypatch.setenv("IQA_CACHE", str(tmp_path))  # No score comes from an earlier run.
    columns = [column for column in copy.metrics if column in METRICS]
    scored = copy.subset(copy.table["image"].isin(SAMPLES[name])).with_scores(columns)
    assert len(scored.table) == len(SAMPLES[name]) and len(columns) >= 14
    for column in columns:
        if (name, column) == ("tid2013", "vsnr"):
            # A miss: for an invisible error this archive has infinity, and the program followed a number.
            invisible = np.isinf(scored.table["vsnr__archive"])
            assert list(scored.table["image"][invisible & np.isfinite(scored.table["vsnr"])]) == [
                "i06_18_3.bmp"
            ]
            assert_agrees(scored.subset(~invisible), column)
        else:
            assert_agrees(scored, column)
