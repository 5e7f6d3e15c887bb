import numpy as np
import pytest
import scipy.fft
from hypothesis import given
from hypothesis import strategies as st

from iqa_core.imaging import frequency
from iqa_core.imaging.image import Image


def test_the_riesz_transform_turns_a_cosine_into_a_sine_along_its_own_axis():
    phase = np.tile(2 * np.pi * np.arange(12) / 6, (5, 1))
    across, down = (np.fft.ifft2(np.fft.fft2(np.cos(phase)) * gain) for gain in frequency.riesz(phase.shape))
    np.testing.assert_allclose([across, down], [np.sin(phase), 0 * phase], atol=1e-14)


@given(st.integers(1, 20), st.integers(1, 20))
def test_a_half_spectrum_filter_gives_the_real_part(height, width):
    plane, re, im = np.random.default_rng(1).normal(size=(3, height, width))
    half, gain = scipy.fft.rfft2(plane), frequency.real_part_filter(re + 1j * im)
    expected = scipy.fft.ifft2(scipy.fft.fft2(plane) * (re + 1j * im)).real
    np.testing.assert_allclose(frequency.real_response(half, gain, width), expected, atol=1e-13)


@given(st.integers(1, 40), st.integers(0, 9))
def test_rows_from_few_and_from_many_coefficients_are_the_inverse_transform(count, spare):
    half, width = (
        np.random.default_rng(1).normal(size=(3, 2 * count)).view(complex),
        max(1, 2 * count - 2 + spare),
    )
    np.testing.assert_allclose(frequency.real_rows(half, width), np.fft.irfft(half, width), atol=1e-13)


@pytest.mark.parametrize("in_place", [True, False])
@pytest.mark.parametrize("width", [6, 7])
def test_sub_band_magnitudes_whether_or_not_scipy_overwrites(monkeypatch, in_place, width):
    if not in_place:
        monkeypatch.setattr(scipy.fft, "ifft2", lambda x, norm, overwrite_x: np.fft.ifft2(x, norm=norm))
    plane, *gains = np.random.default_rng(1).uniform(size=(5, 4, width))
    expected = [abs(np.fft.ifft2(np.fft.fft2(plane) * r * a)) for r in gains[:2] for a in gains[2:]]
    magnitudes = np.array(list(frequency.sub_band_magnitudes(Image(plane), gains[:2], gains[2:])))
    np.testing.assert_allclose(magnitudes[..., :width], expected, atol=1e-14)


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
