"""Tensors, masked arrays, and generators that use one buffer again."""

import numpy as np
import PIL.Image
import pytest
from commands import crops, noisy, psnr, save
from hypothesis import given
from hypothesis import strategies as st

from iqa_bench import score_pairs
from iqa_bench.report.maps import loss_map
from iqa_bench.scoring.options import Options
from iqa_bench.scoring.snapshots import list_pairs
from iqa_core import IqaError, IqaWarning, score

X, Y = crops()
RIGHT = pytest.approx(psnr(X, Y))


class Tensor:
    """Refuses to become an array wherever a PyTorch tensor does."""

    def __init__(self, pixels, *obstacles):
        self.pixels, self.obstacles = pixels, set(obstacles)
        self.dtype = "torch.bfloat16" if "bfloat16" in obstacles else "torch.float32"

    def detach(self):
        return Tensor(self.pixels, *self.obstacles - {"gradient"})

    def cpu(self):
        return Tensor(self.pixels, *self.obstacles - {"cuda"})

    def float(self):
        return Tensor(self.pixels, *self.obstacles - {"bfloat16"})

    def __array__(self, dtype=None, copy=None):
        if self.obstacles:
            raise RuntimeError(f"Can't call numpy() on this: {self.obstacles}")
        return np.moveaxis(self.pixels, -1, 0).astype(np.float32) / 255


@given(st.sets(st.sampled_from(["gradient", "cuda", "bfloat16"])))
def test_a_tensor_is_scored(obstacles):
    pair = Tensor(X), Tensor(Y, *obstacles)
    assert score(*pair, "psnr_rgb", data_range=1, channel_axis=0)["psnr_rgb"] == RIGHT


def test_a_tensor_that_cannot_be_read_costs_only_its_row(own_cache):
    pairs = [(Tensor(X), Tensor(Y, obstacle)) for obstacle in ("sparse", "gradient")]
    for given_as in (list, iter):
        with pytest.warns(IqaWarning, match="distorted image of pair 0 cannot be read"):
            table = score_pairs(given_as(pairs), "psnr_rgb", data_range=1, channel_axis=0)
        assert table["psnr_rgb"].isna()[0] and table["psnr_rgb"][1] == RIGHT


@pytest.mark.parametrize("axis", range(-3, 3))
def test_the_channels_may_be_on_any_axis_and_files_keep_theirs(tmp_path, axis):
    x, y = (np.moveaxis(pixels, -1, axis) for pixels in (X, Y))
    for reference in (x, save(tmp_path / "x.png", X), PIL.Image.fromarray(X)):
        assert score(reference, y, "psnr_rgb", channel_axis=axis)["psnr_rgb"] == RIGHT
    assert loss_map(x, y, "mae", channel_axis=axis) == pytest.approx(abs(X - Y.astype(float)).mean(axis=2))


def test_the_advice_for_channels_first_works(own_cache):
    x, y = (np.moveaxis(pixels, -1, 0) for pixels in (X, Y))
    with pytest.raises(IqaError, match="channel_axis=0"):
        score(x, y)
    with pytest.raises(IqaError, match=r"score_pairs\(zip\(first, second\), channel_axis=0\)"):
        score(x[None], y[None])
    assert score_pairs(zip(x[None], y[None], strict=True), "psnr_rgb", channel_axis=0)["psnr_rgb"][0] == RIGHT
    for axis in (1, 3, "first"):
        with pytest.raises(IqaError, match="channel_axis"):
            score(x, y, channel_axis=axis)


def test_a_mask_is_never_dropped():
    with pytest.raises(IqaError, match="distorted image is a masked array"):
        score(X, np.ma.masked_greater(Y, Y.mean()))
    assert score(X, np.ma.array(Y, mask=False), "psnr_rgb")["psnr_rgb"] == RIGHT


@pytest.mark.parametrize("kind", ["array", "view", "Pillow"])
def test_a_generator_may_refill_its_buffers(own_cache, kind):
    wanted = [(X, noisy(X, 2)), (X, noisy(X, 9)), (Y, noisy(Y, 20))]

    def refilled():
        arrays, pictures = [X.copy(), X.copy()], [PIL.Image.fromarray(X), PIL.Image.fromarray(X)]
        for pair in wanted:
            for array, picture, pixels in zip(arrays, pictures, pair, strict=True):
                array[:] = pixels
                picture.paste(PIL.Image.fromarray(pixels))
            yield {"array": arrays, "view": [array[:] for array in arrays], "Pillow": pictures}[kind]

    table = score_pairs(refilled(), "psnr_rgb")
    assert list(table["psnr_rgb"]) == pytest.approx([psnr(*pair) for pair in wanted])


def test_a_reference_that_comes_again_is_copied_once():
    first, second = list_pairs(((X, noisy(X, sigma)) for sigma in (1, 2)), Options())
    assert first[0] is second[0]


def test_a_generator_that_writes_one_file_again_is_stopped(tmp_path):
    pairs = ((X, save(tmp_path / "out.jpg", X, quality=quality)) for quality in (10, 90))
    with pytest.raises(IqaError, match=r"out\.jpg was written again"):
        score_pairs(pairs)
