"""Local maps are drawn where the loss is, and replace no file of the user's."""

from pathlib import Path

import numpy as np
import PIL.Image
import pytest
from commands import crops, iqa, refusal, save
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure

from iqa_bench.report.maps import draw_loss
from iqa_core import METRICS
from iqa_core.imaging.image import Image
from iqa_core.metrics.map_grid import likely_grid
from iqa_core.metrics.ssvd_variants import variant


def damaged_corner(shape, start, side):
    """A texture, and a copy in which a square of it is another. The square's middle is at start + side/2."""
    random = np.random.default_rng(0)
    pixels = random.integers(60, 190, (*shape, 3), np.uint8)
    copy = pixels.copy()
    copy[start : start + side, start : start + side] = random.integers(60, 190, (side, side, 3))
    for picture in (pixels, copy):  # Alike on both sides of the middle, so that no weight tips the loss.
        corner = picture[: 2 * start + side, : 2 * start + side]
        corner[:] = np.maximum(corner, corner[::-1, ::-1])
    return Image(pixels), Image(copy)


def drawn_middle(metric, images):
    """The middle, as (x, y), of the cells that show loss."""
    drawn = draw_loss(Figure().subplots(), metric, images)
    (left, right, bottom, top), loss = drawn.get_extent(), np.asarray(drawn.get_array())
    rows, columns = ((cells.min() + cells.max() + 1) / 2 for cells in np.nonzero(loss > 0.1 * loss.max()))
    return left + (right - left) * columns / loss.shape[1], top + (bottom - top) * rows / loss.shape[0]


@pytest.fixture(scope="module")
def large_pair():
    return damaged_corner((391, 407), 36, 72)


# MAD itself sets each block's visibility at the block's corner, and GSS's directions flip by chance up to
# 26 pixels away, so neither loss is centred on the damage. SFF has the grid of `sff_retrained`.
MAPPED = [
    metric for metric in METRICS.values() if metric.local_map and metric.id not in ("mad", "gss", "sff")
]


@pytest.mark.parametrize("metric", [*MAPPED, variant(block_size=6)], ids=lambda metric: metric.id)
def test_the_loss_is_drawn_at_the_damage(metric, large_pair):
    assert drawn_middle(metric, large_pair) == pytest.approx((72, 72), abs=2)


def test_ssim_is_in_its_place_at_1080p():
    assert drawn_middle(METRICS["ssim"], damaged_corner((1080, 1920), 60, 40)) == pytest.approx(
        (80, 80), abs=2
    )


@given(
    st.integers(400, 1100),
    st.integers(1400, 2000),
    st.sampled_from([1, 2, 4, 8]),
    st.sampled_from([1, 7, 11]),
)
def test_the_grid_of_a_users_map_follows_from_its_shape(height, width, step, window):
    cells = height // step - window + 1, width // step - window + 1
    left, right, bottom, top = likely_grid((height, width), cells).extent((height, width), cells)
    assert (right - left, bottom - top) == (step * cells[1], step * cells[0])
    assert left == top == pytest.approx(step * (window - 1) / 2, abs=step / 2)


@pytest.fixture
def files(tmp_path, monkeypatch, own_cache):
    monkeypatch.chdir(tmp_path)
    return [save(Path(f"{name}.png"), pixels) for name, pixels in zip("ab", crops(), strict=True)]


def test_a_name_with_a_suffix_gives_a_file_or_an_error(files):
    Path("m.py").write_text("def q(a, b): return abs(a - b).mean(), abs(a - b)\ndef bare(a, b): return 1")
    result = iqa("score", *files, "-m", "m.py:q,m.py:bare", "--map", "loss.tif")
    assert PIL.Image.open("loss.tif").format == "TIFF" and "no local map for bare" in result.stderr
    assert "ends in .png" in refusal("score", *files, "--map", "loss.npy")
    assert not Path("loss.npy").exists()


def test_a_folder_of_maps_replaces_only_its_own(files):
    for _ in range(2):
        assert iqa("score", *files, "-m", "psnr", "--map", "maps").exit_code == 0
    Path("maps/0001_b.png").write_text("mine")
    assert "0001_b.png" in refusal("score", *files, "-m", "psnr", "--map", "maps")
    assert Path("maps/0001_b.png").read_text() == "mine"


def test_no_output_replaces_an_image_of_the_list(files):
    Path("pairs.csv").write_text("reference,distorted\na.png,b.png\n")
    for option in ("-o", "--map"):
        assert "overwrite" in refusal("score", "--pairs", "pairs.csv", option, "b.png")
