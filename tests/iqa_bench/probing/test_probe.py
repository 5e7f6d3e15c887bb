"""A flaw that is planted in a small function is found by its check, and by no other."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import iqa, psnr, refusal, save
from hypothesis import given, settings
from hypothesis import strategies as st

from iqa_bench import probe
from iqa_bench.datasets.distortions import photographs
from iqa_bench.probing.quick import quick_failures
from iqa_core import IqaError, IqaWarning
from iqa_core.fusions import LinearModel

pytestmark = pytest.mark.usefixtures("own_cache")
CUP = photographs((128, 96), ["coffee"])


def error(reference, distorted):
    """A sound metric: the root mean square error, which forgives a shift by one pixel to the right."""
    return min(
        np.sqrt(np.mean((shifted - distorted[:, 1:]) ** 2))
        for shifted in (reference[:, 1:], reference[:, :-1])
    )


def probed(function, higher_is_better=False, colour=False):
    def metric(reference, distorted):
        return function(reference, distorted)

    metric.higher_is_better, metric.colour = higher_is_better, colour
    return probe(metric, CUP)


def failed(found):
    return set(zip(found.failures["check"], found.failures["case"], strict=True))


def likes_grain(reference, distorted):
    return abs(error(reference, distorted) - 1)


def gives_up_on_heavy_noise(reference, distorted):
    roughness = np.abs(np.diff(distorted)).mean()
    return error(reference, distorted) / (9 if roughness > 40 else 1)


def blind_to_sign(reference, distorted):
    return min(error(reference, distorted), error(reference, 255 - distorted))


def minds_brightness(reference, distorted):
    return error(reference, distorted) + 20 * (distorted > reference).mean() ** 8


@pytest.mark.parametrize(
    ("function", "check", "case"),
    [
        (likes_grain, "original", "noise 2"),
        (gives_up_on_heavy_noise, "ladder", "noise 80"),
        (blind_to_sign, "ruin", "negative"),
        (minds_brightness, "harmless", "two levels brighter"),
    ],
)
def test_a_planted_flaw_is_found(function, check, case):
    failures = probed(function).failures
    assert set(failures["check"]) == {check} and case in set(failures["case"])


def test_a_metric_that_stops_seeing_more_damage_fails_the_ladder():
    assert ("ladder", "noise 80") in failed(probed(lambda a, b: min(error(a, b), 12)))
    assert {check for check, _ in failed(probed(lambda a, b: 1))} == {"ladder", "ruin", "harmless"}


@settings(max_examples=4)
@given(st.sampled_from([-1e9, -1.0, 1e-9, 1e6]), st.floats(-100, 100))
def test_rounding_is_no_failure_on_any_scale(gain, offset):
    def metric(a, b):
        return gain * (offset + max(error(a, b), 0.5) + 1e-6 * (a == b).all())

    assert failed(probed(metric, higher_is_better=gain < 0)) == set()


def test_enhanced_copies_are_shown_apart():
    found = probed(lambda a, b: -1 if b.std() > 1.05 * a.std() and error(a, b) < 8 else error(a, b))
    assert failed(found) == set() and found.table.frame.at["metric", "enhanced"] == "prefers 1 of 2"


def test_swapped_colours_count_only_for_a_metric_that_reads_colour():
    def blind(a, b):
        return error(np.sort(a), np.sort(b))

    assert ("ruin", "red and blue swapped") in failed(probed(blind, colour=True))
    assert "red and blue swapped" not in set(probed(error).results["case"])


@pytest.mark.parametrize(("sign", "better"), [(1, "lower"), (-1, "higher")])
def test_a_direction_that_is_not_declared_is_measured(sign, better):
    with pytest.warns(IqaWarning, match="declares no") as notes:
        assert failed(probe(lambda a, b: sign * error(a, b), CUP)) == set()
    assert f"so {better} is taken" in str(notes[-1].message)


def test_no_direction_is_claimed_for_a_constant():
    with pytest.warns(IqaWarning) as notes:
        probe(lambda a, b: 1.0, CUP)
    assert not any("direction" in str(note.message) for note in notes)


@pytest.mark.parametrize(
    ("outcome", "cause"), [(lambda: 1 / 0, "ZeroDivisionError"), (lambda: np.nan, "NaN")]
)
def test_a_picture_with_no_score_is_reported_and_the_run_goes_on(outcome, cause):
    with pytest.warns(IqaWarning, match=f"coffee, flat: .*{cause}"):
        found = probed(lambda a, b: error(a, b) if b.std() else outcome())
    assert failed(found) == {("ruin", "flat")} and cause in found.failures["error"].item()
    assert found.table.frame.at["metric", "ruin"] == "no score in 1 of 5"


def test_psnr_over_three_channels_passes_the_first_three_checks():
    found = probe("psnr_rgb")
    assert set(found.failures["check"]) == {"harmless"}
    for row in found.results.query("case == 'negative'").itertuples():
        original = found.copies[row.picture]["original"]
        assert row.score == pytest.approx(psnr(original, 255 - original))


def test_the_command_shows_failures_and_disagreements_and_spares_the_users_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(Path("=<b>.png"), CUP["coffee"])
    save(Path("grey.png"), CUP["coffee"][..., 1])
    Path("m.py").write_text("def q(a, b): return min(abs(a - b).mean(), abs(255 - a - b).mean())")
    command = ["probe", "m.py:q", "psnr", "--images", ".", "--out", "out"]
    for _ in range(2):
        result = iqa(*command)
        assert result.exit_code == 0 and "fails 2 of 10" in result.stdout

    rows = pd.read_csv("out/probe.csv").query("not passed and check == 'ruin'")
    assert rows[["metric", "case", "picture"]].to_numpy().tolist() == [
        ["q", "negative", "'=<b>.png"],
        ["q", "negative", "grey.png"],
    ]
    widest = pd.read_csv("out/disagreements.csv").iloc[0]
    assert (widest["alike_for"], widest["apart_for"], widest["worse"]) == ("q", "psnr", "negative")
    page = Path("out/index.html").read_text(encoding="utf-8")
    shown = set(re.findall(r'<img[^>]* src="([^"]+)"', page))
    assert "pictures/1-negative.png" in shown and all(Path("out", name).is_file() for name in shown)
    assert "our own expectations" in page and "=<b>" not in page

    Path("out/index.html").write_text("mine")
    assert "index.html" in refusal(*command)
    assert Path("out/index.html").read_text() == "mine"


@pytest.mark.parametrize(
    ("images", "message"),
    [
        ("absent", "does not exist"),
        (Path(__file__).parent, "no image"),
        ({"dot": CUP["coffee"][:8]}, "32 pixels"),
        ({"black": np.zeros((40, 40), np.uint8)}, "one colour"),
    ],
)
def test_unusable_images_are_refused(images, message):
    with pytest.raises(IqaError, match=message):
        probe("psnr", images)


def test_the_quick_checks_give_an_example_of_a_models_failure():
    def model(members, *weights):
        return LinearModel(metrics=members, coefficients=weights, divisors=(1, 100))

    assert quick_failures(model(("mae", "psnr_rgb"), -1, 1)) == {}
    assert quick_failures(model(("mine", "psnr_rgb"), -1, 1)) is None
    # The original's PSNR counts as 100, and its MAE is 0.
    assert (
        "and the original -50 (higher is" in quick_failures(model(("mae", "psnr_rgb"), -1, -50))["original"]
    )
