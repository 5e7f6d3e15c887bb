"""One metric's scores beside the opinion scores: the rules and the words that all commands share."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from iqa_core import stats
from iqa_core.support.errors import listing

INDICES = ["srcc", "krcc", "pcc", "rmse"]
# What the signs in a table mean.
TURNS = "the curve turns back"
REVERSED = "the metric runs against its usual direction here"
PUBLISHERS = {
    "gmc": "the scores of the GMC repository, which does not state its network variants or resizing",
    "tid": "the scores of TID's makers",
    "temel": "the scores of D. Temel",
}


@dataclass(frozen=True, eq=False)
class Judged:
    """Scores `x` and opinions `y` on the rows that have both, and the curve from one to the other.

    An infinite score has a rank, so it counts in SRCC and KRCC. The curve, PCC and RMSE leave it out.
    A metric's correlations are absolute values. A prediction has a `known_sign`, and is judged as
    `stats.judge` does: if it runs backwards, they are negative, and its RMSE is that of the mean opinion.
    """

    x: pd.Series
    y: pd.Series
    curve: stats.Logistic
    known_sign: int | None = None

    @classmethod
    def of(cls, x: pd.Series, y: pd.Series, mapping: str, sign: int | None = None) -> "Judged":
        """`sign` is 1 for predictions that should rise with the opinions, and -1 if they should fall."""
        kept = x.notna() & np.isfinite(y)
        finite = kept & np.isfinite(x)
        return cls(x[kept], y[kept], stats.fit_logistic(x[finite], y[finite], mapping), sign)

    @property
    def infinite(self) -> int:
        """How many scores are infinite."""
        return int(np.isinf(self.x).sum())

    @cached_property
    def sign(self) -> int:
        """1 if the scores rise with the opinion scores, and -1 if they fall."""
        return 1 if stats.srcc(self.x, self.y) >= 0 else -1

    @property
    def backwards(self) -> bool:
        """Whether these are predictions that run against their known direction."""
        return self.known_sign == -self.sign

    @cached_property
    def residuals(self) -> pd.Series:
        """The mapped score less the opinion score, for each row whose score is finite."""
        x, y = self._finite()
        return (y.mean() if self.backwards else self.curve(x)) - y

    def entry(self, **more: int) -> dict[str, Any]:
        """The four indices, and the mapping behind two of them."""
        x, y = self._finite()
        mapped, sign = stats.indices_of(self.curve, x, y), self.known_sign or self.sign
        return {
            "srcc": sign * stats.srcc(self.x, self.y),
            "krcc": sign * stats.krcc(self.x, self.y) if self.known_sign else abs(stats.krcc(self.x, self.y)),
            "pcc": -mapped.pcc if self.backwards else mapped.pcc,
            "rmse": float(y.std(ddof=0)) if self.backwards else mapped.rmse,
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
        x, y, sign = self.x.to_numpy(), self.y.to_numpy(), self.known_sign or self.sign
        scores, opinions = (part.to_numpy() for part in self._finite())
        errors, fitted = self.residuals.to_numpy(), (-1 if self.backwards else 1) * self.curve(scores)
        ranked, mapped = references[self.x.index], references[self.residuals.index]
        statistics = {
            "srcc": (ranked, lambda rows: sign * stats.srcc(x[rows], y[rows])),
            "krcc": (ranked, lambda rows: sign * stats.krcc(x[rows], y[rows])),
            "pcc": (mapped, lambda rows: stats.pcc(fitted[rows], opinions[rows])),
            "rmse": (mapped, lambda rows: float(np.sqrt(np.mean(errors[rows] ** 2)))),
        }
        ends: dict[str, float] = {}
        for index, (groups, statistic) in statistics.items():
            low, high = stats.bootstrap_interval(statistic, groups, resamples=resamples, seed=seed)
            if index != "rmse":
                low, high = max(low, -1.0), min(high, 1.0)
            ends |= {f"{index} low": low, f"{index} high": high}
        return ends

    def _finite(self) -> tuple[pd.Series, pd.Series]:
        finite = np.isfinite(self.x)
        return self.x[finite], self.y[finite]


def on_infinities(judged: Mapping[str, Judged]) -> list[str]:
    """A sentence on the infinite scores under each name, such as `PSNR on LIVE`, if there are any."""
    counts = [f"{one.infinite} infinite scores of {name}" for name, one in judged.items() if one.infinite]
    rule = "count in SRCC and KRCC. PCC, RMSE and the significance tests leave them out."
    return [f"{listing(counts, None)} {rule}"] if counts else []
