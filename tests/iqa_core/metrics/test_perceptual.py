"""Cases that the 14 reference pairs do not reach, against hand calculations and the plain definitions."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
import scipy.fft
import scipy.ndimage
import skimage.data
from hypothesis import given
from hypothesis import strategies as st
from reference_pairs import read_pair

from iqa_core import METRICS, score
from iqa_core.imaging.edges import canny
from iqa_core.imaging.image import Image
from iqa_core.imaging.pyramids import filter_taps
from iqa_core.imaging.wavelets import wavelet_step
from iqa_core.metrics import gss, igm_prediction, psnr_hvs, vsnr
from iqa_core.support.errors import UndefinedScoreError

CAMERA = skimage.data.camera()[60:236, 150:342]
seeds = st.integers(0, 2**32 - 1)


def value(id, reference, distorted):
    return METRICS[id].compute(Image(reference), Image(distorted))


def noise(seed, *shape):
    return np.random.default_rng(seed).integers(0, 256, shape, np.uint8)


def flat(level, side=16):
    return np.full((side, side), level, np.uint8 if isinstance(level, int) else np.float64)


@given(seeds)
def test_uqi_of_one_window_is_the_formula(seed):
    x, y = noise(seed, 2, 8, 8)
    (variance_x, covariance), (_, variance_y) = np.cov(x.ravel(), y.ravel())
    means = x.mean() * y.mean() / (x.mean() ** 2 + y.mean() ** 2)
    assert value("uqi", x, y) == pytest.approx(4 * covariance * means / (variance_x + variance_y))


@pytest.mark.parametrize(("x", "y", "expected"), [(0, 0, 1), (0, 9, 0), (50, 100, 0.8), (50.3, 100.6, 0.8)])
def test_uqi_scores_constant_windows_on_their_means(x, y, expected):
    assert value("uqi", flat(x), flat(y)) == pytest.approx(expected)


def test_uqi_is_zero_where_one_window_is_constant():
    assert value("uqi", flat(90), noise(0, 16, 16)) == 0


def test_qilv_of_identical_images_falls_short_of_one_by_its_divisors():
    windows = (CAMERA.shape[0] - 10) * (CAMERA.shape[1] - 10)
    assert (1 - value("qilv", CAMERA, CAMERA)) * windows == pytest.approx(1, abs=1e-3)


@given(seeds, st.integers(1, 20), st.integers(1, 20))
def test_wsnr_on_half_a_spectrum_equals_the_whole(seed, height, width):
    x, y = noise(seed, 2, height, width) + np.array([1.0, 0.5])[:, None, None]
    v, u = np.indices(x.shape) - (np.array(x.shape)[:, None, None] - 1) / 2
    f = 120 / height * np.hypot(u, v) / (0.15 * np.cos(4 * np.arctan2(v, u)) + 0.85)
    weights = np.where(f < 7.8909, 0.9809, 2.6 * (0.0192 + 0.114 * f) * np.exp(-((0.114 * f) ** 1.1)))
    error = np.abs(weights * np.fft.fftshift(np.fft.fft2(x - y))) ** 2
    assert value("wsnr", x, y) == pytest.approx(10 * np.log10(x.size * (x**2).sum() / error.sum()))


def test_vsnr_pads_with_mirrored_sides_and_constant_corners():
    plane = np.arange(15.0).reshape(3, 5)
    padded = vsnr._padded(plane)
    assert padded.shape == (128, 128)
    assert np.array_equal(padded[63:66, 62:67], plane)  # The larger half of the extra comes first.
    assert padded[63, 56:73].tolist() == [4, 4, 4, 3, 2, 1, 0, 1, 2, 3, 4, 3, 2, 1, 0, 0, 0]
    assert [np.unique(padded[rows, :62]).tolist() for rows in (np.s_[:63], np.s_[66:])] == [[6], [6]]
    assert np.unique(padded[66:, 67:]).tolist() == [8]


def test_vsnr_below_the_threshold_depends_on_the_reference_alone():
    x = CAMERA[:160]
    shift = abs(round(x.mean()) ** 2.2 / np.mean(x**2.2) - 1)
    assert value("vsnr", x, x) == pytest.approx(20 / shift - 20 * math.log10(1.5))
    faint = x // 32 + 100
    assert value("vsnr", faint, faint) == math.inf


def test_the_wavelet_details_of_a_cubic_vanish():
    rows, columns = np.indices((32, 32)) / 8
    _, *details = wavelet_step(rows**3 - 2 * columns**3 + rows * columns)
    assert np.abs(np.array(details)[:, 3:-3, 3:-3]).max() < 1e-9


@given(seeds, st.integers(8, 30), st.integers(8, 30))
def test_psnr_hvs_weights_the_dct_of_whole_blocks(seed, height, width):
    x, y = noise(seed, 2, height, width)
    corners = itertools.product(range(0, height - 7, 8), range(0, width - 7, 8))
    blocks = [(x - y.astype(float))[i : i + 8, j : j + 8] for i, j in corners]
    error = scipy.fft.dctn(blocks, axes=(1, 2), norm="ortho") * psnr_hvs.SENSITIVITY.reshape(8, 8)
    assert value("psnr_hvs", x, y) == pytest.approx(10 * np.log10(255**2 / np.mean(error**2)))
    assert value("psnr_hvs_m", x, y) >= value("psnr_hvs", x, y)


def test_psnr_hvs_m_is_infinite_when_every_error_is_masked():
    x = noise(1, 8, 8).clip(1, 254)
    y = x.copy()
    y[0, 0] += 1
    y[0, 1] -= 1
    assert value("psnr_hvs", x, y) < 70
    assert value("psnr_hvs_m", x, y) == math.inf


@pytest.mark.parametrize("id", ["psnr_ha", "psnr_hma"])
@pytest.mark.parametrize("x", [CAMERA // 2, flat(30)], ids=["photograph", "flat"])
def test_a_shift_of_the_mean_costs_a_25th_of_its_square(id, x):
    assert value(id, x, x + 10) == pytest.approx(10 * math.log10(255**2 / 4))


def plain_residual(pixels):
    """IGM's prediction, on the whole plane and with SciPy's filter."""
    padded = np.pad(pixels.astype(float), 13, mode="symmetric")
    edges = canny(padded, math.sqrt(2), 0.08, 0.2)
    inside = np.s_[13:-13, 13:-13]
    total, weighted, own = 0, 0, 0.01
    for down, right in itertools.product(range(-10, 11), repeat=2):
        if down or right:
            moved, moved_edges = (np.roll(plane, (-down, -right), (0, 1)) for plane in (padded, edges))
            distance = scipy.ndimage.correlate((padded - moved) ** 2, np.ones((7, 7)))[inside] / 49
            weight = np.exp(-distance / 800) * np.where(edges == moved_edges, 10, 1)[inside]
            total, weighted = total + weight, weighted + weight * moved[inside]
            own = np.where(weight > own, total, own)
    return pixels - (weighted + own * pixels) / (total + own)


@pytest.mark.parametrize(
    "pixels", [CAMERA[40:63, 30:61], noise(2, 23, 31) // 128 * 255], ids=["photo", "harsh"]
)
def test_igm_predicts_by_its_definition_across_tiles(pixels, monkeypatch):
    monkeypatch.setattr(igm_prediction, "_TILE", (10, 12))
    expected = plain_residual(pixels)
    assert np.array_equal(igm_prediction.residual(Image(pixels)), np.rint(expected))
    assert igm_prediction.residual(Image(pixels.astype(float))) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("id", ["igm", "iqm2"])
def test_inverted_structure_scores_zero(id):
    assert value(id, CAMERA, 255 - CAMERA) == 0


@pytest.mark.parametrize(("edge", "angle"), [("level", 0), ("upright", 90), ("rising", 45), ("none", 165)])
def test_gss_finds_the_direction_of_an_edge(edge, angle):
    rows, columns = np.indices((60, 60)).repeat(2, axis=1).repeat(2, axis=2)
    sides = {"level": rows > 30, "upright": columns > 30, "rising": rows + columns > 60, "none": rows < 0}
    assert gss._gradient(Image(sides[edge] * np.uint8(200)))[1][30, 30] == angle


def test_mcsd_is_the_product_of_three_deviations():
    x = CAMERA[:32, :48]
    planes, expected = np.array([x, x[::-1]], float), 1
    for exponent in (0.65, 0.10, 0.25):
        planes = planes.reshape(2, planes.shape[1] // 2, 2, -1, 2).mean(axis=(2, 4))
        padded = np.pad(planes, [(0, 0), (0, 1), (0, 1)])
        a, b = np.lib.stride_tricks.sliding_window_view(padded, (2, 2), axis=(1, 2)).std(axis=(3, 4))
        expected *= np.std((2 * a * b + 45) / (a * a + b * b + 45), ddof=1) ** exponent
    assert value("mcsd", x, x[::-1]) == pytest.approx(expected)


@pytest.mark.parametrize(("side", "levels"), [(17, 1), (33, 1), (34, 2), (68, 3)])
def test_iqm2_multiplies_two_bands_for_each_scale_that_fits(side, levels):
    # Against a black image a band scores C / (variance + C).
    x = noise(3, side, side + 5)
    taps = np.exp(-(np.arange(-2, 3) ** 2) / 4.5)
    window, expected = np.outer(taps, taps) / taps.sum() ** 2, 1
    low = scipy.ndimage.correlate(x.astype(float), filter_taps("sp1_lowpass0"), mode="mirror")
    for _ in range(levels):
        for name in ("sp1_band0", "sp1_band1"):
            band = scipy.ndimage.correlate(low, filter_taps(name), mode="mirror")
            mean, square = (scipy.ndimage.correlate(plane, window)[2:-2, 2:-2] for plane in (band, band**2))
            expected *= np.mean(58.5225 / (square - mean**2 + 58.5225))
        low = scipy.ndimage.correlate(low, filter_taps("sp1_lowpass"), mode="mirror")[::2, ::2]
    assert value("iqm2", x, np.zeros_like(x)) == pytest.approx(expected, rel=1e-9, abs=0)


def test_rvsim_of_identical_images_depends_on_the_picture():
    coffee, _ = read_pair("p02")
    assert METRICS["rvsim"](coffee, coffee) == pytest.approx(1.18429549, abs=1e-8)  # The authors' program.
    assert value("rvsim", flat(7), flat(7)) == pytest.approx(1.162**2)


@pytest.mark.parametrize(("id", "level"), [("wsnr", 0), ("vsnr", 80), ("rvsim", 80)])
def test_a_reference_with_nothing_in_it_is_refused(id, level):
    with pytest.raises(UndefinedScoreError, match=r"because .* (black|flat)"):
        score(flat(level, 32), CAMERA[:32, :32], id)


# Archived column, metric, and the largest difference. The archive rounds its scores, and IGM's depend on
# MATLAB's release of the Canny detector.
ARCHIVED = [
    ("tid2013", "PSNRHVS__tid", "psnr_hvs_y", 1e-4),
    ("tid2013", "PSNRHVSM__tid", "psnr_hvs_m_y", 1e-4),
    ("tid2013", "PSNRHA__tid", "psnr_ha", 1e-4),
    ("tid2013", "PSNRHMA__tid", "psnr_hma", 1e-4),
    ("tid2013", "VSNR", "vsnr", 1e-4),
    ("tid2008", "VSNR", "vsnr_luma", 1e-4),
    ("tid2008", "UQI", "uqi", 1e-6),
    ("tid2008", "IGM__unchecked", "igm", 1e-4),
]


@pytest.mark.parametrize(("benchmark", "column", "id", "tolerance"), ARCHIVED)
def test_equals_the_scores_published_from_matlab(benchmark, column, id, tolerance, samples, expected_tables):
    name = {"tid2013": "i08_15_3.bmp", "tid2008": "I08_07_3.bmp"}[benchmark]
    published = pd.read_csv(expected_tables / f"{benchmark}.csv", index_col="image").loc[name, column]
    folder = samples / benchmark
    scores = score(folder / "reference_images" / "I08.BMP", folder / "distorted_images" / name, id)
    assert scores[id] == pytest.approx(published, abs=tolerance)
