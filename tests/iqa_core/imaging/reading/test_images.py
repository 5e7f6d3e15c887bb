"""The images that users bring, and the right outcome for each. test_properties has flat ones."""

import io
import math
import struct
import zlib

import imagecodecs
import numpy as np
import PIL.Image
import pytest
import tifffile
from commands import crops, iqa_json, psnr, save
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from iqa_core import IqaError, IqaWarning, score
from iqa_core.imaging.reading.images import as_image

REFERENCE, DISTORTED = crops()
GREY = REFERENCE[..., 1].copy(), DISTORTED[..., 1].copy()
OPAQUE = np.full(GREY[0].shape, 255, np.uint8)


pytestmark = pytest.mark.filterwarnings("error::iqa_core.IqaWarning")


def write_ppm(path, samples, white=65535):
    header = f"P{samples.ndim + 3}\n# made by a test\n{samples.shape[1]} {samples.shape[0]}\n{white}\n"
    path.write_bytes(header.encode() + samples.astype(">u2").tobytes())


DEEP_WRITERS = {
    "a.png": lambda path, samples: path.write_bytes(imagecodecs.png_encode(samples)),
    "a.tif": lambda path, samples: tifffile.imwrite(path, samples, compression="lzw"),
    "big_endian.tif": lambda path, samples: tifffile.imwrite(path, samples, byteorder=">"),
    "a.jp2": lambda path, samples: path.write_bytes(imagecodecs.jpeg2k_encode(samples, level=0)),
    "a.ppm": write_ppm,
    "a.jxl": lambda path, samples: path.write_bytes(imagecodecs.jpegxl_encode(samples, lossless=True)),
}
TWELVE_BIT_WRITERS = {
    "ppm": lambda path, samples: write_ppm(path, samples, 4095),
    "pnm": lambda path, samples: path.write_text(
        f"P{samples.ndim} 64 48 4095\n{' '.join(map(str, samples.ravel()))}\n"
    ),
    "jp2": lambda path, x: path.write_bytes(imagecodecs.jpeg2k_encode(x, level=0, bitspersample=12)),
    "j2k": lambda path, x: path.write_bytes(
        imagecodecs.jpeg2k_encode(x, level=0, bitspersample=12, codecformat="j2k")
    ),
    "jxl": lambda path, x: path.write_bytes(imagecodecs.jpegxl_encode(x, lossless=True, bitspersample=12)),
    "avif": lambda path, x: path.write_bytes(
        imagecodecs.avif_encode(x, level=100, bitspersample=12, speed=10)
    ),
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
        (np.stack([REFERENCE] * 2), None, "batch or volume of 2"),
        (np.dstack([REFERENCE] * 3), None, "9 bands.*Choose"),
        (REFERENCE[..., :2], None, "2 bands.*choose"),
        (REFERENCE / 255 - 0.5, 1, "LOW:HIGH"),
        (REFERENCE / 255, (1, 0), "low, high"),
        (REFERENCE / 255, "one", "low, high"),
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


@pytest.mark.parametrize("suffix", ["gif", "tiff", "png", "webp", "avif"])
def test_several_frames_are_refused(tmp_path, suffix):
    path = save(
        tmp_path / f"a.{suffix}", REFERENCE, save_all=True, append_images=[PIL.Image.fromarray(DISTORTED)]
    )
    for source in (path, PIL.Image.open(path)):
        with pytest.raises(IqaError, match=r"of 2: it holds several frames\. Save"):
            as_image(source)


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


@pytest.mark.parametrize("suffix", ["png", "jpg", "bmp", "tiff", "webp", "ppm", "avif", "jp2"])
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


@pytest.mark.parametrize("suffix", TWELVE_BIT_WRITERS)
@pytest.mark.parametrize("pair", [(REFERENCE, DISTORTED), GREY], ids=["rgb", "grey"])
def test_a_range_means_the_stored_values(tmp_path, suffix, pair):
    stored, paths = [x.astype(np.uint16) * 3 for x in pair], [tmp_path / f"{name}.{suffix}" for name in "ab"]
    for path, samples in zip(paths, stored, strict=True):
        TWELVE_BIT_WRITERS[suffix](path, samples)
    for data_range, white in ((None, 4095), (4095, 4095), (1023, 1023)):
        found = score(*paths, "psnr_rgb", data_range=data_range)["psnr_rgb"]
        assert found == pytest.approx(psnr(*stored, white))


def test_eight_bit_samples_obey_a_range_or_say_why_not():
    first, second = ((plane > plane.mean()).astype(np.uint8) for plane in GREY)
    for pair in ((first, second), (first, second / 1), (first > 0, second), (first * 255, second / 1)):
        assert score(*pair, "psnr", data_range=1)["psnr"] == pytest.approx(psnr(first, second, 1))
    twelve_bits = GREY[1].astype(np.uint16) * 16
    assert score(GREY[0], twelve_bits, "psnr", data_range=4080)["psnr"] == pytest.approx(psnr(*GREY))
    with pytest.warns(IqaWarning, match="data_range 0..1, so it was not applied"):
        assert score(*GREY, "psnr", data_range=1)["psnr"] == pytest.approx(psnr(*GREY))
    with pytest.warns(IqaWarning, match="data_range=255"):
        assert score(*GREY, "psnr", data_range=1023)["psnr"] == pytest.approx(psnr(*GREY, 1023))


@pytest.mark.parametrize("bits", [8, 10, 12, 14])
def test_unused_top_bits_get_a_note(bits):
    pair = [(plane / plane.max() * (2**bits - 1)).astype(np.uint16) for plane in GREY]
    with pytest.warns(IqaWarning, match=f"data_range={2**bits - 1}"):
        assert score(*pair, "psnr")["psnr"] == pytest.approx(psnr(*pair, 65535))
    score(*pair, "psnr", data_range=65535)  # A range that is stated is not doubted,
    score(*((plane // 16).astype(np.uint16) * 257 for plane in GREY), "psnr")  # nor a dark 8-bit picture.


def test_unit_floats_on_a_range_of_255_get_a_note():
    with pytest.warns(IqaWarning, match=r"data_range=1 "):
        found = score(GREY[0] / 255, GREY[1] / 255, "psnr", data_range=255)["psnr"]
    assert found == pytest.approx(psnr(*GREY, 255**2))


def test_black_may_be_negative(tmp_path):
    assert score(*(plane / 127.5 - 1 for plane in GREY), data_range=(-1, 1)) == score(*GREY)
    for name, plane in zip("ab", GREY, strict=True):
        tifffile.imwrite(tmp_path / f"{name}.tif", plane.astype("i2") * 8 - 1024)
    found = iqa_json("score", tmp_path / "a.tif", tmp_path / "b.tif", "--data-range", "-1024:1016")
    assert found["psnr"] == pytest.approx(psnr(*GREY))


def test_a_pillow_image_gives_its_file_until_it_is_changed(tmp_path):
    wide = REFERENCE.astype(np.uint16) * 257 ^ 1
    DEEP_WRITERS["a.png"](path := tmp_path / "a.png", wide)
    loaded = PIL.Image.open(path)
    loaded.load()
    for picture in (PIL.Image.open(path), PIL.Image.open(io.BytesIO(path.read_bytes())), loaded):
        assert as_image(picture).pixels == pytest.approx(wide / 257)
    loaded.putpixel((0, 0), (1, 2, 3))
    assert list(as_image(loaded).pixels[0, 0]) == [1, 2, 3]
    stack = PIL.Image.open(
        save(tmp_path / "a.tif", GREY[0], save_all=True, append_images=[PIL.Image.fromarray(GREY[1])])
    )
    stack.seek(1)
    assert np.array_equal(as_image(stack).pixels, GREY[1])


def test_avif_is_read_upright(tmp_path):
    exif = PIL.Image.Exif()
    exif[274] = 6
    path = save(
        tmp_path / "a.avif", np.rot90(REFERENCE), exif=exif, quality=100, subsampling="4:4:4", speed=10
    )
    assert psnr(as_image(path).pixels, REFERENCE) > 45


@pytest.mark.parametrize("shape", [(8, 8), (48, 64), (9, 16), (300, 7), (3, 600), (2, 9000)])
@pytest.mark.parametrize("container", [False, True])
def test_jpeg_xl_tells_its_size_before_it_is_decoded(tmp_path, monkeypatch, shape, container):
    pixels, path = np.resize(REFERENCE, (*shape, 3)), tmp_path / "a.jxl"
    opaque = np.dstack([pixels, np.full(shape, 255, np.uint8)])
    path.write_bytes(imagecodecs.jpegxl_encode(opaque, lossless=True, effort=1, usecontainer=container))
    assert np.array_equal(as_image(path).pixels, pixels)
    monkeypatch.setattr("iqa_core.imaging.reading.samples.MAX_PIXELS", 50)
    monkeypatch.setattr(imagecodecs, "jpegxl_decode", None)
    with pytest.raises(IqaError, match=f"{shape[1]}x{shape[0]}, above the limit"):
        as_image(path)


@pytest.mark.parametrize(
    ("samples", "options", "length", "message"),
    [
        (np.stack([REFERENCE, DISTORTED]), {}, None, "several frames"),
        (np.stack([*GREY] * 3), {"planar": True, "photometric": "gray"}, None, "5 more bands"),
        (REFERENCE.astype("f4") / 255, {}, None, "float32 samples"),
        (REFERENCE, {}, 900, "cut short"),
        (REFERENCE, {"usecontainer": True}, 30, "cut short"),
    ],
)
def test_jpeg_xl_is_refused_for_the_true_cause(tmp_path, samples, options, length, message):
    (tmp_path / "a.jxl").write_bytes(imagecodecs.jpegxl_encode(samples, lossless=True, **options)[:length])
    with pytest.raises(IqaError, match=message):
        as_image(tmp_path / "a.jxl")


@pytest.mark.parametrize("count", [2, 4, 6])
def test_the_bands_of_a_jpeg_2000_are_counted(tmp_path, count):
    (tmp_path / "a.jp2").write_bytes(imagecodecs.jpeg2k_encode(np.dstack([GREY[0]] * count), level=0))
    with pytest.raises(IqaError, match=f"{count} bands"):
        as_image(tmp_path / "a.jp2")
