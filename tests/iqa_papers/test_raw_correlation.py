import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from iqa_bench.datasets import Benchmark
from iqa_papers.raw_correlation import Pool, label, not_finite, raw_indices

AS_IT_IS = {"x": lambda scores: scores["x"]}


def benchmark(name, x, subjective, references=4):
    table = pd.DataFrame({"reference": np.arange(len(x)) % references, "subjective": subjective, "x": x})
    return Benchmark(name, name, table, True, {"x": "archive"}, simulated=True)


def test_indices_by_hand_are_absolute_and_skip_what_is_not_finite():
    assert raw_indices([3, 2, 1, np.inf, np.nan], [1, 3, 2, 9, 9]).tolist() == pytest.approx(
        [0.5, 0.5, 1 / 3]
    )
    assert raw_indices([1, 1, 1], [1, 2, 3]).isna().all()
    assert not_finite({"a": benchmark("A", [1, np.inf, np.nan], [1, 2, 3])})[0].endswith(": 2 of x on A.")


def test_labels():
    assert [label(name) for name in ("ms_ssim", "psnr__temel", "my__own")] == [
        "MS-SSIM",
        "PSNR (substitute)",
        "my__own",
    ]


def test_a_pool_weights_its_databases_by_size():
    line = np.arange(1.0, 7)
    pool = Pool.of([benchmark("A", [1, 2, 3], [1, 3, 2]), benchmark("B", line, -line)], ["x"])
    assert pool.indices(pool.scores["x"])["raw PCC"] == pytest.approx((3 * 0.5 + 6 * 1) / 9)


def test_only_tids_marker_is_infinity_and_missing_rows_go():
    scores = [1.0, 100000, np.nan], [1, 2, 3]
    pool = Pool.of([benchmark("tid2013", *scores), benchmark("B", *scores)], ["x"])
    assert pool.scores["x"].tolist() == [1, np.inf, 1, 100000]


@given(st.integers(2, 9), st.integers(2, 6), st.integers(0, 99))
def test_every_photograph_is_held_out_once_and_predicted_on_its_databases_scale(references, folds, seed):
    x = np.linspace(1, 2, 27)
    pool = Pool.of(
        [benchmark("demo_a", x, 3 * x, references), benchmark("demo_b", x, 100 - x, references)], ["x"]
    )
    unseen = []

    def fit(rows):
        unseen.extend(set(pool.photographs) - set(rows.photographs))
        return AS_IT_IS

    np.testing.assert_allclose(pool.held_out(fit, folds, seed)["x"], pool.subjective)
    assert sorted(unseen) == sorted(set(pool.photographs))


def test_a_held_out_prediction_does_not_depend_on_its_own_opinion_scores():
    x = np.linspace(1, 2, 20)
    first = np.arange(20) % 4 == 0
    plain, moved = (
        Pool.of([benchmark("A", x, y)], ["x"]).held_out(lambda _: AS_IT_IS, 4, 0) for y in (x, x + 9 * first)
    )
    np.testing.assert_array_equal(plain["x"][first], moved["x"][first])
    assert not np.allclose(plain["x"][~first], moved["x"][~first])


def test_with_no_references_nothing_is_held_out():
    pool = Pool.of([benchmark("A", [1, 2, 3], [1, 3, 2], references=1)], ["x"])
    assert pool.held_out(lambda _: AS_IT_IS, 5, 0)["x"].isna().all()


@given(st.integers(0, 99))
def test_a_gain_is_the_difference_of_weighted_absolute_correlations(seed):
    x, y, rival = np.random.default_rng(seed).normal(size=(3, 30))
    pool = Pool.of([benchmark("A", x[:10], 50 - 9 * y[:10]), benchmark("B", x[10:], y[10:])], ["x"])
    expected = (pool.indices(x) - pool.indices(rival))["raw PCC"]
    assert pool.gain(x, rival, resamples=20).value == pytest.approx(expected)


def test_a_gain_with_a_gap_a_constant_or_one_photograph_decides_nothing():
    x = np.linspace(1, 2, 20)
    many, one = (Pool.of([benchmark("A", x, x, references)], ["x"]) for references in (10, 1))
    assert many.gain(x, x**9).significant
    for gain in (many.gain(x, np.r_[np.nan, x[1:]]), many.gain(x, np.ones(20)), one.gain(x, x**9)):
        assert np.isnan(gain.value) and gain.significant is None
