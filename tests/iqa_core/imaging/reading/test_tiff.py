"""Every kind of TIFF gives the picture that it shows."""

import io
import struct

import numpy as np
import PIL.Image
import PIL.ImageOps
import pytest
import tifffile
from commands import crops, psnr
from hypothesis import given, settings
from hypothesis import strategies as st

from iqa_core import IqaError, IqaWarning, score
from iqa_core.imaging.reading.images import as_image

RGB = crops(size=(40, 56))[0]
GREY = RGB[..., 1]

# Sample type -> black, and the step of one 8-bit level.
SCALES = {
    "u1": (0, 1),
    "i1": (-128, 1),
    "u2": (0, 257),
    "i2": (-1024, 8),
    "u4": (0, 16843009),
    "i4": (-(2**31), 16843009),
    "u8": (0, 2**40),
    "i8": (-(2**40), 2**33),
    "f2": (-64, 0.5),
    "f4": (0, 1 / 255),
    "f8": (-1, 2 / 255),
}


def tiff(*pages, **file_options):
    """Each page is its samples and its options."""
    content = io.BytesIO()
    with tifffile.TiffWriter(content, **file_options) as writer:
        for samples, options in pages:
            writer.write(samples, **options)
    return content.getvalue()


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tiff") / "a.tif"

    def pixels(content, data_range=None):
        path.write_bytes(content)
        return as_image(path, data_range=data_range).pixels

    return pixels


def by_hand(strip, shape, bits, order, photometric=1, more=()):
    """A baseline TIFF of one strip, written without tifffile."""
    tags = {256: shape[1], 257: shape[0], 258: bits, 259: 1, 262: photometric, 273: 8, 278: shape[0]}
    tags |= {277: shape[2] if len(shape) == 3 else 1, 279: len(strip), **dict(more)}
    entries = b"".join(struct.pack(f"{order}HHIHxx", tag, 3, 1, tags[tag]) for tag in sorted(tags))
    start = (b"II" if order == "<" else b"MM") + struct.pack(f"{order}HI", 42, 8 + len(strip))
    return start + strip + struct.pack(f"{order}H", len(tags)) + entries + bytes(4)


@settings(max_examples=250)
@given(
    kind=st.sampled_from(list(SCALES)),
    byteorder=st.sampled_from("<>"),
    bigtiff=st.booleans(),
    planar=st.booleans(),
    blocks=st.sampled_from([{}, {"rowsperstrip": 7}, {"tile": (16, 32)}]),
    compression=st.sampled_from([None, "lzw", "zlib", "packbits", "zstd", "lzma"]),
    predictor=st.booleans(),
    meaning=st.sampled_from(["minisblack", "miniswhite", "rgb", "three bands", "rgb and alpha"]),
    overview=st.booleans(),
)
def test_any_storage_gives_the_picture(
    read, kind, byteorder, bigtiff, planar, blocks, compression, predictor, meaning, overview
):
    black, step = SCALES[kind]
    levels, options = {
        "minisblack": (GREY, {"photometric": "minisblack"}),
        "miniswhite": (255 - GREY, {"photometric": "miniswhite"}),
        "rgb": (RGB, {"photometric": "rgb"}),
        "three bands": (RGB, {"photometric": "minisblack"}),
        "rgb and alpha": (
            np.dstack([RGB, GREY | 255]),
            {"photometric": "rgb", "extrasamples": ["unassalpha"]},
        ),
    }[meaning]
    samples = (black + step * levels.astype(float)).astype(kind)
    small = samples[::2, ::2]
    if samples.ndim == 3:
        options["planarconfig"] = "separate" if planar else "contig"
        samples, small = (np.moveaxis(x, -1, 0) if planar else x for x in (samples, small))
    predictor = predictor and compression not in (None, "packbits") and kind not in ("u8", "i8")
    options |= {"compression": compression, "predictor": predictor, **blocks}
    pages = [(samples, options), *[(small, {**options, "subfiletype": 1})] * overview]
    data_range = None if kind in ("u1", "u2", "u4") else (black, black + 255 * step)
    found = read(tiff(*pages, byteorder=byteorder, bigtiff=bigtiff), data_range)
    assert np.array_equal(found, RGB if levels.ndim == 3 else GREY)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("photometric", [0, 1, 2])
@pytest.mark.parametrize("bits", [1, 2, 4, 10, 12, 14])
def test_packed_bits_have_their_own_white(read, bits, photometric, order):
    shape = (5, 7, 3) if photometric == 2 else (5, 7)
    samples = np.random.default_rng(bits).integers(2**bits, size=shape)
    rows = (samples[..., None] >> np.arange(bits)[::-1] & 1).reshape(5, -1)
    shown = samples * 255 / (2**bits - 1)
    found = read(by_hand(np.packbits(rows, axis=1).tobytes(), shape, bits, order, photometric))
    assert found == pytest.approx(255 - shown if photometric == 0 else shown)


@pytest.mark.parametrize("widening", [1, 256, 257])
def test_a_palette_gives_its_colours(read, widening):
    colours = np.random.default_rng(0).integers(256, size=(256, 3), dtype=np.uint16)
    page = (GREY, {"photometric": "palette", "colormap": colours.T * widening})
    assert np.array_equal(read(tiff(page)), colours[GREY])


@pytest.mark.parametrize(
    ("mode", "compression"),
    [
        ("CMYK", "raw"),
        ("YCbCr", "raw"),
        ("YCbCr", "jpeg"),
        ("RGB", "jpeg"),
        ("1", "group4"),
        ("P", "tiff_lzw"),
    ],
)
def test_what_pillow_writes_is_read_as_it_shows(read, mode, compression):
    content, picture = io.BytesIO(), PIL.Image.fromarray(RGB).convert(mode)
    picture.save(
        content, "TIFF", compression=compression, **({"quality": 100} if compression == "jpeg" else {})
    )
    difference = np.atleast_3d(read(content.getvalue())) - np.asarray(picture.convert("RGB"), float)
    assert np.abs(difference).max() <= (4 if "jpeg" in compression else 1 if mode == "YCbCr" else 0)


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("mode", ["RGB", "YCbCr"])
def test_orientation_is_applied(read, mode, orientation):
    content, picture = io.BytesIO(), PIL.Image.fromarray(RGB)
    picture.getexif()[274] = orientation
    picture.convert(mode).save(content, "TIFF", tiffinfo={274: orientation})
    shown = np.asarray(PIL.ImageOps.exif_transpose(picture), float)
    assert np.abs(read(content.getvalue()) - shown).max() <= (3 if mode == "YCbCr" else 0)


def test_a_thumbnail_is_passed_over_wherever_it_is(read):
    small = (RGB[::4, ::4], {"subfiletype": 1})
    assert np.array_equal(read(tiff(small, (RGB, {}))), RGB)
    assert np.array_equal(read(tiff((RGB, {"subifds": 1}), small)), RGB)
    assert np.array_equal(read(tiff((small[0], {"subfiletype": 1, "subifds": 1}), (RGB, {}))), RGB)


def test_a_mask_is_transparency(read):
    def masked(mask):
        return tiff((RGB, {}), (mask, {"photometric": "mask", "subfiletype": 4}))

    assert np.array_equal(read(masked(GREY >= 0)), RGB)
    with pytest.raises(IqaError, match="transparent"):
        read(masked(GREY.mean() < GREY))


def test_an_unnamed_fourth_band_is_alpha_only_if_opaque(read):
    assert np.array_equal(read(by_hand(np.dstack([RGB, GREY | 255]).tobytes(), (40, 56, 4), 8, "<", 2)), RGB)
    with pytest.raises(IqaError, match="4 bands"):
        read(by_hand(np.dstack([RGB, GREY]).tobytes(), (40, 56, 4), 8, "<", 2))


@pytest.mark.parametrize(
    ("photometric", "count"), [("minisblack", n) for n in (2, 4, 13)] + [("rgb", 4), ("rgb", 5)]
)
def test_other_bands_are_counted_and_refused(read, photometric, count):
    extra = ["unspecified"] * (count - (3 if photometric == "rgb" else 1))
    options = {"photometric": photometric, "planarconfig": "contig", "extrasamples": extra}
    with pytest.raises(IqaError, match=f"a.tif has {count} bands.*Choose"):
        read(tiff((np.dstack([GREY] * count), options)))


@pytest.mark.parametrize("options", [{}, {"volumetric": True, "tile": (16, 16)}, {"truncate": True}])
def test_a_volume_is_counted_and_refused(read, options):
    with pytest.raises(IqaError, match="stack of 5"):
        read(tiff((np.stack([GREY] * 5), {"photometric": "minisblack", **options})))


@pytest.mark.parametrize(("step", "white"), [(1, 255), (257, 65535)])
def test_a_few_bits_in_thirty_two_get_a_note(tmp_path, step, white):
    pair, paths = (GREY, RGB[..., 0]), [tmp_path / "a.tif", tmp_path / "b.tif"]
    for path, plane in zip(paths, pair, strict=True):
        tifffile.imwrite(path, plane.astype("u4") * step)
    with pytest.warns(IqaWarning, match=f"data_range={white} "):
        score(*paths, "psnr")
    assert score(*paths, "psnr", data_range=white)["psnr"] == pytest.approx(psnr(*pair))


def test_refusals_name_the_cause(read):
    with pytest.raises(IqaError, match="CIELAB colour space"):
        read(tiff((RGB, {"photometric": "cielab"})))
    with pytest.raises(IqaError, match="int8 samples"):
        read(tiff((GREY.astype("i1"), {})))
    with pytest.raises(IqaError, match="60000x60000, above the limit"):
        read(by_hand(b"", (60000, 60000), 8, "<"))
    with pytest.raises(IqaError, match="cut short"):
        read(tiff((RGB, {"compression": "lzw", "rowsperstrip": 4}))[:-300])
    with pytest.raises(IqaError, match="compression"):
        read(by_hand(GREY.tobytes(), GREY.shape, 8, "<", more={259: 32809}))
