import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from iqa_core.imaging.resizing import rescale, resize

sides = st.integers(1, 40)


def weight(t, method):
    if method == "bilinear":
        return max(0, 1 - t)
    return (1.5 * t - 2.5) * t * t + 1 if t <= 1 else ((2.5 - 0.5 * t) * t - 4) * t + 2 if t <= 2 else 0


def matrix(n, m, scale, method, border):
    reach = int(3 / min(scale, 1)) + 3
    source = np.pad(np.arange(n), reach, "edge" if border == "clamp" else border)
    out = np.zeros((m, n))
    for p in range(m):
        for q in range(-reach, n + reach):
            out[p, source[q + reach]] += weight(min(scale, 1) * abs((p + 0.5) / scale - 0.5 - q), method)
    return out / out.sum(axis=1, keepdims=True)


@given(
    sides,
    sides,
    sides,
    sides,
    st.sampled_from(["bilinear", "bicubic"]),
    st.sampled_from(["symmetric", "clamp"]),
)
def test_resizing_follows_the_definition(height, width, rows, columns, method, border):
    pixels = np.random.default_rng(0).integers(0, 256, (height, width), np.uint8)
    down, across = (matrix(n, m, m / n, method, border) for n, m in ((height, rows), (width, columns)))
    expected = down @ pixels @ across.T
    np.testing.assert_allclose(resize(pixels, (rows, columns), method, border), expected, atol=1e-10)


@pytest.mark.parametrize("shape", [(8, 12), (9, 14), (23, 5)])
def test_a_factor_is_not_recomputed_from_the_rounded_size(shape):
    plane = np.random.default_rng(1).random(shape)
    down, across = (matrix(n, -(-n // 4), 0.25, "bicubic", "symmetric") for n in shape)
    np.testing.assert_allclose(rescale(plane, 0.25, "bicubic"), down @ plane @ across.T, atol=1e-13)
