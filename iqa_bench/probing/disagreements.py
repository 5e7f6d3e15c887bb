"""Copies that one metric rates alike and another far apart, after Ma et al. (`ma2016gmad`)."""

from collections.abc import Mapping, Sequence
from itertools import permutations

import numpy as np
import pandas as pd

from iqa_bench.probing.cases import ORIGINAL, SWAPPED_COLOURS
from iqa_bench.probing.checks import spread
from iqa_core.metrics.entry import Metric

COLUMNS = ["alike_for", "apart_for", "picture", "better", "worse", "places"]
# Alike is near in both senses: in the order of a picture's copies, and as a share of the scores' spread.
_NEAR_PLACES, _NEAR_SHARE = 2, 0.05
_FAR_SHARE = 0.2  # Of the picture's copies, that lie between the two in the other metric's order.


def disagreements(
    scores: pd.DataFrame, metrics: Sequence[Metric], directions: Mapping[str, bool]
) -> pd.DataFrame:
    """For each two metrics, each way round, and each picture: the widest disagreement, if it is wide."""
    merits = scores * [1 if directions[metric] else -1 for metric in scores]
    swapped = merits.index.get_level_values("case") == SWAPPED_COLOURS
    merits.loc[swapped, [metric.id for metric in metrics if not metric.colour]] = np.nan
    rows = []
    for picture, copies in merits.drop(ORIGINAL, level="case").groupby("picture", sort=False):
        cases = copies.index.get_level_values("case")
        places = {metric: _differences(copies[metric].rank()) for metric in copies}
        alike = {metric: _alike(copies[metric], places[metric]) for metric in copies}
        for first, second in permutations(copies, 2):
            gaps = np.nan_to_num(places[second] * alike[first])
            better, worse = np.unravel_index(gaps.argmax(), gaps.shape)
            if gaps.max() >= _FAR_SHARE * len(cases):
                rows.append((first, second, picture, cases[better], cases[worse], int(gaps.max())))
    table = pd.DataFrame(rows, columns=COLUMNS)
    return table.sort_values("places", ascending=False, kind="stable", ignore_index=True)


def _alike(merits: pd.Series, places: np.ndarray) -> np.ndarray:
    with np.errstate(invalid="ignore"):  # ∞ − ∞.
        near = np.abs(_differences(merits)) <= _NEAR_SHARE * spread(merits)
    return (near & (np.abs(places) <= _NEAR_PLACES)) | np.equal.outer(*[merits.to_numpy()] * 2)


def _differences(values: pd.Series) -> np.ndarray:
    return np.subtract.outer(values.to_numpy(), values.to_numpy())
