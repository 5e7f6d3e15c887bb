from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from iqa_bench.datasets import Benchmark, stack
from iqa_core.support.errors import IqaError


def benchmark(id, references, higher_is_better=True, **scores):
    table = pd.DataFrame({"image": ["a", "b"], "reference": references, "subjective": [1.0, 2.0], **scores})
    return Benchmark(id, id.upper(), table, higher_is_better, dict.fromkeys(scores, "archive"))


TID = benchmark("tid2013", ["I05.BMP", "I25.BMP"], psnr=[30.0, 100000.0], mine=[100000.0, 1.0])
LIVE = benchmark("live", ["bikes.bmp", "monarch.bmp"], False, psnr=[20.0, 25.0])


def test_a_shared_photograph_has_one_label():
    table = stack([TID, LIVE])
    assert table["benchmark"].tolist() == ["tid2013", "tid2013", "live", "live"]
    assert table["photograph"].tolist() == ["kodak:05", "tid:i25", "kodak:05", "live:monarch"]
    assert table["higher_is_better"].tolist() == [True, True, False, False]
    assert table["mine"].isna().tolist() == [False, False, True, True]
    assert table.index.tolist() == [0, 1, 2, 3]


def test_the_marker_is_infinity_unless_it_is_kept():
    assert stack(TID)[["psnr", "mine"]].to_numpy().tolist() == [[30, np.inf], [np.inf, 1]]
    assert stack(TID, keep_marker=True)["psnr"].tolist() == TID.table["psnr"].tolist() == [30, 100000]


def test_outside_tid_only_decibels_can_hold_the_marker():
    table = stack(benchmark("user", ["r", "r"], PSNR=[30.0, 100000.0], mse=[100000.0, 1.0]))
    assert table[["PSNR", "mse"]].to_numpy().tolist() == [[30, 100000], [np.inf, 1]]


def test_a_dictionary_names_the_benchmarks():
    assert stack({"whole": TID, "part": TID})["benchmark"].unique().tolist() == ["whole", "part"]


@pytest.mark.parametrize(
    ("benchmarks", "message"),
    [([], "no benchmark"), ([TID, TID], "one id"), ([TID, replace(LIVE, simulated=True)], "never mixed")],
)
def test_what_cannot_be_stacked(benchmarks, message):
    with pytest.raises(IqaError, match=message):
        stack(benchmarks)
