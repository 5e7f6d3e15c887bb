import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from iqa_bench.report import Table
from iqa_bench.report.gaps import without_gaps


@given(st.integers(0, 999), st.floats(0, 1))
def test_a_table_without_gaps_names_all_that_it_leaves_out(seed, share):
    values = np.where(np.random.default_rng(seed).random((6, 5)) < share, np.nan, 1.0)
    frame = pd.DataFrame(values, [f"r{i}" for i in range(6)], [f"c{i}" for i in range(5)])
    table = without_gaps(Table(frame, best=frame > 0), "Fetch it.")
    gaps = table.frame.isna().to_numpy()
    assert gaps.sum() <= gaps.size / 4
    assert not gaps.all(axis=0).any() and not gaps.all(axis=1).any()
    assert all(label in table.markdown() for label in (*frame.index, *frame.columns))
    assert ("Fetch it." in table.markdown()) == frame.isna().any(axis=None)
