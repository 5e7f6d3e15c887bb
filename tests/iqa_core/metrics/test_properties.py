"""What holds for every entry of the registry, fusions included.

A pair is made once and shared by all metrics, as in a batch, so each derived array is computed once.
"""

import functools
import itertools
import math

import numpy as np
import PIL.Image
import pytest
import scipy.ndimage
import skimage.data

import iqa_core
from iqa_core.fusions.loading import shipped_model
from iqa_core.imaging.colour import grey
from iqa_core.imaging.image import Image
from iqa_core.support.errors import IqaError, UndefinedScoreError

ENTRIES = [metric for metric in iqa_core.METRICS.values() if metric.fidelity != "user"]
SHAPE = (275, 297, 3)  # Odd, quick to transform, and with room for every metric.
HUGE = 1e4  # No metric's scale but MSE's reaches this; a division by rounding noise does.

PHOTO = skimage.data.astronaut()[20:, 130:][: SHAPE[0], : SHAPE[1]].copy()

# The exceptions, each explained in docs/metrics.md.
HAS_A_DETECTION_THRESHOLD = {"mad", "vsnr", "vsnr_luma"}
COUNTS_INFORMATION = {"ifc"}  # A flat image holds none.


def to_bytes(values):
    return np.rint(values).clip(0, 255).astype(np.uint8)


def noisy(pixels, sigma):
    return to_bytes(pixels + np.random.default_rng(0).normal(0, sigma, pixels.shape))


def blurred(pixels, sigma):
    return to_bytes(scipy.ndimage.gaussian_filter(pixels.astype(float), sigma, axes=(0, 1)))


def flat(level):
    return np.full(SHAPE, level, np.uint8)


def half_black(pixels):
    return pixels * (np.arange(SHAPE[1]) > SHAPE[1] // 2)[:, None]


def damaged_corner(pixels):
    damaged = pixels.copy()
    damaged[16:64, 16:64] = noisy(pixels[16:64, 16:64], 40)
    return damaged


def finely(pixels, seed):
    """A deep image whose detail lies wholly between two 8-bit levels."""
    return (pixels + np.random.default_rng(seed).uniform(-0.4, 0.4, pixels.shape)).clip(0, 255)


def recoloured(pixels):
    """Other colours with the same grey level and luma: this step of R, G and B has a luma of exactly 0."""
    changed = to_bytes(pixels + np.indices(SHAPE[:2]).sum(0)[..., None] // 24 % 3 * np.array([15, -9, 7]))
    return np.where((grey(Image(changed)) == grey(Image(pixels)))[..., None], changed, pixels)


MUTED = PHOTO // 2 + 64  # Leaves room for a change of colour.
STRIPES = flat(40) + (np.arange(SHAPE[1]) // 4 % 2 * 160).astype(np.uint8)[:, None]
ONE_DOT = flat(0)
ONE_DOT[100, 100] = 1
DAMAGED = noisy(blurred(PHOTO, 1), 8)

PIXELS = {
    "identical": (PHOTO, PHOTO.copy()),
    "damaged": (PHOTO, DAMAGED),
    "swapped": (DAMAGED, PHOTO),
    "grey": (PHOTO[..., 1], DAMAGED[..., 1]),
    "damaged corner": (PHOTO, damaged_corner(PHOTO)),
    **{f"noise {step}": (PHOTO, noisy(PHOTO, sigma)) for step, sigma in enumerate((4, 12, 36))},
    **{f"blur {step}": (PHOTO, blurred(PHOTO, sigma)) for step, sigma in enumerate((0.7, 1.5, 3.5))},
    "muted": (MUTED, MUTED),
    "recoloured": (MUTED, recoloured(MUTED)),
    "deep damaged": (finely(PHOTO, 1), finely(DAMAGED, 1)),
    "deep identical": (finely(PHOTO, 1), finely(PHOTO, 1)),
    "deep detail": (finely(PHOTO, 1), finely(PHOTO, 2)),
    "both black": (flat(0), flat(0)),
    "both flat": (flat(128), flat(128)),
    "shared black area": (half_black(PHOTO), half_black(DAMAGED)),
    "inverse": (PHOTO, 255 - PHOTO),
}
DEGENERATE = {
    "black against flat": (flat(0), flat(16)),
    "flat against black": (flat(16), flat(0)),
    "two flat levels": (flat(100), flat(255)),
    "two deep flat levels": (flat(100) + 0.1, flat(120) + 0.7),
    "black reference": (flat(0), PHOTO),
    "flat reference": (flat(128), PHOTO),
    "black distorted": (PHOTO, flat(0)),
    "flat distorted": (PHOTO, flat(128)),
    "one dot": (flat(0), ONE_DOT),
    "stripes": (STRIPES, np.roll(STRIPES, 1, axis=1)),
}


def fresh(case):
    return tuple(Image(pixels) for pixels in (PIXELS | DEGENERATE)[case])


shared = functools.lru_cache(maxsize=4)(fresh)


def bound(metric):
    return 255**2 if metric.id == "mse" else HUGE


def is_defined(metric, images):
    """Whether there is a score. If so it is a sane number, and if not the error says why."""
    try:
        value = metric(*images)
    except UndefinedScoreError as error:
        assert " because " in str(error) or " where " in str(error)
        return False
    assert isinstance(value, float)
    assert abs(value) < bound(metric) or (math.isinf(value) and (value > 0) == metric.higher_is_better)
    return True


@functools.cache
def quality(metric, case):
    return metric(*shared(case)) * (1 if metric.higher_is_better else -1)


def counts_a_member_backwards(metric):
    """Whether it is a weighted sum that worsens as some member improves: it may peak short of identity."""
    if metric in iqa_core.metrics.ENTRIES or (model := shipped_model(metric.id)).kind != "linear":
        return False
    return any(
        (weight > 0) != (iqa_core.METRICS[member].higher_is_better == metric.higher_is_better)
        for member, weight in zip(model.metrics, model.coefficients, strict=True)
    )


@pytest.fixture(params=ENTRIES, ids=lambda metric: metric.id)
def metric(request):
    if request.param.downloads:
        request.getfixturevalue("real_data")
    return request.param


@pytest.mark.parametrize("case", ["identical", "deep identical"], scope="module")
def test_the_bare_function_gives_the_ideal_for_identical_images(case, metric):
    if metric.ideal is None:
        assert quality(metric, case) > quality(metric, "damaged")
    else:
        assert metric.compute(*shared(case)) == pytest.approx(metric.ideal, abs=1e-6)


@pytest.mark.parametrize("distortion", ["noise", "blur"], scope="module")
def test_quality_falls_as_distortion_grows(distortion, metric):
    qualities = [quality(metric, case) for case in ["identical", *(f"{distortion} {n}" for n in range(3))]]
    if counts_a_member_backwards(metric):
        assert qualities.pop(0) > qualities[-1]
    assert all(better > worse for better, worse in itertools.pairwise(qualities)), qualities


def test_order_matters_to_exactly_those_not_declared_symmetric(metric):
    forward, backward = quality(metric, "damaged"), quality(metric, "swapped")
    assert math.isclose(forward, backward, rel_tol=1e-9) == metric.symmetric


@pytest.mark.parametrize("case", ["grey", "shared black area", "deep damaged"], scope="module")
def test_an_ordinary_pair_has_a_finite_score(case, metric):
    assert abs(metric(*shared(case))) < HUGE


def test_a_deep_pair_scores_like_its_8_bit_rounding(metric):
    step = abs(quality(metric, "noise 0") - quality(metric, "noise 2"))
    assert abs(quality(metric, "deep damaged") - quality(metric, "damaged")) < step / 10


def test_detail_between_8_bit_levels_is_seen(metric):
    perfect, slight = quality(metric, "deep identical"), quality(metric, "deep detail")
    assert slight > quality(metric, "damaged")
    if metric.id in HAS_A_DETECTION_THRESHOLD:
        assert slight == pytest.approx(perfect, rel=1e-3)
    else:
        assert perfect != slight if counts_a_member_backwards(metric) else perfect > slight


@pytest.mark.parametrize("case", ["both black", "both flat"], scope="module")
def test_identical_flat_images_have_a_score(case, metric):
    assert is_defined(metric, shared(case))
    if metric.id in COUNTS_INFORMATION:
        assert quality(metric, case) == 0
    else:
        assert quality(metric, case) > quality(metric, "damaged")


@pytest.mark.parametrize("case", DEGENERATE, scope="module")
def test_a_degenerate_pair_has_a_sane_score_or_an_error_that_says_why(case, metric):
    if is_defined(metric, shared(case)) and case.endswith("distorted"):
        assert quality(metric, case) < quality(metric, "noise 0")


def test_an_image_against_its_inverse_has_a_real_score(metric):
    assert abs(metric(*shared("inverse"))) < bound(metric)


def test_a_change_of_colour_alone_is_seen_by_exactly_the_colour_metrics(metric):
    assert (
        math.isclose(quality(metric, "recoloured"), quality(metric, "muted"), abs_tol=1e-9) != metric.colour
    )


@functools.lru_cache(maxsize=4)
def thumbnails(rows, columns):
    photo = np.asarray(PIL.Image.fromarray(PHOTO).resize((columns, rows)))
    return Image(photo), Image(noisy(photo, 20))


@pytest.mark.parametrize("extra", [(0, 0), (1, 0), (0, 37)], ids=["square", "taller", "wide"], scope="module")
def test_the_minimum_size_works(extra, metric):
    assert abs(metric(*thumbnails(metric.min_size + extra[0], metric.min_size + extra[1]))) < HUGE


def test_one_pixel_less_is_refused(metric):
    least = metric.min_size
    for shape in [(least - 1, least), (least, least - 1)]:
        with pytest.raises(IqaError, match=f"at least {least}x{least} pixels"):
            metric(Image(np.zeros(shape, np.uint8)), Image(np.ones(shape, np.uint8)))


def test_a_local_map_points_at_the_damage(metric):
    if metric.local_map is None:
        with pytest.raises(IqaError, match="no local map"):
            metric.loss_map(*shared("damaged corner"))
        return
    loss = metric.loss_map(*shared("damaged corner"))
    assert loss.ndim == 2
    assert np.isfinite(loss).all()
    rows, columns = (side // 2 for side in loss.shape)
    others = loss[rows:, :columns], loss[:rows, columns:], loss[rows:, columns:]
    assert loss[:rows, :columns].mean() > max(quarter.mean() for quarter in others)
    assert np.isfinite(metric.loss_map(*shared("shared black area"))).all()


@pytest.fixture(params=["offline", "with downloads"])
def selection(request):
    if needs_downloads := request.param == "with downloads":
        request.getfixturevalue("real_data")
    return [metric for metric in ENTRIES if bool(metric.downloads) == needs_downloads]


@pytest.mark.parametrize("case", ["damaged", "grey", "deep damaged"])
def test_inputs_are_left_as_they_were(case, selection):
    arrays = [pixels.copy() for pixels in PIXELS[case]]
    iqa_core.score(*arrays, selection, data_range=255)
    for array, original in zip(arrays, PIXELS[case], strict=True):
        assert np.array_equal(array, original)
        assert array.flags.writeable


LAYOUTS = {
    "column-major": np.asfortranarray,
    "reversed": lambda pixels: pixels[::-1, ::-1, ::-1].copy()[::-1, ::-1, ::-1],
    "strided": lambda pixels: pixels.repeat(2, axis=1)[:, ::2],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_memory_layout_does_not_matter(layout, selection):
    arrays = [LAYOUTS[layout](pixels) for pixels in PIXELS["damaged"]]
    assert not arrays[0].flags.c_contiguous
    assert iqa_core.score(*arrays, selection) == iqa_core.score(*shared("damaged"), selection)


def test_a_score_does_not_depend_on_what_was_computed_before(selection):
    together = iqa_core.score(*fresh("damaged"), selection)
    for metric in selection:
        if metric in iqa_core.metrics.ENTRIES:  # A fusion alone is its members together.
            assert iqa_core.score(*fresh("damaged"), metric) == {metric.id: together[metric.id]}
    reference, distorted = fresh("damaged")
    other = Image(blurred(PHOTO, 2))
    for earlier in [(reference, other), (other, distorted), (distorted, reference)]:
        iqa_core.score(*earlier, selection)
    assert iqa_core.score(reference, distorted, selection[::-1]) == together
