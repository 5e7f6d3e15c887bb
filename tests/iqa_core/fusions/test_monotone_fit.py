from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import approx_fprime

from iqa_core import METRICS
from iqa_core.fusions import monotone_objective as objective
from iqa_core.fusions.monotone_fit import KNOWN_SCALES, MonotoneFusion
from iqa_core.stats import srcc
from iqa_core.support.errors import IqaError


def simulated(rows=300, seed=0):
    """Scores, and opinions that forgive a distortion when SSIM minds it more than MAD does."""
    rng = np.random.default_rng(seed)
    strength, kind = rng.normal(size=rows), rng.normal(size=rows)
    scores = {
        "ssim": np.exp(-0.05 * np.exp(strength + kind / 2)),
        "mad": 40 * np.exp(strength / 2 - kind / 4),
    }
    return pd.DataFrame(scores), -strength + 0.7 * np.tanh(3 * kind) + rng.normal(0, 0.05, rows)


def test_the_correction_learns_what_the_backbone_cannot():
    unseen, truth = simulated(seed=1)
    backbone, corrected = (
        srcc(MonotoneFusion(networks=networks, probe_weight=0).fit(*simulated()).predict(unseen), truth)
        for networks in (0, 1)
    )
    assert corrected > 0.97 and corrected > backbone + 0.02


def test_probes_make_the_score_fall_more_often_when_everything_worsens():
    rng, scores = np.random.default_rng(2), simulated(2000, seed=1)[0]
    rates = np.exp(0.3 * rng.lognormal(0, 0.6, (2, len(scores))))
    worse = pd.DataFrame({"ssim": scores["ssim"] ** rates[0], "mad": scores["mad"] * rates[1]})
    free, held = (MonotoneFusion(networks=1, probe_weight=weight).fit(*simulated()) for weight in (0, 10))
    rises = [np.mean(fusion.predict(worse) > fusion.predict(scores)) for fusion in (free, held)]
    assert rises[1] < 0.01 < rises[0] and rises[1] < rises[0] / 5


def test_the_seed_decides_the_model_and_the_median_image_scores_a_half():
    scores, opinions = simulated(61)
    first, again, other = (MonotoneFusion(networks=1, seed=s).fit(scores, opinions).model_ for s in (0, 0, 1))
    assert first == again and first.hidden != other.hidden
    assert np.median(first.predict(scores)) == pytest.approx(0.5, abs=1e-5)


def test_predictions_rise_with_a_dmos_too():
    scores, opinions = simulated()
    mos, dmos = (MonotoneFusion(networks=0).fit(scores, y).model_ for y in (opinions, -opinions))
    assert mos.higher_is_better and not dmos.higher_is_better
    assert dmos.predict(scores) == pytest.approx(1 - mos.predict(scores))


def test_only_the_order_of_each_databases_opinions_matters():
    scores, opinions = simulated()
    small = np.arange(len(scores)) < 100
    plain, warped = (
        MonotoneFusion(networks=0).fit(scores, y, databases=small).predict(scores)
        for y in (opinions, np.where(small, 50 * np.exp(-opinions), opinions))
    )
    assert warped == pytest.approx(plain)


def test_infinite_decibels_and_named_scales_are_fitted():
    scores, opinions = simulated()
    scores["mine"] = np.where(opinions > 2, np.inf, 30 + 5 * opinions)
    fusion = MonotoneFusion({"mine": "decibels"}, networks=0).fit(scores, opinions)
    assert srcc(fusion.predict(scores), opinions) > 0.99


@pytest.mark.parametrize(("metric", "scale"), KNOWN_SCALES.items())
def test_known_scales_agree_with_the_registry(metric, scale):
    expected = {"similarity": (True, 1), "distance": (False, 0), "decibels": (True, np.inf)}
    assert (METRICS[metric].higher_is_better, METRICS[metric].ideal) == expected.get(scale, (True, None))


@pytest.mark.parametrize(
    ("settings", "change", "message"),
    [
        ({}, lambda t: t.rename(columns={"mad": "mine"}), "Name the scale of mine"),
        ({"scales": {"mad": "distanse"}}, lambda t: t, "Did you mean 'distance'"),
        ({}, lambda t: t[["mad"]].rename(columns={"mad": "ifc"}), "fixed ideal"),
        ({}, lambda t: t.assign(ssim=t["ssim"] + 1), "ssim show no loss"),
        ({}, lambda t: t.assign(mad=t["mad"].where(t.index > 0)), "empty"),
        ({"networks": -1}, lambda t: t, "0 or more"),
    ],
)
def test_bad_input_is_named(settings, change, message):
    scores, opinions = simulated(30)
    with pytest.raises(IqaError, match=message):
        MonotoneFusion(**settings).fit(change(scores), opinions)


@pytest.mark.parametrize(
    ("databases", "message"), [(["a"], "1 database names"), (["a"] + ["b"] * 29, "of a")]
)
def test_bad_databases_are_named(databases, message):
    with pytest.raises(IqaError, match=message):
        MonotoneFusion().fit(*simulated(30), databases=databases)


@pytest.mark.parametrize("stage", ["backbone", "correction"])
def test_the_jacobian_equals_finite_differences(stage):
    rng = np.random.default_rng(0)
    opinions = objective.Opinions(rng.normal(size=20), rng.random(20), np.arange(20) % 2)
    rows, before, after = (
        objective.Points(rng.normal(size=(20, 4)), rng.random(20), offset + rng.random(20))
        for offset in (0, 1, 2)
    )
    if stage == "backbone":
        problem = partial(objective.backbone_residuals, loss=rng.random((20, 3)), opinions=opinions)
    else:
        probes = objective.Probes(before, after, 0.9, 2.0)
        problem = partial(
            objective.correction_residuals, width=2, rows=rows, opinions=opinions, probes=probes
        )
    at = rng.normal(0, 0.7, 14 if stage == "backbone" else 18)
    residuals, jacobian = problem(at)
    assert stage == "backbone" or len(residuals) > 20  # Some probes fall short.
    assert jacobian() == pytest.approx(approx_fprime(at, lambda p: problem(p)[0], 1e-7), abs=1e-5)


def test_the_solver_finds_the_ridge_solution():
    rng = np.random.default_rng(0)
    x, y, prior, decay = rng.normal(size=(30, 4)), rng.normal(size=30), rng.normal(size=4), rng.random(4)
    found = objective.minimise(lambda p: (x @ p - y, lambda: x), np.zeros(4), prior, decay, 30)
    assert found == pytest.approx(np.linalg.solve(x.T @ x + np.diag(decay), x.T @ y + decay * prior))
