import numpy as np
import pytest
import scipy.fft
from hypothesis import example, given
from hypothesis import strategies as st

from iqa_core.imaging import frequency
from iqa_core.imaging.block_moments import block_moments
from iqa_core.imaging.lanes import aligned
from iqa_core.imaging.sub_bands import SubBands, in_strips, padded

sides = st.integers(1, 230)


@given(sides, sides)
@example(1, 1)
@example(97, 101)  # The largest radix, and the first prime beyond it.
@example(2 * 607, 3 * 5 * 7)
@example(128, 3**5)
@example(8, 8 * 15)  # Multiples of eight take their first stage while the strip is filled...
@example(8 * 101, 8 * 103)  # ...unless they go by convolution.
def test_a_sub_band_of_any_size_equals_scipys(height, width):
    plane, radial, angular = np.random.default_rng(0).normal(size=(3, height, width))
    bands = SubBands(scipy.fft.rfft2(plane), plane.shape)
    parts, tiles = aligned(2, *padded(plane.shape)), aligned(height // 4, 4, width // 4)
    for gain in (angular, radial):  # Nothing lingers from the first to the second.
        bands.select(in_strips(radial), in_strips(gain))
        bands.read(parts)
        bands.read_tiles(tiles)
        expected = scipy.fft.ifft2(scipy.fft.fft2(plane) * radial * gain)
        expected = np.pad(expected, ((0, -height % 8), (0, -width % 8)))
        np.testing.assert_allclose(parts[0] + 1j * parts[1], expected, rtol=0, atol=1e-13)
        np.testing.assert_allclose(tiles, block_moments(abs(expected[:height, :width]), 4), atol=1e-11)


@given(st.integers(1, 20), st.integers(1, 20))
def test_a_half_spectrum_filter_gives_the_real_part(height, width):
    plane, re, im = np.random.default_rng(1).normal(size=(3, height, width))
    half = scipy.fft.rfft2(plane) * frequency.real_part_filter(re + 1j * im)
    expected = scipy.fft.ifft2(scipy.fft.fft2(plane) * (re + 1j * im)).real
    np.testing.assert_allclose(frequency.inverse_real(half, width), expected, atol=1e-13)


@pytest.mark.parametrize(
    ("axis", "of_four", "of_five"),
    [
        (frequency.unit_axis, [0, 0.25, -0.5, -0.25], [0, 0.25, 0.5, -0.5, -0.25]),
        (frequency.odd_offset_axis, [0, 1, -2, -1], [0.5, 1.5, -2.5, -1.5, -0.5]),
        (frequency.even_offset_axis, [0.5, 1.5, -1.5, -0.5], [0, 1, 2, -2, -1]),
    ],
)
def test_frequency_axes(axis, of_four, of_five):
    assert (axis(4).tolist(), axis(5).tolist()) == (of_four, of_five)


@given(st.integers(16, 45), st.integers(16, 45), st.sampled_from([8, 16]))
def test_block_moments_survive_a_large_mean(height, width, side):
    plane = 1e6 + np.random.default_rng(2).exponential(size=(height, width))
    blocks = np.lib.stride_tricks.sliding_window_view(plane, (side, side))[::4, ::4]
    mean = blocks.mean(axis=(2, 3))
    expected = [mean, *(((blocks - mean[..., None, None]) ** k).mean(axis=(2, 3)) for k in (2, 3, 4))]
    found = block_moments(plane, side)[: mean.shape[0], :, : mean.shape[1]]
    np.testing.assert_allclose(found.swapaxes(0, 1), expected, rtol=1e-8)
