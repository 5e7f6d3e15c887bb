"""Colour profiles are never applied. They must not change the stored values, or differ in silence."""

import base64
import warnings

import imagecodecs
import numpy as np
import pytest
from commands import noisy, psnr, save

from iqa_bench import score_pairs
from iqa_core import IqaError, IqaWarning, score

ROW, COLUMN = np.mgrid[:32, :32]
RAMP = np.dstack([70 + 3 * COLUMN, 80 + 2 * ROW, 90 + COLUMN + ROW]).astype(np.uint8)
ADOBE = imagecodecs.cms_profile("adobergb")
SRGB = imagecodecs.cms_profile("srgb")
OTHER_SRGB = SRGB[:80] + b"ours" + SRGB[84:]  # Another maker's name in the header.

# RAMP with a profile, as FFmpeg's libjxl codes it. Of the lossy files only the start is needed.
LOSSLESS = (
    "/wpHQAhvFQNyYiKAMB36JinBqtDLncepNLmjC9zTZ4toagsvqNmtwdFSA6OnBsfX/ljCgvYpoRGIjMZGZIiv/fAiOg4AZA6bc/kB"
    "PuK1VCZEOeSYGUAF7omCVoXM5Ego4rMZTDr+EK8g8SksCSXrlEhIdPhsQoPUpJBZMnlDnApI8KHAQgIlqUMJEkjEgQ8bQgxIMaFA"
    "hoVMboRJJZvBY3H4JBaH822MStgw4MGCAx8SrpeTe+Bf8/NYc0XG7z7Ci+EjmvsG1OsSnouHk7qBBpNh3hWknQGBfGi/OWBs5wAI"
    "AgEAjAFLKDWWXhzy8FZQUFBQconAKKLC0FHOfIwx/j8W0f+j8IWNAIAAIQABQHsKmkcAdNUIAAAAmP////8IZCtADLZmc/vE+zR6"
    "3DcbBzAs5IlsraRUrkSs1ceIZ+tzzbS6qE8hfEE="
)
LOSSY = {
    "RGB": "/wpHQApvFQNyYiKAMB36JinBqtDLncep",
    "grey": "/wpHQBq3CAMS5gFQ1ZLOxaLmde2Hlnfs",
    "16-bit RGBA in a container": (
        "AAAADEpYTCANCocKAAAAFGZ0eXBqeGwgAAAAAGp4bCAAAAAJanhsbAoAAAHyanhsY/8KR/Aj+AGFt4oBOTERQJgOfZOU"
    ),
}


@pytest.mark.parametrize("kind", LOSSY)
def test_lossy_jpeg_xl_with_a_profile_is_not_scored_as_linear_light(tmp_path, kind):
    (tmp_path / "a.jxl").write_bytes(base64.b64decode(LOSSY[kind]))
    with pytest.raises(IqaError, match=r"a\.jxl is lossy JPEG XL with an ICC colour profile"):
        score(RAMP, tmp_path / "a.jxl")


def test_other_jpeg_xl_keeps_its_stored_values(tmp_path):
    path = tmp_path / "a.jxl"
    path.write_bytes(base64.b64decode(LOSSLESS))
    assert score(RAMP, path, "mse") == {"mse": 0}
    for pixels in (RAMP, RAMP[..., 0], np.dstack([RAMP, np.full((32, 32), 255)]).astype(np.uint16) * 257):
        path.write_bytes(imagecodecs.jpegxl_encode(pixels, distance=1, lossless=False))
        assert score(pixels, path, "psnr_rgb")["psnr_rgb"] > 40


@pytest.mark.parametrize("suffix", ["png", "tif", "webp"])
@pytest.mark.parametrize(
    ("first", "second", "noted"),
    [
        (None, ADOBE, True),
        (ADOBE, SRGB, True),
        (SRGB, b"damaged", True),
        (ADOBE, ADOBE, False),
        (SRGB, None, False),
        (SRGB, OTHER_SRGB, False),
    ],
    ids=["one", "two", "damaged", "the same", "sRGB and none", "two editions of sRGB"],
)
def test_different_profiles_get_a_note_even_from_the_cache(tmp_path, own_cache, suffix, first, second, noted):
    pair = (
        save(tmp_path / "a.png", RAMP, icc_profile=first),
        save(tmp_path / f"b.{suffix}", noisy(RAMP, 4), icc_profile=second, lossless=True),
    )
    with warnings.catch_warnings(record=True, action="always", category=IqaWarning) as notes:
        found = [score(*pair, "psnr_rgb")["psnr_rgb"]]
        found += [score_pairs([pair], "psnr_rgb")["psnr_rgb"][0] for _ in range(2)]
    assert found == pytest.approx([psnr(RAMP, noisy(RAMP, 4))] * 3)
    assert sum("different colour profiles" in str(note.message) for note in notes) == (3 if noted else 0)
