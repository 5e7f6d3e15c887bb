import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import pearsonr, spearmanr

from iqa_core import IqaError, stats

MERITS = {
    "srcc": lambda x, y: spearmanr(x, y).statistic,
    "pcc": lambda x, y: pearsonr(x, y).statistic,
    "rmse": lambda x, y: -np.sqrt(np.mean((x - y) ** 2)),
}


@pytest.mark.parametrize("index", MERITS)
@given(seed=st.integers(0, 100))
def test_it_is_the_plain_bootstrap_of_scipys_index(index, seed):
    rng = np.random.default_rng(seed)
    groups, opinions = rng.integers(9, size=90), rng.normal(size=90).round(1)  # With ties.
    ours, rival = (opinions + rng.normal(size=90).round(1) for _ in range(2))

    def lead(rows):
        return MERITS[index](ours[rows], opinions[rows]) - MERITS[index](rival[rows], opinions[rows])

    gain = stats.paired_gains(ours, {"r": rival}, opinions, groups, index=index, resamples=10)["r"]
    expected = (lead(slice(None)), *stats.bootstrap_interval(lead, groups, resamples=10))
    assert (gain.value, gain.low, gain.high) == pytest.approx(expected, abs=1e-12)


def test_references_of_another_length_are_refused():
    with pytest.raises(IqaError, match="4 scores, but references for 3"):
        stats.paired_gains([1, 2, 3, 4], {}, [1, 2, 4, 3], ["a", "b", "c"])
