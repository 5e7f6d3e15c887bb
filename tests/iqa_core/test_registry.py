import re
import subprocess
import sys
from importlib import import_module
from pkgutil import iter_modules

import numpy as np
import pandas as pd
import pytest
from commands import crops
from reference_pairs import VALUES, pair_paths

from iqa_bench import datasets, score_pairs
from iqa_core import METRICS, IqaError, IqaWarning, metrics, register_metric, score
from iqa_core.fusions import shipped_model
from iqa_core.support.paths import DATA


@pytest.mark.parametrize(
    ("spelling", "metric"),
    [
        ("MS-SSIM", "ms_ssim"),
        ("MSSIM", "ms_ssim"),
        ("iw-ssim", "iw_ssim"),
        ("FSIMc", "fsimc"),
        ("PSNR", "psnr"),
        ("PSNR (grey)", "psnr"),
        ("SSIM (downsampled)", "ssim"),
        ("SSIM (full size)", "ssim_full"),
        ("PSNR-Y", "psnr_y"),
        ("rSIM4_k2", "rsim4_k2"),
    ],
)
def test_the_papers_spellings_are_known(spelling, metric):
    assert METRICS[spelling].id == metric


def test_no_name_leads_to_another_metric():
    assert all(
        METRICS[name].id == id
        for id, metric in METRICS.items()
        for name in (id, metric.label, *metric.aliases)
    )


def test_every_modules_entries_are_gathered_once():
    modules = [import_module(f"iqa_core.metrics.{found.name}") for found in iter_modules(metrics.__path__)]
    written = [entry.id for module in modules for entry in getattr(module, "ENTRIES", ())]
    assert sorted(written) == sorted({entry.id for entry in metrics.ENTRIES})


def test_looking_up_a_metric_imports_nothing_heavy():
    program = "import sys, iqa_core; iqa_core.METRICS['fsim']; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert "iqa_core.metrics.fsim" in loaded
    assert not {"numba", "pandas", "sklearn", "skimage", "scipy.fft", "scipy.linalg"} & set(loaded)


def test_a_misspelt_metric_stops_before_any_image_is_read():
    with pytest.raises(IqaError, match="Did you mean 'haarpsi'"):
        score("absent.png", "absent.png", ["ssim", "harpsi"])


def test_every_citation_is_in_the_bibliography():
    keys = re.findall(
        r"^@\w+\{([^,]+),", (DATA / "bibliography.bib").read_text(encoding="utf-8"), re.MULTILINE
    )
    assert len(keys) == len(set(keys))
    assert {metric.citation for metric in METRICS.values()} - {""} <= set(keys)


def test_a_printed_fusion_scores_a_pair_from_its_members():
    members = pd.DataFrame({name: [VALUES[name, "p03"]] for name in ("mad", "vif")})
    found = score(*pair_paths("p03"), "rsim4_k2")
    assert found["rsim4_k2"] == pytest.approx(shipped_model("rsim4_k2").predict(members)[0])
    assert not METRICS["rsim4_k2"].higher_is_better


def test_a_users_function_works_on_workers_and_cannot_harm_other_metrics(own_cache):
    def mae(x, y):
        x -= y
        return np.abs(x).mean()

    register_metric("MAE", mae, higher_is_better=False, colour=True)
    x, y = crops()
    table = score_pairs([(x, y), (y, x)] * 2, ["mae", "psnr_rgb"], workers=2)
    assert list(table["MAE"]) == [np.abs(x.astype(float) - y).mean()] * 4
    assert table["psnr_rgb"][0] == score(x, y, "psnr_rgb")["psnr_rgb"]


def test_a_redefined_function_is_not_answered_from_the_cache(own_cache):
    for value in (1.0, 2.0):
        register_metric("mine", lambda x, y, value=value: value, higher_is_better=True)
        assert score_pairs([crops()], "mine")["mine"][0] == value


@pytest.mark.parametrize(
    ("function", "message"), [(lambda x, y: 1 / 0, "ZeroDivisionError"), (lambda x, y: np.nan, "NaN")]
)
def test_a_failing_function_is_reported_in_its_row(own_cache, function, message):
    register_metric("mine", function, higher_is_better=True)
    with pytest.warns(IqaWarning, match=message):
        assert message in score_pairs([crops()], "mine")["error"][0]


@pytest.mark.parametrize("name", ["SSIM", "ms-ssim", "cqm", "reference"])
def test_a_taken_name_is_refused(name):
    with pytest.raises(IqaError, match="taken"):
        register_metric(name, np.subtract, higher_is_better=True)


def test_another_spelling_of_a_users_metric_is_refused_and_names_the_first():
    register_metric("mae", np.subtract, higher_is_better=False)
    with pytest.raises(IqaError, match="'MAE' is taken by the metric 'mae'"):
        register_metric("MAE", np.subtract, higher_is_better=False)


@pytest.mark.parametrize("name", ["mae", "MSE", "ssim_rgb"])
def test_a_users_function_takes_a_newer_name_and_shares_no_cached_score_with_it(own_cache, name):
    x, y = crops()
    built_in = METRICS[name]
    right = score_pairs([(x, y)], name)[built_in.id][0]
    register_metric(name, lambda x, y: -7, higher_is_better=False, version=1)
    assert score_pairs([(x, y)], name)[name][0] == -7 != right
    assert score_pairs([(x, y)], built_in)[built_in.id][0] == right
    assert [id for id in METRICS if id.lower() == name.lower()] == [name]


@pytest.mark.parametrize("name", ["lpips", "LPIPS-vgg", "DISTS", "vmaf"])
def test_a_deep_metric_is_the_users_to_bring(name):
    with pytest.raises(IqaError, match=r"FILE\.py:NAME.*register_metric"):
        score(*crops(), name)
    register_metric(name, lambda x, y: 7, higher_is_better=False)
    assert score(*crops(), name) == {name: 7}


def test_stored_scores_never_pass_for_those_of_a_users_function(real_data):
    assert "mae" in datasets.load("a57").metrics
    register_metric("mae", np.subtract, higher_is_better=False)
    assert "mae" not in datasets.load("a57").metrics
