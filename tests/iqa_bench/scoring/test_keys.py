"""What the cache may serve: the scores of version 1 whose pixels were read rightly, and no others."""

import hashlib

import numpy as np
import pytest
import tifffile
from commands import crops, psnr, save

from iqa_bench import score_pairs
from iqa_bench.scoring.cache import ScoreCache
from iqa_core import METRICS, IqaWarning

PAIR = crops()
PLANTED = 123.0
WRITERS = {
    "png": save,
    "deep.png": lambda path, x: save(path, x[..., 1].astype(np.uint16) * 257),
    "tif": tifffile.imwrite,
    "bands.tif": lambda path, x: tifffile.imwrite(
        path, np.moveaxis(x, -1, 0), photometric="minisblack", planarconfig="separate"
    ),
    "white.tif": lambda path, x: tifffile.imwrite(
        path, ~(x[..., 1].astype(np.uint16) * 257), photometric="miniswhite"
    ),
    "pgm": lambda path, x: path.write_bytes(
        b"P5 64 48 510 " + (x[..., 1].astype(int) * 2).astype(">u2").tobytes()
    ),
    "mask.png": lambda path, x: save(path, (x[..., 1] > 99).astype(np.uint8)),
    "dark.png": lambda path, x: save(path, x[..., 1].astype(np.uint16)),
}


def planted(cache, kind, data_range=None):
    """Two files, with a score under the key that the first release gave them."""
    paths = [cache.parent.with_name(f"{name}.{kind}") for name in "ab"]
    for path, pixels in zip(paths, PAIR, strict=True):
        WRITERS[kind](path, pixels)
    ending = f"/{float(data_range)}" if data_range else ""
    key = " ".join(hashlib.sha256(path.read_bytes()).hexdigest() + ending for path in paths)
    with ScoreCache(cache) as store:
        store.put(hashlib.sha256(key.encode()).hexdigest(), [METRICS["psnr_rgb"]], {"psnr_rgb": PLANTED})
    return paths


@pytest.mark.parametrize(
    ("kind", "options", "expected"),
    [
        ("png", {}, PLANTED),
        ("png", {"data_range": 255}, PLANTED),
        ("deep.png", {"data_range": 65535}, PLANTED),
        ("tif", {}, PLANTED),
        ("png", {"crop": 3}, psnr(*(x[3:-3, 3:-3] for x in PAIR))),
        ("bands.tif", {}, psnr(*PAIR)),
        ("white.tif", {}, psnr(*(x[..., 1] for x in PAIR))),
        ("pgm", {"data_range": 510}, psnr(*(x[..., 1] for x in PAIR))),
        ("mask.png", {"data_range": 1}, psnr(*(x[..., 1] > 99 for x in PAIR), 1)),
    ],
)
def test_only_what_was_read_rightly_is_served(own_cache, kind, options, expected):
    paths = planted(own_cache, kind, options.get("data_range"))
    assert score_pairs([paths], "psnr_rgb", **options)["psnr_rgb"][0] == pytest.approx(expected)


def test_a_cached_score_keeps_its_note(own_cache):
    with pytest.warns(IqaWarning, match="data_range=255"):
        assert score_pairs([planted(own_cache, "dark.png")], "psnr_rgb")["psnr_rgb"][0] == PLANTED
