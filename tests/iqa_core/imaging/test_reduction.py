import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from iqa_core.imaging.colour import IN_PHASE, grey, luma, mixture
from iqa_core.imaging.image import Image
from iqa_core.imaging.reduction import auto_factor, box_reduce, reduced_grey, reduced_luma, reduced_mixture

MODES = {"zero": "constant", "symmetric": "reflect"}

seeds = st.integers(0, 2**32 - 1)
shapes = st.tuples(st.integers(1, 70), st.integers(1, 70))
factors = st.integers(1, 5)


def by_scipy(plane, factor, border):
    means = ndimage.uniform_filter(plane.astype(float), factor, mode=MODES[border], origin=factor % 2 - 1)
    return means[::factor, ::factor]


@pytest.mark.parametrize(("side", "factor"), [(1, 1), (383, 1), (384, 2), (639, 2), (640, 3), (896, 4)])
def test_the_factor_rounds_halves_up(side, factor):
    assert auto_factor((side, 5000)) == auto_factor((5000, side, 3)) == factor


@pytest.mark.parametrize("border", MODES)
@pytest.mark.parametrize("dtype", [np.uint8, np.float64])
@given(seeds, shapes, factors)
def test_box_reduction_equals_scipy(border, dtype, seed, shape, factor):
    plane = np.random.default_rng(seed).uniform(0, 256, shape).astype(dtype)
    np.testing.assert_allclose(box_reduce(plane, factor, border), by_scipy(plane, factor, border), atol=1e-10)


@given(seeds, shapes, factors, st.booleans())
def test_cached_planes_keep_the_borders_apart(seed, shape, factor, colour):
    image = Image(np.random.default_rng(seed).integers(0, 256, (*shape, 3) if colour else shape, np.uint8))
    for border in MODES:
        for reduced, full in [
            (reduced_grey(image, factor, border), grey(image)),
            (reduced_luma(image, factor, border), luma(image)),
            (reduced_mixture(image, IN_PHASE, factor, border), mixture(image, IN_PHASE)),
        ]:
            np.testing.assert_allclose(reduced, by_scipy(full, factor, border), atol=1e-10)
