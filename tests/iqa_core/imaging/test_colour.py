import numpy as np
import pytest
from skimage.color import rgb2ycbcr

from iqa_core.imaging.colour import GREY, grey, luma, studio_plane
from iqa_core.imaging.image import Image

PIXELS = np.random.default_rng(0).integers(0, 256, (701, 703, 3), np.uint8)


def test_grey_is_rounded_and_luma_is_not():
    np.testing.assert_array_equal(grey(Image(PIXELS)), np.rint(PIXELS @ GREY))
    np.testing.assert_allclose(luma(Image(PIXELS)), PIXELS @ [0.299, 0.587, 0.114], atol=1e-12)


def test_a_deep_image_is_never_rounded():
    pixels = PIXELS[:20] * 0.999
    np.testing.assert_allclose(grey(Image(pixels)), pixels @ GREY, atol=1e-12)
    planes = [studio_plane(Image(pixels), channel) for channel in range(3)]
    np.testing.assert_allclose(np.dstack(planes), rgb2ycbcr(pixels / 255), atol=1e-11)


@pytest.mark.parametrize("channel", range(3))
def test_studio_planes_round_halves_up(channel):
    exact = np.round(rgb2ycbcr(PIXELS)[:, :, channel], 9)
    np.testing.assert_array_equal(studio_plane(Image(PIXELS), channel), np.floor(exact + 0.5))


def test_the_sample_holds_exact_halves():
    assert (np.round(rgb2ycbcr(PIXELS), 9) % 1 == 0.5).any()
