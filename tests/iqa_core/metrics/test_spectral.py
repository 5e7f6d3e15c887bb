import math
from unittest import mock

import numpy as np
import plain_spectral
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from reference_pairs import error, read_pair, tolerance

from iqa_core.imaging import phase_congruency as congruency_module
from iqa_core.imaging.colour import grey
from iqa_core.imaging.image import Image
from iqa_core.imaging.phase_congruency import phase_congruency
from iqa_core.metrics import cw_ssim, fsim, mad, nqm, rfsim, sr_sim, vsi
from iqa_core.support.errors import UndefinedScoreError

ENTRIES = [entry for module in (fsim, vsi, sr_sim, rfsim, mad, nqm, cw_ssim) for entry in module.ENTRIES]
METRICS = {metric.id: metric for metric in ENTRIES}
REFERENCE, DISTORTED = read_pair("p01")
sides = st.integers(34, 75)


def crop(height, width):
    return [Image(image.pixels[60 : 60 + height, 180 : 180 + width]) for image in (REFERENCE, DISTORTED)]


def flat(level, side=67):
    return Image(np.full((side, side, 3), level, np.uint8))


def test_both_stages_of_mad_equal_the_authors_program(pair):
    name, reference, distorted = pair
    assert error("mad_hi", name, mad.detection(reference, distorted)) <= tolerance("mad_hi")
    assert error("mad_lo", name, mad.appearance(reference, distorted)) <= tolerance("mad_lo")


@settings(max_examples=10)
@given(sides, sides)
@example(35, 101)
@example(36, 37)
def test_mad_follows_its_definition_at_any_size(height, width):
    x, _ = crop(height, width)
    y = Image(np.roll(x.pixels, 1, axis=0) // 8 * 8)
    assert mad.detection(x, y) == pytest.approx(plain_spectral.mad_detection(grey(x), grey(y)), rel=1e-9)
    assert mad.appearance(x, y) == pytest.approx(plain_spectral.mad_appearance(grey(x), grey(y)), rel=1e-9)


def test_mad_keeps_its_precision_under_a_flat_sky():
    # With its sub-bands in single precision, the appearance stage misses this tolerance.
    x, y = (grey(image).astype(np.uint8) for image in crop(160, 96))
    x[:120] = y[:120] = 200
    assert mad.appearance(Image(x), Image(y)) == pytest.approx(plain_spectral.mad_appearance(x, y), rel=1e-9)


@given(st.integers(8, 160), st.integers(8, 160))
@example(159, 157)  # More than one strip.
def test_nqm_follows_its_definition_at_any_size(height, width):
    x, y = crop(height, width)
    assert METRICS["nqm"](x, y) == pytest.approx(plain_spectral.nqm(grey(x), grey(y)), rel=1e-9)


@given(st.integers(8, 70), st.integers(60, 90))
def test_phase_congruency_is_high_on_a_line_and_low_beside_it(height, width):
    plane = np.zeros((height, width))
    plane[:, 30] = 200
    congruency = phase_congruency(plane)
    assert 0.9 < congruency[:, 30].min() <= congruency.max() <= 1
    assert congruency[:, [25, 35]].max() < 0.5


@pytest.mark.parametrize("noise", [0, 1e-3, 0.1, 1, 10])
def test_phase_congruency_is_in_single_precision_only_where_that_does_no_harm(noise, monkeypatch):
    plane = np.random.default_rng(0).normal(0, noise, (200, 200))
    plane[:12, :12] += 250 * np.outer(np.hanning(12), np.hanning(12))
    found = phase_congruency(plane)
    monkeypatch.setattr(congruency_module, "_SAFE_THRESHOLD", math.inf)
    assert np.abs(found - phase_congruency(plane)).mean() < 1e-7  # FSIM pools the map, and is held to 1e-6.


@given(st.integers(0, 999), st.floats(0, 1), st.booleans())
def test_vsi_is_in_single_precision_only_where_that_does_no_harm(seed, saturation, drawn):
    random = np.random.default_rng(seed)
    picture = (
        random.uniform(0, 255, (3, 4, 3)).repeat(32, 0).repeat(32, 1) if drawn else crop(96, 128)[0].pixels
    )
    picture = saturation * picture + (1 - saturation) * picture.mean(axis=2, keepdims=True)
    pair = [
        (picture + random.normal(0, sigma, picture.shape)).clip(0, 255).astype(np.uint8) for sigma in (0, 9)
    ]
    found = vsi.vsi(*map(Image, pair))
    with mock.patch("iqa_core.imaging.saliency._SAFE_CHROMA", math.inf):
        assert found == pytest.approx(vsi.vsi(*map(Image, pair)), abs=1e-7)


@pytest.mark.parametrize("metric", ENTRIES, ids=lambda metric: metric.id)
def test_the_formula_itself_gives_the_ideal_at_the_least_size(metric):
    pixels = crop(metric.min_size, metric.min_size)[0].pixels // 2
    pixels[:, metric.min_size // 2 :] += 120  # RFSIM needs an edge.
    assert metric.compute(Image(pixels), Image(pixels)) == pytest.approx(metric.ideal, abs=1e-12)


@pytest.mark.parametrize("name", ["fsim", "fsimc", "vsi", "sr_sim"])
def test_a_loss_map_averages_to_the_loss_and_peaks_at_the_damage(name):
    reference = crop(96, 128)[0]
    pixels = reference.pixels.copy()
    pixels[40:64, 80:104] = (200, 30, 30)
    loss = METRICS[name].loss_map(reference, Image(pixels))
    assert loss.mean() == pytest.approx(1 - METRICS[name](reference, Image(pixels)), abs=1e-12)
    assert loss[38:66, 78:106].max() == loss.max()


def test_the_map_of_mad_is_what_its_detection_stage_pools():
    x, y = crop(80, 90)
    loss = METRICS["mad"].loss_map(x, y)
    assert loss.shape == x.shape
    assert 200 * math.sqrt(np.sum(loss**2) / (47 * 57)) == pytest.approx(mad.detection(x, y))


@pytest.mark.parametrize("name", ["fsim", "fsimc", "vsi", "sr_sim"])
@pytest.mark.parametrize("side", [64, 67])
def test_flat_images_score_lower_the_further_apart_they_are(name, side):
    near, far = (METRICS[name](flat(200, side), flat(level, side)) for level in (190, 10))
    assert 0 < far < near < 1


def test_metrics_that_ignore_the_mean_see_no_difference_between_flat_images():
    assert METRICS["cw_ssim"](flat(200), flat(10)) == 1
    assert mad.appearance(flat(200), flat(10)) == 0


@pytest.mark.parametrize("level", [0, 200])
def test_metrics_that_need_structure_say_so(level):
    with pytest.raises(UndefinedScoreError, match="neither image has an edge"):
        METRICS["rfsim"](flat(level), flat(10))
    with pytest.raises(UndefinedScoreError, match="no visible contrast"):
        METRICS["nqm"](flat(level), crop(67, 67)[0])


def test_nothing_of_the_reference_survives_in_a_flat_image_for_nqm():
    assert METRICS["nqm"](crop(67, 67)[0], flat(0)) == 0


def test_an_inverted_image():
    image = crop(128, 128)[0]
    inverse = Image(255 - image.pixels)
    assert METRICS["mad"](image, inverse) == pytest.approx(0, abs=1e-6)
    assert METRICS["cw_ssim"](image, inverse) == pytest.approx(1)
    assert METRICS["rfsim"](image, inverse) < 0
