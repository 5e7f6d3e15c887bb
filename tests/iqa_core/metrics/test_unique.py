import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import spearmanr

from iqa_core.imaging.image import Image
from iqa_core.imaging.resizing import rescale
from iqa_core.metrics import unique as module
from iqa_core.metrics.unique import ms_unique, unique


@given(height=st.integers(15, 40), width=st.integers(15, 40), seed=st.integers(0, 999))
def test_halving_is_bicubic_and_leaves_a_deep_image_unrounded(height, width, seed):
    pixels = np.random.default_rng(seed).uniform(64, 192, (height, width, 3))
    green = module._half_size_planes(Image(pixels))[1]
    np.testing.assert_allclose(255 * green, rescale(pixels[..., 1], 0.5, "bicubic"))


def test_the_score_is_spearman_over_suppressed_activations(monkeypatch):
    generator = np.random.default_rng(0)
    weights, bias = generator.standard_normal((30, 192)), generator.normal(-3, 1, 30)
    gains = generator.choice([0.5, 1, 2], 30)
    monkeypatch.setattr(module, "_encoder", lambda multi_model: (weights, bias, gains))
    pixels = generator.integers(0, 200, (50, 70, 3), dtype=np.uint8)
    images = Image(pixels), Image(pixels + generator.integers(0, 40, pixels.shape, dtype=np.uint8))
    responses = [gains / (1 + np.exp(-module._whitened_patches(x) @ weights.T - bias)) for x in images]
    rho = spearmanr(*(np.where(a < 0.025, 0, a).ravel() for a in responses)).statistic
    assert ms_unique(*images) == pytest.approx(rho**10)


def test_the_gains_of_the_authors_encoders(real_data):
    values, counts = np.unique(module._encoder(True)[2], return_counts=True)
    assert dict(zip(values, counts, strict=True)) == {0.5: 434, 1: 682, 2: 280}


@pytest.mark.parametrize("metric", [unique, ms_unique])
def test_flat_images_and_single_patches_score_one(metric, real_data):
    assert metric(*(Image(np.full((40, 40), level, np.uint8)) for level in (0, 16))) == pytest.approx(1)
    assert metric(*map(Image, np.random.default_rng(0).integers(0, 256, (2, 15, 30), np.uint8))) == 1
