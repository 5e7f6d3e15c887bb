import numpy as np
import pytest

from iqa_core.stats import f_test, pitman_morgan, significance_matrix


def test_the_f_test_turns_at_the_tabulated_value():
    # The upper 5% point of F(30, 30) is 1.841.
    a = np.random.default_rng(0).normal(size=31)
    assert [f_test(a, a * np.sqrt(ratio)) for ratio in (1 / 1.85, 1 / 1.83, 1.83, 1.85)] == [-1, 0, 0, 1]


def test_pitman_morgan_keeps_its_level_on_correlated_residuals():
    a, b = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.9], [0.9, 1]], (40, 2000)).T
    assert np.mean([pitman_morgan(*pair) != 0 for pair in zip(a, b, strict=True)]) == pytest.approx(
        0.05, abs=0.015
    )


def test_pitman_morgan_sees_what_the_f_test_misses():
    common, own = np.random.default_rng(0).normal(size=(2, 100))
    a, b = common, 1.08 * common + 0.05 * own
    assert (f_test(a, b), pitman_morgan(a, b), pitman_morgan(b, a)) == (0, 1, -1)


@pytest.mark.parametrize("test", [f_test, pitman_morgan])
def test_the_matrix_reads_row_against_column(test):
    noise = np.random.default_rng(0).normal(size=(200, 2))
    residuals = np.column_stack([np.zeros(200), noise[:, 0], noise[:, 0], 3 * noise[:, 1]])
    expected = [[0, 1, 1, 1], [-1, 0, 0, 1], [-1, 0, 0, 1], [-1, -1, -1, 0]]
    assert significance_matrix(residuals, test).tolist() == expected
