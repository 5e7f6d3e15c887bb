"""One metric's scores beside the opinion scores, with the one rule for gaps and infinities."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from iqa_core import stats

INDICES = ["srcc", "krcc", "pcc", "rmse"]


class Judged(NamedTuple):
    """Scores `x` and opinions `y` on the rows that have both, and the curve from one to the other.

    An infinite score has a rank, so it counts in SRCC and KRCC. The curve, PCC and RMSE leave it out.
    """

    x: pd.Series
    y: pd.Series
    curve: stats.Logistic

    @classmethod
    def of(cls, x: pd.Series, y: pd.Series, mapping: str) -> "Judged":
        kept = x.notna() & np.isfinite(y)
        finite = kept & np.isfinite(x)
        return cls(x[kept], y[kept], stats.fit_logistic(x[finite], y[finite], mapping))

    @property
    def infinite(self) -> int:
        """How many scores are infinite."""
        return int(np.isinf(self.x).sum())

    @property
    def sign(self) -> int:
        """1 if the scores rise with the opinion scores, and -1 if they fall."""
        return 1 if stats.srcc(self.x, self.y) >= 0 else -1

    @property
    def residuals(self) -> pd.Series:
        """The mapped score less the opinion score, for each row whose score is finite."""
        finite = np.isfinite(self.x)
        return self.curve(self.x[finite]) - self.y[finite]

    def entry(self, **more: int) -> dict[str, Any]:
        """The four indices, and the mapping behind two of them."""
        finite = np.isfinite(self.x)
        mapped = stats.indices_of(self.curve, self.x[finite], self.y[finite])
        return {
            "srcc": abs(stats.srcc(self.x, self.y)),
            "krcc": abs(stats.krcc(self.x, self.y)),
            "pcc": mapped.pcc,
            "rmse": mapped.rmse,
            **more,
            "mapping": self.curve.mapping,
            "turns_back": self.curve.turns_back,
        }

    def verdict(self, other: "Judged", test: Callable[[Any, Any], int]) -> int:
        """What a test of residuals says of this metric against another, on the rows that the two share."""
        return test(*self.residuals.align(other.residuals, join="inner"))

    def intervals(self, references: pd.Series, resamples: int, seed: int) -> dict[str, float]:
        """The 95% interval of each index over references drawn with replacement, under this curve.

        A rank correlation keeps the sign that it has on all rows.
        """
        x, y, sign = self.x.to_numpy(), self.y.to_numpy(), self.sign
        errors, opinions = self.residuals.to_numpy(), y[np.isfinite(x)]
        ranked, mapped = references[self.x.index], references[self.residuals.index]
        statistics = {
            "srcc": (ranked, lambda rows: sign * stats.srcc(x[rows], y[rows])),
            "krcc": (ranked, lambda rows: sign * stats.krcc(x[rows], y[rows])),
            "pcc": (mapped, lambda rows: stats.pcc(opinions[rows] + errors[rows], opinions[rows])),
            "rmse": (mapped, lambda rows: float(np.sqrt(np.mean(errors[rows] ** 2)))),
        }
        ends: dict[str, float] = {}
        for index, (groups, statistic) in statistics.items():
            low, high = stats.bootstrap_interval(statistic, groups, resamples=resamples, seed=seed)
            ends |= {f"{index} low": low, f"{index} high": high}
        return ends
