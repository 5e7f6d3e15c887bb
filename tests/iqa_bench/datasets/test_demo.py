import numpy as np
import pandas as pd
import PIL.Image
import pytest
from hypothesis import given
from hypothesis import strategies as st

from iqa_bench.datasets import demo, demo_benchmarks, distortions
from iqa_core.support.errors import IqaError


@pytest.fixture(scope="module")
def benchmarks():
    return demo_benchmarks()


@pytest.fixture(scope="module")
def picture():
    return distortions.photographs()["coffee"]


def test_the_set_has_enough_for_five_folds_and_is_marked_simulated(benchmarks):
    assert {name: len(b.table) for name, b in benchmarks.items()} == {
        "demo_a": 160,
        "demo_b": 120,
        "demo_multi": 80,
        "demo_multi_b": 90,
    }
    for benchmark in benchmarks.values():
        assert benchmark.simulated and benchmark.metrics == []
        assert benchmark.table["image"].is_unique and benchmark.table["reference"].nunique() == 10
        assert set(benchmark.photographs) == set(benchmarks["demo_a"].photographs)
        assert all(path.is_file() for pair in benchmark.pairs() for path in pair)
    assert benchmarks["demo_a"].table.groupby(["distortion", "level"]).ngroups == 8 * 5
    assert benchmarks["demo_multi"].table["multiply"].all()


def test_scores_follow_the_level_in_the_declared_direction(benchmarks):
    for benchmark in benchmarks.values():
        trend = benchmark.table["subjective"].corr(benchmark.table["level"])
        assert (-trend if benchmark.higher_is_better else trend) > 0.5


def test_opinions_do_not_depend_on_pixels(benchmarks, monkeypatch):
    monkeypatch.setattr(demo, "_photographs", lambda: {"astronaut": None})
    table = demo_benchmarks()["demo_a"].table
    pd.testing.assert_frame_equal(table, benchmarks["demo_a"].table.head(16))


def test_images_are_the_same_when_generated_again(benchmarks, tmp_path, monkeypatch):
    first = benchmarks["demo_a"].subset(benchmarks["demo_a"].table.index < 16)
    before = first.pairs()
    monkeypatch.setenv("IQA_CACHE", str(tmp_path))
    for (_, new), (_, old) in zip(first.pairs(), before, strict=True):
        assert new != old and new.read_bytes() == old.read_bytes()
    with PIL.Image.open(new) as image:
        assert (image.size, image.mode) == ((256, 192), "RGB")


@pytest.mark.parametrize("kind", demo._TYPES)
def test_each_level_moves_the_pixels_further(picture, kind):
    distort = getattr(distortions, kind)
    errors = [np.mean((distort(picture, a) - picture.astype(float)) ** 2) for a in demo._TYPES[kind].amounts]
    assert (np.diff([0, *errors]) > 0).all()


@given(
    st.sampled_from(list(demo._TYPES)), st.integers(1, 40), st.integers(1, 40), st.sampled_from([(), (3,)])
)
def test_a_distortion_keeps_the_shape_and_spares_its_input(kind, height, width, channels):
    pixels = np.random.default_rng(0).integers(0, 256, (height, width, *channels), dtype=np.uint8)
    pixels.flags.writeable = False
    result = getattr(distortions, kind)(pixels, demo._TYPES[kind].amounts[2])
    assert (result.shape, result.dtype) == (pixels.shape, np.uint8)


def test_noise_has_its_sigma_and_follows_its_seed():
    grey = np.full((200, 200), 128, np.uint8)
    assert distortions.noise(grey, 10).std() == pytest.approx(10, rel=0.02)
    assert (distortions.noise(grey, 10, seed=1) != distortions.noise(grey, 10, seed=2)).any()


def test_bad_arguments(picture):
    with pytest.raises(IqaError, match="uint8"):
        distortions.blur(picture / 255, 1)
    with pytest.raises(IqaError, match="quality must lie between 1 and 100"):
        distortions.jpeg(picture, 0)
