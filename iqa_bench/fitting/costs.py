"""What a metric or a fusion costs: the processor time that was measured for one 512x384 pair."""

from collections.abc import Iterable
from functools import cache

import pandas as pd

from iqa_core.support.paths import DATA

COSTS = DATA / "costs.csv"
# The first metric of each pair is a by-product of the second.
_SHARED_WORK = {"fsim": "fsimc", "ifc": "vif"}


def milliseconds(metrics: Iterable[str]) -> float:
    """The stored costs of these metrics together, or NaN if one was not measured."""
    wanted = set(metrics)
    paid = sorted(metric for metric in wanted if _SHARED_WORK.get(metric) not in wanted)
    return float(_stored().reindex(paid).sum(skipna=False))


@cache
def _stored() -> pd.Series:
    return pd.read_csv(COSTS, index_col="metric")["milliseconds"]
