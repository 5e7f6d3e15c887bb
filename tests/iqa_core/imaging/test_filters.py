import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from iqa_core.imaging.filters import correlate, correlate_separable, gaussian_taps, local_moments
from iqa_core.imaging.gradients import PREWITT, SCHARR, gradient_magnitude

MODES = {"zero": "constant", "clamp": "nearest", "symmetric": "reflect", "mirror": "mirror"}
BORDERS = [*MODES, "valid"]

seeds = st.integers(0, 2**32 - 1)
shapes = st.tuples(st.integers(9, 45), st.integers(9, 45))
windows = st.tuples(st.integers(1, 9), st.integers(1, 9))
steps = st.integers(1, 4)


def by_scipy(plane, window, border):
    origin = [size % 2 - 1 for size in window.shape]  # Even windows lean down and right.
    full = ndimage.correlate(plane, window, mode=MODES.get(border, "constant"), origin=origin)
    if border != "valid":
        return full
    (p, q), (height, width) = window.shape, plane.shape
    return full[(p - 1) // 2 : height - p // 2, (q - 1) // 2 : width - q // 2]


@pytest.mark.parametrize("border", BORDERS)
@given(seeds, shapes, windows, steps)
def test_correlation_equals_scipy(border, seed, shape, size, step):
    random = np.random.default_rng(seed)
    plane, window = random.normal(size=shape), random.integers(-2, 3, size) / 3
    expected = by_scipy(plane, window, border)[::step, ::step]
    np.testing.assert_allclose(correlate(plane, window, border, step=step), expected, atol=1e-12)


@pytest.mark.parametrize("border", BORDERS)
@given(seeds, shapes, windows, steps)
def test_separable_correlation_equals_scipy(border, seed, shape, size, step):
    random = np.random.default_rng(seed)
    plane, down, across = random.normal(size=shape), random.normal(size=size[0]), random.normal(size=size[1])
    expected = by_scipy(plane, np.outer(down, across), border)[::step, ::step]
    result = correlate_separable(plane, down, border, across=across, step=step)
    np.testing.assert_allclose(result, expected, atol=1e-12)


@pytest.mark.parametrize("sign", [1, -1, 0])
@given(seeds, shapes, windows, steps)
def test_columns_that_are_equal_but_for_their_sign_keep_their_places(sign, seed, shape, size, step):
    random = np.random.default_rng(seed)
    plane, half = random.normal(size=shape), random.integers(-2, 3, size) / 3
    window = np.hstack([half, sign * half[:, ::-1]])
    expected = by_scipy(plane, window, "zero")[::step, ::step]
    np.testing.assert_allclose(correlate(plane, window, "zero", step=step), expected, atol=1e-12)


@given(seeds, st.integers(1, 100))
def test_every_column_is_rounded_alike(seed, width):
    column = np.random.default_rng(seed).normal(size=(20, 1))
    result = correlate_separable(np.tile(column, width), gaussian_taps(11, 1.5), "clamp")
    assert (result == result[:, :1]).all()


@pytest.mark.parametrize("border", MODES)
@pytest.mark.parametrize("shape", [(1, 1), (2, 3), (1, 7)])
def test_a_window_may_be_larger_than_the_plane(border, shape):
    plane, taps = np.random.default_rng(0).normal(size=shape), np.arange(1.0, 10)
    expected = by_scipy(plane, np.outer(taps, taps), border)
    np.testing.assert_allclose(correlate_separable(plane, taps, border), expected, atol=1e-11)
    np.testing.assert_allclose(correlate(plane, np.outer(taps, taps), border), expected, atol=1e-11)


def test_a_valid_window_must_fit():
    with pytest.raises(ValueError, match="does not fit"):
        correlate_separable(np.zeros((4, 9)), np.ones(5), "valid")


def test_gaussian_taps_are_scipys():
    impulse = np.eye(11)[5]
    np.testing.assert_allclose(gaussian_taps(11, 1.5), ndimage.gaussian_filter1d(impulse, 1.5, radius=5))


@given(seeds, st.integers(1, 17), st.integers(1, 3), st.integers(0, 30), st.integers(0, 30))
def test_moments_of_8_bit_planes_are_those_of_each_window(seed, size, step, more_rows, more_columns):
    random = np.random.default_rng(seed)
    x, y = random.integers(0, 256, (2, size + more_rows, size + more_columns), dtype=np.uint8)
    taps = random.dirichlet(np.ones(size))
    a, b = (np.lib.stride_tricks.sliding_window_view(p, (size, size))[::step, ::step] for p in (x, y))

    def mean(windows):
        return windows @ taps @ taps

    da, db = a - mean(a)[..., None, None], b - mean(b)[..., None, None]
    expected = mean(a), mean(b), mean(da * da), mean(db * db), mean(da * db)
    np.testing.assert_allclose(local_moments(x, y, taps, step=step), expected, atol=1e-9)


@pytest.mark.parametrize("border", ["zero", "clamp", "symmetric", "mirror"])
@pytest.mark.parametrize("size", [2, 3])
def test_moments_have_the_borders_of_a_correlation(border, size):
    x, y = np.random.default_rng(0).uniform(0, 255, (2, 6, 7))
    taps = np.full(size, 1 / size)
    np.testing.assert_allclose(local_moments(x, y, taps, border).mean_y, correlate_separable(y, taps, border))


def test_moments_of_planes_of_different_shapes_are_refused():
    with pytest.raises(ValueError, match="no moments in common"):
        local_moments(np.ones((5, 5)), np.ones((4, 5)), [1])


@pytest.mark.parametrize(("operator", "smoothing"), [(PREWITT, [1, 1, 1]), (SCHARR, [3, 10, 3])])
@given(seeds, st.tuples(st.integers(1, 40), st.integers(1, 40)))
def test_gradient_magnitude_equals_scipy(operator, smoothing, seed, shape):
    plane = np.random.default_rng(seed).uniform(0, 255, shape)
    window = np.outer(smoothing, [1, 0, -1]) / sum(smoothing)
    expected = np.hypot(by_scipy(plane, window, "zero"), by_scipy(plane, window.T, "zero"))
    np.testing.assert_allclose(gradient_magnitude(plane, operator), expected, atol=1e-11)
