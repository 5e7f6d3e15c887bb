"""The fair tests on data whose truth is known: they can pass or fail, and thin data decides nothing."""

import numpy as np
import pandas as pd
import pytest

from iqa_bench import datasets
from iqa_bench.datasets import Benchmark
from iqa_bench.report.claims import UNTESTED
from iqa_core.fusions import LeastSquaresFusion
from iqa_papers.oszust import evidence, trials
from iqa_papers.oszust.comparison import Comparison
from iqa_papers.oszust.protocol import Protocol
from iqa_papers.oszust.score_sets import FUSED, score_sets


def contest(share_of_vif, references, seed=0):
    """Opinion is MAD plus a share of VIF and some noise. The fusion of three metrics is fitted on a fifth."""
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.random((references * 12, 3)), columns=["mad", "vif", "vsi"])
    sources = dict.fromkeys(table, "archive")
    table["subjective"] = table["mad"] + share_of_vif * table["vif"] + rng.normal(0, 0.1, len(table))
    table = table.assign(reference=[f"{row // 12}.bmp" for row in table.index], distortion="noise")
    (live,) = score_sets({"live": Benchmark("live", "live", table, True, sources)}, FUSED)[0]
    protocol = Protocol([live], strict=False)
    return Comparison(protocol, {"fusion": protocol.fit(LeastSquaresFusion(), live, protocol.training(live))})


@pytest.mark.parametrize(
    ("share_of_vif", "references", "verdict"), [(1, 20, "holds"), (0, 20, "does not hold"), (1, 5, UNTESTED)]
)
def test_a_fusion_beats_the_best_metric_only_if_a_second_one_matters(share_of_vif, references, verdict):
    comparison = contest(share_of_vif, references)
    margins = trials.Margins(comparison.protocol, {})
    gains = trials.gains_over_best(comparison, ["fusion"], ["RMSE"], margins, resamples=200, seed=0)
    assert evidence.on_unseen_photographs(gains).verdict == verdict
    assert gains.at["fusion", "photographs"] == references * 4 / 5


def test_the_interval_holds_a_known_gain_about_as_often_as_it_says():
    rng, inside = np.random.default_rng(0), []
    for _ in range(100):
        hardness = rng.lognormal(0, 0.3, (30, 1))  # Both measures err more on some photographs.
        own, rival = (pd.DataFrame(hardness * size**2 * rng.chisquare(12, (30, 2))) for size in (0.8, 1))
        gain = trials.rmse_gain(own, rival, resamples=200, seed=0)
        inside.append(gain.low < 20 < gain.high)
    assert 0.85 <= np.mean(inside) < 1


class FixedMargin:
    def __init__(self, margin):
        self.of = lambda *_: margin


@pytest.mark.parametrize(("margin", "verdict"), [(0, "holds"), (80, UNTESTED)])
def test_a_result_inside_the_estimates_error_decides_nothing(margin, verdict):
    comparison, margins = contest(0.4, 20), FixedMargin(margin)
    wins = trials.net_wins(comparison, {"fusion": ["MAD", "VIF"]}, ["RMSE"], margins)
    gains = trials.gains_over_best(comparison, ["fusion"], ["RMSE"], margins, resamples=200, seed=0)
    assert wins.at["fusion", "net"] == 1
    assert evidence.by_f_tests(wins).verdict == evidence.on_unseen_photographs(gains).verdict == verdict


def test_a_measure_that_loses_its_f_tests_fails_the_papers_test():
    wins = trials.net_wins(contest(0, 20), {"VSI": ["MAD"]}, ["RMSE"], FixedMargin(0))
    assert evidence.by_f_tests(wins).verdict == "does not hold"


def test_only_a_model_with_an_estimated_member_has_a_margin(real_data):
    protocol = Protocol(score_sets({"live": datasets.load("live")}, FUSED)[0], strict=False)
    margins = trials.Margins(protocol, protocol.printed("rSIM{}_k2", "whole"))
    assert margins.of("rSIM4_k2") == margins.of("rSIM4_k2", "rSIM3_k2", "SRCC") == 0
    assert margins.of("rSIM1_k2") == margins.of("rSIM4_k2", "rSIM1_k2") > 0
