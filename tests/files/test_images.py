"""The images that users bring, and the right outcome for each. test_properties has flat ones."""

import math
import struct
import zlib

import imagecodecs
import numpy as np
import PIL.Image
import pytest
import tifffile
from commands import crops, save
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from iqa_core import IqaError, score
from iqa_core.files.images import as_image

REFERENCE, DISTORTED = crops()
GREY = REFERENCE[..., 1].copy(), DISTORTED[..., 1].copy()
OPAQUE = np.full(GREY[0].shape, 255, np.uint8)


def write_ppm(path, samples):
    header = (
        f"P{6 if samples.ndim == 3 else 5}\n# made by a test\n{samples.shape[1]} {samples.shape[0]}\n65535\n"
    )
    path.write_bytes(header.encode() + samples.astype(">u2").tobytes())


DEEP_WRITERS = {
    "a.png": lambda path, samples: path.write_bytes(imagecodecs.png_encode(samples)),
    "a.tif": lambda path, samples: tifffile.imwrite(path, samples, compression="lzw"),
    "big_endian.tif": lambda path, samples: tifffile.imwrite(path, samples, byteorder=">"),
    "a.jp2": lambda path, samples: path.write_bytes(imagecodecs.jpeg2k_encode(samples, level=0)),
    "a.ppm": write_ppm,
}


def test_eight_bit_differences_do_not_wrap_around():
    black = np.zeros((16, 16), np.uint8)
    assert score(black, black + 16, "psnr") == score(black + 16, black, "psnr")
    assert score(black, black + 16, "psnr")["psnr"] == pytest.approx(20 * math.log10(255 / 16))


def test_identical_images_score_the_ideal():
    assert score(REFERENCE, REFERENCE.copy(), ["psnr", "ssim", "gmsd"]) == {
        "psnr": math.inf,
        "ssim": 1,
        "gmsd": 0,
    }


@pytest.mark.parametrize(("metric", "side", "least"), [("ssim", 6, "11x11"), ("ms_ssim", 144, "176x176")])
def test_a_small_image_is_told_the_minimum(metric, side, least):
    with pytest.raises(IqaError, match=f"{least}.*{side}x{side}"):
        score(*crops(size=(side, side)), metric)


def test_different_sizes_are_both_named():
    with pytest.raises(IqaError, match=r"64x48.*60x40"):
        score(REFERENCE, DISTORTED[:40, :60])


@pytest.mark.parametrize("name", DEEP_WRITERS)
@pytest.mark.parametrize("pair", [(REFERENCE, DISTORTED), GREY], ids=["rgb", "grey"])
def test_sixteen_bits_keep_the_score_and_the_detail(tmp_path, name, pair):
    path, wide = tmp_path / name, pair[1].astype(np.uint16) * 257
    DEEP_WRITERS[name](path, wide)
    assert score(pair[0], path) == score(*pair)
    DEEP_WRITERS[name](path, wide ^ 1)  # One 16-bit step everywhere.
    assert score(pair[1], path, "psnr_rgb")["psnr_rgb"] == pytest.approx(20 * math.log10(65535))
    assert score(pair[1], path, "psnr")["psnr"] > 96


@pytest.mark.parametrize(
    ("array", "data_range", "message"),
    [
        (REFERENCE / 255, None, "data_range"),
        (REFERENCE.astype(int), None, "data_range"),
        (REFERENCE / 1.0, 1, "outside 0..1"),
        (REFERENCE / 255, -1, "positive"),
        (np.where(REFERENCE > 99, np.nan, 0.5), 1, "NaN"),
        (np.moveaxis(REFERENCE, 2, 0), None, "channels first"),
        (REFERENCE[None], None, "shape"),
        (REFERENCE[:0], None, "shape"),
        (REFERENCE * 1j, 255, "real numbers"),
        (None, None, "path or an array"),
    ],
)
def test_a_doubtful_array_is_refused(array, data_range, message):
    with pytest.raises(IqaError, match=message):
        score(array, DISTORTED, data_range=data_range)


@given(arrays(np.uint8, (5, 6, 3)), st.sampled_from([np.float32, np.float64]), st.sampled_from([1, 100, 255]))
def test_eight_bit_levels_survive_any_float_scale(pixels, dtype, white):
    image = as_image((pixels / 255 * white).astype(dtype), data_range=white)
    assert not image.deep
    assert np.array_equal(image.pixels, pixels)


def test_the_callers_array_stays_writable():
    pixels = REFERENCE.copy()
    score(pixels, DISTORTED)
    assert pixels.flags.writeable


@pytest.mark.parametrize(
    ("name", "stored", "plain"),
    [
        *[(f"a.{suffix}", DISTORTED, DISTORTED) for suffix in ("png", "bmp", "tiff", "webp", "ppm")],
        ("alpha.png", np.dstack([DISTORTED, OPAQUE]), DISTORTED),
        ("alpha.png", np.dstack([GREY[1], OPAQUE]), GREY[1]),
        ("a.pgm", GREY[1], GREY[1]),
        ("wrong_name.jpg", DISTORTED, DISTORTED),
    ],
)
def test_the_format_changes_nothing(tmp_path, name, stored, plain):
    options = {"format": "PNG"} if name.endswith(".jpg") else {"lossless": True}
    assert np.array_equal(as_image(save(tmp_path / name, stored, **options)).pixels, plain)


def test_palette_and_cmyk_files_are_read_as_rgb(tmp_path):
    palette = PIL.Image.fromarray(DISTORTED).quantize(32)
    palette.save(tmp_path / "p.png")
    colours = np.reshape(palette.getpalette(), (-1, 3))
    assert np.array_equal(as_image(tmp_path / "p.png").pixels, colours[np.asarray(palette)])
    PIL.Image.fromarray(REFERENCE).convert("CMYK").save(tmp_path / "c.jpg", quality=100)
    assert score(REFERENCE, tmp_path / "c.jpg", "psnr_rgb")["psnr_rgb"] > 50


def test_grey_scores_the_same_however_it_is_stored():
    metrics = ["psnr", "psnr_rgb", "fsimc", "haarpsi", "mdsi"]
    as_rgb = [np.dstack([plane] * 3) for plane in GREY]
    assert score(*as_rgb, metrics) == score(GREY[0], as_rgb[1], metrics) == score(*GREY, metrics)
    assert score(GREY[0], DISTORTED, metrics) == score(as_rgb[0], DISTORTED, metrics)


def test_transparency_is_refused_with_the_remedy(tmp_path):
    files = [
        save(tmp_path / "alpha.png", np.dstack([DISTORTED, GREY[0]])),
        save(tmp_path / "keyed.png", GREY[1], transparency=int(GREY[1][0, 0])),
        save(tmp_path / "keyed16.png", GREY[1].astype(np.uint16), transparency=int(GREY[1][0, 0])),
    ]
    for file in files:
        with pytest.raises(IqaError, match=f"{file.name} has transparent pixels. Flatten"):
            as_image(file)


@pytest.mark.parametrize("suffix", ["gif", "tiff", "png", "webp"])
def test_several_frames_are_refused(tmp_path, suffix):
    path = save(
        tmp_path / f"a.{suffix}", REFERENCE, save_all=True, append_images=[PIL.Image.fromarray(DISTORTED)]
    )
    with pytest.raises(IqaError, match=r"several frames\. Save"):
        as_image(path)


@pytest.mark.parametrize("suffix", ["png", "tiff", "webp"])
@pytest.mark.parametrize(
    ("orientation", "stored"),
    {
        2: np.fliplr(REFERENCE),
        3: np.rot90(REFERENCE, 2),
        4: np.flipud(REFERENCE),
        5: REFERENCE.swapaxes(0, 1),
        6: np.rot90(REFERENCE),
        7: np.rot90(REFERENCE, 2).swapaxes(0, 1),
        8: np.rot90(REFERENCE, -1),
    }.items(),
)
def test_exif_orientation_is_applied(tmp_path, suffix, orientation, stored):
    exif = PIL.Image.Exif()
    exif[274] = orientation
    assert np.array_equal(
        as_image(save(tmp_path / f"a.{suffix}", stored, exif=exif, lossless=True)).pixels, REFERENCE
    )


@pytest.mark.parametrize("suffix", ["png", "jpg", "bmp", "tiff", "webp", "ppm"])
@pytest.mark.parametrize("share", [0, 0.005, 0.6])
def test_a_truncated_file_is_named(tmp_path, suffix, share):
    path = save(tmp_path / f"cut.{suffix}", REFERENCE)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(IqaError, match=path.name):
        as_image(path)


@pytest.mark.parametrize("side", [13_000, 100_000])
def test_a_huge_image_is_refused_from_its_header(tmp_path, side):
    content = bytearray(save(tmp_path / "huge.png", REFERENCE).read_bytes())
    content[16:24] = struct.pack(">II", side, side)
    content[29:33] = struct.pack(">I", zlib.crc32(content[12:29]))
    (tmp_path / "huge.png").write_bytes(content)
    with pytest.raises(IqaError, match=r"huge.png.*limit of 150 megapixels"):
        as_image(tmp_path / "huge.png")
