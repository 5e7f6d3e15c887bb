import numpy as np
import pandas as pd
import pytest

from iqa_papers.raw_correlation import absolute_indices, listed, one_table


def test_indices_by_hand_are_absolute_and_skip_what_is_not_finite():
    rows = pd.DataFrame({"x": [3, 2, 1, np.inf, np.nan], "flat": 1.0, "subjective": [1, 3, 2, 9, 9]})
    found = absolute_indices(rows, ["x", "flat"])
    assert found.loc["x"].tolist() == pytest.approx([0.5, 0.5, 1 / 3])
    assert found.loc["flat"].isna().all()


def test_a_sentence_shows_the_figures_and_intervals_that_there_are():
    gains = pd.DataFrame({"gain": [0.02, -0.1, np.nan], "low": [-0.01, np.nan, np.nan], "high": 0.05})
    assert listed(gains.set_axis(["A", "B", "C"])) == "+0.020 (-0.010 to +0.050) on A and -0.100 on B"
    assert listed(pd.Series({"VIF": 2.0}), ".0f", "over") == "2 over VIF"
    assert listed(pd.Series(dtype=float)) == "not computed in this run"


def test_parts_make_one_table_and_none_an_empty_one():
    part = pd.DataFrame({"x": [1]}, pd.Index(["m"], name="metric"))
    assert one_table({"A": part, "B": part}, "database").index.names == ["database", "metric"]
    assert one_table({}, "database").empty
