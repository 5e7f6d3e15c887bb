import math

import numpy as np
import plain_spatial
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from reference_pairs import read_pair
from scipy import ndimage
from skimage.color import rgb2ycbcr
from skimage.metrics import mean_squared_error, peak_signal_noise_ratio, structural_similarity

import iqa_core
from iqa_core.imaging.image import Image
from iqa_core.metrics import dss, gmsd, gsm, haarpsi, iw_ssim, mdsi, ms_ssim, psnr, ssim, vif, vifp
from iqa_core.support.errors import UndefinedScoreError

MODULES = psnr, ssim, ms_ssim, iw_ssim, vif, vifp, gsm, gmsd, mdsi, haarpsi, dss
METRICS = {metric.id: metric for module in MODULES for metric in module.ENTRIES}
SIDE = 180

seeds = st.integers(0, 2**32 - 1)
extras = st.integers(0, 17)


def score(name, x, y):
    return METRICS[name].compute(Image(x), Image(y))


def textured_pair(seed, shape, dtype=np.uint8):
    random = np.random.default_rng(seed)
    x = ndimage.gaussian_filter(random.normal(128, 150, shape), 1, axes=(0, 1))
    y = 0.9 * x + random.normal(5, random.uniform(2, 30), shape)
    return x.clip(0, 255).astype(dtype), y.clip(0, 255).astype(dtype)


def gaussian_ssim(x, y):
    return structural_similarity(x, y, data_range=255, gaussian_weights=True, use_sample_covariance=False)


def flat(level):
    return np.full((SIDE, SIDE), level, np.uint8)


@pytest.mark.parametrize(
    "name", ["ssim_full", "ms_ssim", "ms_ssim_mux", "iw_ssim", "iw_psnr", "vif", "ifc", "vifp"]
)
@settings(max_examples=5)
@given(seeds, extras, extras, st.sampled_from([np.uint8, np.float64]))
@example(0, 0, 0, np.uint8)
@example(1, 1, 371, np.float64)  # Wide enough for several strips, the last one short.
def test_equals_the_plain_definition_from_the_least_size_up(name, seed, more_rows, more_columns, dtype):
    least = METRICS[name].min_size
    x, y = textured_pair(seed, (least + more_rows, least + more_columns), dtype)
    expected = getattr(plain_spatial, name)(x.astype(float), y.astype(float))
    assert score(name, x, y) == pytest.approx(expected, rel=1e-9)


def test_mdsi_takes_the_complex_root_of_a_negative_similarity():
    x, y = textured_pair(0, (40, 40, 3))[0], np.zeros((40, 40, 3), np.uint8)
    local = 1 - METRICS["mdsi"].loss_map(Image(x), Image(y))
    roots = local.astype(complex) ** 0.25
    assert local.min() < 0
    assert score("mdsi", x, y) == pytest.approx(np.abs(roots - roots.mean()).mean() ** 0.25, rel=1e-9)


@settings(max_examples=5)
@given(seeds, extras, st.sampled_from([np.uint8, np.float64]))
@example(0, 400, np.uint8)  # Large enough for `ssim` to reduce it, as `ssim_y` must not.
def test_the_y_forms_are_scikit_images_on_unrounded_studio_y(seed, extra, dtype):
    x, y = textured_pair(seed, (11 + extra, 12 + extra, 3), dtype)
    planes = [rgb2ycbcr(pixels / 255)[..., 0] for pixels in (x, y)]
    assert score("psnr_y", x, y) == pytest.approx(peak_signal_noise_ratio(*planes, data_range=255), rel=1e-12)
    assert score("ssim_y", x, y) == pytest.approx(gaussian_ssim(*planes), rel=1e-10)


@pytest.mark.parametrize("output", ["grey", "neutral", "tinted"])
@pytest.mark.parametrize("channels", [1, 3])
def test_the_references_stored_channels_alone_set_the_scale_of_y(channels, output):
    x, y = textured_pair(0, (30, 40))
    colours = np.dstack([y] * 3)
    if output == "tinted":
        colours[20, 20, 0] ^= 1
    if channels == 1:
        reference, planes = x, (x.astype(float), colours @ [0.299, 0.587, 0.114])
    else:
        reference = np.dstack([x] * 3)
        planes = [rgb2ycbcr(pixels)[..., 0] for pixels in (reference, colours)]
    planes = [plane[2:-2, 2:-2] for plane in planes]
    expected = {"psnr_y": peak_signal_noise_ratio(*planes, data_range=255), "ssim_y": gaussian_ssim(*planes)}
    found = iqa_core.score(reference, y if output == "grey" else colours, list(expected), crop=2)
    assert found == pytest.approx(expected, rel=1e-10)


@settings(max_examples=8)
@given(seeds, extras, st.sampled_from([np.uint8, np.float64]), st.sampled_from([(), (3,)]))
def test_the_forms_over_all_channels_are_scikit_images(seed, extra, dtype, channels):
    x, y = textured_pair(seed, (11 + extra, 12 + extra, *channels), dtype)
    by_channel = [gaussian_ssim(*planes) for planes in zip(*(a.T for a in np.atleast_3d(x, y)), strict=True)]
    assert score("ssim_rgb", x, y) == pytest.approx(np.mean(by_channel), rel=1e-10)
    assert score("mse", x, y) == pytest.approx(mean_squared_error(x, y), rel=1e-12)
    assert score("mae", x, y) == pytest.approx(np.abs(x.astype(float) - y).mean(), rel=1e-12)


@pytest.mark.parametrize(
    ("shape", "factor"), [((383, 390), 1), ((385, 387), 2), ((641, 643), 3), ((897, 898), 4)]
)
def test_ssim_reduces_by_the_automatic_factor(shape, factor):
    x, y = textured_pair(0, shape)
    small = [plain_spatial.box(plane.astype(float), factor, "reflect") for plane in (x, y)]
    assert score("ssim", x, y) == pytest.approx(gaussian_ssim(*small), rel=1e-10)


def test_psnr_does_not_wrap_round():
    assert score("psnr", flat(0), flat(16)) == pytest.approx(20 * math.log10(255 / 16))
    assert score("psnr_rgb", flat(255), flat(0)) == 0


def test_only_psnr_rgb_sees_a_change_of_colour_at_equal_grey():
    x, y = (np.full((4, 4, 3), colour, np.uint8) for colour in [(100, 100, 100), (120, 90, 100)])
    assert score("psnr", x, y) == math.inf
    assert score("psnr_rgb", x, y) == pytest.approx(10 * math.log10(255**2 / (500 / 3)))


@pytest.mark.parametrize("name", [name for name, metric in METRICS.items() if metric.ideal is not None])
def test_the_bare_function_gives_the_ideal(name):
    x = read_pair("p01")[0].pixels
    assert score(name, x, x) == pytest.approx(METRICS[name].ideal, abs=1e-9)


@pytest.mark.parametrize("name", ["ms_ssim", "ms_ssim_mux", "iw_ssim", "vif", "ifc", "vifp"])
def test_an_inverted_image_scores_zero(name):
    x = textured_pair(0, (SIDE, SIDE))[0]
    assert score(name, x, 255 - x) == 0


@pytest.mark.parametrize("name", ["vif", "ifc", "vifp"])
def test_a_flat_image_passes_no_information(name):
    assert score(name, textured_pair(0, (SIDE, SIDE))[0], flat(255)) == 0


@pytest.mark.parametrize("name", ["vif", "vifp"])
def test_a_flat_reference_of_any_level_has_no_fidelity(name):
    y = textured_pair(0, (72, 72))[0]
    for level in range(256):
        with pytest.raises(UndefinedScoreError, match="reference is flat"):
            score(name, flat(level)[:72, :72], y)


@pytest.mark.parametrize("name", ["iw_ssim", "iw_psnr"])
@pytest.mark.parametrize("levels", [(0, 16), (254, 255), (100.3, 200.7)])
def test_two_flat_images_have_no_information_weights(name, levels):
    with pytest.raises(UndefinedScoreError, match="neither image has any detail"):
        score(name, *(np.full((SIDE, SIDE), float(level)) for level in levels))


def test_a_shift_of_brightness_reaches_the_cap_of_iw_psnr():
    x = textured_pair(0, (SIDE, SIDE))[0] // 2
    assert score("iw_psnr", x, x + 9) == 1000


def test_haarpsi_of_black_grey_levels_is_undefined():
    with pytest.raises(UndefinedScoreError, match="black"):
        score("haarpsi_grey", np.zeros((8, 8, 3), np.uint8), np.full((8, 8, 3), (0, 0, 1), np.uint8))


@pytest.mark.parametrize("name", ["vif", "iw_ssim"])
@pytest.mark.parametrize("turned", [False, True])
def test_stripes_with_a_singular_covariance_still_rank_the_damage(name, turned):
    random = np.random.default_rng(0)
    x = np.tile(random.integers(60, 190, SIDE), (SIDE, 1)).astype(np.uint8)
    x, noise = x.T if turned else x, random.integers(0, 4, x.shape, np.uint8)
    assert 0 < score(name, x, x + 15 * noise) < score(name, x, x + noise) < 1


@pytest.mark.parametrize("name", [name for name, metric in METRICS.items() if metric.local_map])
def test_the_local_map_peaks_at_the_damage(name):
    x, noisy = textured_pair(0, (120, 600, 3))
    y = x.copy()
    y[20:40, 450:500] = 255 - noisy[20:40, 450:500]
    loss = METRICS[name].loss_map(Image(x), Image(y))
    row, column = np.divide(np.unravel_index(loss.argmax(), loss.shape), loss.shape)
    assert 0.1 < row < 0.37 and 0.73 < column < 0.85
    assert np.abs(loss[:, : loss.shape[1] // 2]).max() < 1e-9


@pytest.mark.parametrize(
    ("name", "pool"),
    [
        ("psnr", lambda loss: 10 * np.log10(255**2 / loss.mean())),
        ("psnr_rgb", lambda loss: 10 * np.log10(255**2 / loss.mean())),
        ("psnr_y", lambda loss: 10 * np.log10(255**2 / loss.mean())),
        ("ssim_y", lambda loss: 1 - loss.mean()),
        ("ssim", lambda loss: 1 - loss.mean()),
        ("ssim_full", lambda loss: 1 - loss.mean()),
        ("gsm", lambda loss: 1 - loss.mean()),
        ("gmsd", lambda loss: loss.std(ddof=1)),
    ],
)
def test_the_local_map_pools_to_the_score(name, pool):
    images = read_pair("p02")
    assert pool(METRICS[name].loss_map(*images)) == pytest.approx(METRICS[name](*images), rel=1e-10)


def test_the_largest_error_does_not_overflow_psnrs_integer_sums():
    black = np.zeros((301, 401, 3), np.uint8)
    assert METRICS["psnr_rgb"](Image(black), Image(black + 255)) == pytest.approx(0, abs=1e-12)
