"""The shipped `fused` and `fused_fast`, on real pixels, and the command that makes them."""

from importlib.resources import files

import numpy as np
import pandas as pd
import PIL.Image
import pytest
from click.testing import CliRunner

import iqa_core
from iqa_bench import datasets
from iqa_bench.datasets.benchmark import Benchmark
from iqa_bench.datasets.distortions import photographs
from iqa_core.fusions import load_model, shipped_model
from iqa_papers.beyond_figures import ladder_scores
from iqa_papers.fused_training import MEMBERS, TRAINING, pool
from tools.train_fused import main


def picture(name):
    if "." not in name:
        return photographs((192, 176))[name]
    with PIL.Image.open(files("skimage") / "data" / name) as image:
        return np.array(image)[:176, :192]


@pytest.mark.parametrize("name", ["chelsea", "ihc", "motorcycle", "retina", "gravel.png", "page.png"])
def test_scores_start_at_one_and_fall_as_each_distortion_grows(name):
    scores = ladder_scores({name: picture(name)}, list(MEMBERS))
    assert (scores.loc[scores["step"] == 0, list(MEMBERS)] == 1).all(axis=None)
    steps = scores.groupby("distortion")[list(MEMBERS)].diff().dropna()
    assert len(steps) == 20 and (steps < 0).all(axis=None)


@pytest.mark.parametrize("level", [0, 128])
def test_identical_flat_images_score_one(level):
    flat = np.full((176, 176), level, np.uint8)
    assert iqa_core.score(flat, flat, metrics=list(MEMBERS)) == {"fused": 1.0, "fused_fast": 1.0}


def test_pooling_names_each_variant_and_keeps_each_direction():
    table = pd.DataFrame({"reference": ["bikes.bmp"] * 2, "subjective": [10.0, 30.0], "nqm": [35.0, 25.0]})
    live = Benchmark("live", "LIVE", table, False, {"nqm": "archive"})
    mine = Benchmark("user", "LIVE", table, True, {"nqm": "user"})
    rows = pool({"live": live, "user": mine})
    assert rows["benchmark"].tolist() == ["LIVE", "LIVE", "LIVE (yours)", "LIVE (yours)"]
    assert rows["higher_is_better"].tolist() == [False, False, True, True]
    assert rows["nqm_luma"].notna().tolist() == rows["nqm"].isna().tolist() == [True, True, False, False]


def test_retraining_gives_the_shipped_models(real_data, tmp_path):
    assert CliRunner().invoke(main, ["--out", str(tmp_path)]).exit_code == 0
    rows = pool({name: datasets.load(name) for name in TRAINING})
    for name, members in MEMBERS.items():
        retrained, shipped = load_model(tmp_path / f"{name}.json"), shipped_model(name)
        assert retrained.metrics == shipped.metrics == members
        assert retrained.predict(rows) == pytest.approx(shipped.predict(rows), abs=1e-4)
