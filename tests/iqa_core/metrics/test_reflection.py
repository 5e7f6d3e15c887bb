import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from iqa_core.imaging.image import Image
from iqa_core.metrics.reflection import r_svd, rf
from iqa_core.support.errors import UndefinedScoreError


@given(height=st.integers(2, 40), width=st.integers(2, 40), seed=st.integers(0, 999))
def test_equal_the_plain_formulas_on_wide_and_tall_images(height, width, seed):
    a, b = np.random.default_rng(seed).uniform(0, 255, (2, height, width))
    _, s, vt = np.linalg.svd(a, full_matrices=False)
    p = np.linalg.norm(b @ vt.T, axis=0)
    d = np.linalg.svd(b @ vt.T / p @ vt, compute_uv=False)
    assert r_svd(Image(a), Image(b)) == pytest.approx(np.linalg.norm(d - 1) / np.linalg.norm(d + 1), abs=1e-7)
    assert rf(Image(a), Image(b)) == pytest.approx(np.sum(abs(p - s) * s) / s.sum() ** 2)


def test_a_change_of_gain_moves_rf_but_not_r_svd():
    a = np.diag([40.0, 30.0, 0.0])  # Rank-deficient, too.
    assert r_svd(Image(a), Image(2 * a)) == pytest.approx(0, abs=1e-12)
    assert rf(Image(a), Image(2 * a)) == pytest.approx(2500 / 4900)


def test_r_svd_runs_from_the_same_grey_levels_to_a_black_image():
    a = np.random.default_rng(0).integers(0, 256, (12, 16), dtype=np.uint8)
    assert r_svd(Image(a), Image(a.copy())) == 0
    assert r_svd(Image(a), Image(0 * a)) == 1


@pytest.mark.parametrize("metric", [r_svd, rf])
def test_a_black_reference_has_no_score(metric):
    with pytest.raises(UndefinedScoreError, match="black reference"):
        metric(Image(np.zeros((8, 8), np.uint8)), Image(np.ones((8, 8), np.uint8)))
