"""The criterion of CM and CM+: absolute raw PCC, averaged over databases by their size.

A search evaluates it by the hundred thousand, so it takes many candidates at once: a row of `members`
(column numbers) and a row of `exponents` for each.
"""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from iqa_core.fusions.base import Floats

Integers = NDArray[np.intp]

#: Exponents that could take a term beyond e to this power, up or down, score 0. Its square must be finite.
MAX_LOG = 400 * np.log(2)
#: A term whose standard deviation is less than this share of its mean is rounding noise on a constant.
_MIN_SPREAD = 1e-7
_RIDGE = 1e-12  # Keeps the multipliers defined where two terms are alike.
_CACHED_NUMBERS = 60_000  # Candidates are taken in batches that fit in the processor's cache.


class Criterion:
    """The criterion on one table.

    Args:
        scores: (rows, metrics), positive and finite, with each database's rows together, the largest first.
        subjective: The opinion score of each row.
        edges: Where each database starts, and where the last one ends.
        summed: CM+ rather than CM.
    """

    def __init__(self, scores: Floats, subjective: Floats, edges: Integers, summed: bool) -> None:
        self.logs, self.summed = np.ascontiguousarray(np.log(scores).T), summed
        self.reach = np.abs(self.logs).max(axis=1)
        self.databases = [slice(*ends) for ends in pairwise(edges)]
        self.sizes = np.diff(edges)
        self.shares = self.sizes / edges[-1]
        centred = [subjective[rows] - subjective[rows].mean() for rows in self.databases]
        self.targets = [part / np.linalg.norm(part) for part in centred]

    def __call__(self, members: Integers, exponents: Floats) -> Floats:
        return self.with_multipliers(members, exponents)[0]

    def with_multipliers(self, members: Integers, exponents: Floats) -> tuple[Floats, Floats]:
        """The criterion of each candidate; for CM+ with the best multipliers, which are returned too."""
        reach = np.abs(exponents) * self.reach[members]
        safe = (reach.max(axis=1) if self.summed else reach.sum(axis=1)) <= MAX_LOG
        exponents = np.where(safe[:, None], exponents, 0.0)
        count, size = len(members), members.shape[1] if self.summed else 1
        gram = np.empty((count, len(self.databases), size, size))
        covariance, mean = np.empty(gram.shape[:-1]), np.empty(gram.shape[:-1])
        step = max(1, _CACHED_NUMBERS // (members.shape[1] * self.logs.shape[1]))
        for start in range(0, count, step):
            batch = slice(start, start + step)
            terms, w = self.logs[members[batch]], exponents[batch]
            terms = np.multiply(terms, w[:, :, None], out=terms) if self.summed else w[:, None] @ terms
            np.exp(terms, out=terms)  # Each Qᵢ^wᵢ of Eq. 6, or their product, Eq. 5.
            for d, (rows, target) in enumerate(zip(self.databases, self.targets, strict=True)):
                part = terms[..., rows]
                mean[batch, d] = centre = np.add.reduce(part, axis=-1) / target.size
                part -= centre[..., None]
                np.vecdot(part[:, :, None], part[:, None], out=gram[batch, d])
                np.matmul(part, target, out=covariance[batch, d])
        varies = gram.diagonal(0, 2, 3) > self.sizes[:, None] * (_MIN_SPREAD * mean) ** 2
        gram = np.where(varies[..., None] & varies[..., None, :], gram, 0.0)
        return _best_multipliers(gram, np.where(varies, covariance, 0.0), self.shares)

    def with_gradient(self, members: Integers, exponents: Floats) -> tuple[float, Floats]:
        """CM+'s criterion and its gradient for one candidate. The best multipliers count as fixed."""
        (value,), (a,) = self.with_multipliers(members[None], exponents[None])
        logs = self.logs[members]
        terms, gradient = a[:, None] * np.exp(exponents[:, None] * logs), np.zeros(len(members))
        for rows, target, share in zip(self.databases, self.targets, self.shares, strict=True):
            fused = terms[:, rows].sum(axis=0)
            fused -= fused.mean()
            norm = np.linalg.norm(fused) or np.inf
            r = fused @ target / norm
            slopes = share * np.sign(r) * (terms[:, rows] * logs[:, rows])
            gradient += slopes @ (target - r * fused / norm) / norm
        return value, gradient


def _best_multipliers(gram: Floats, covariance: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """Maximise Σ n|r| over the multipliers a, where r = a·c / σ and σ² = a·Ga in each database.

    For one database that is least squares. For several, the gradient vanishes where
    (Σ n|r| G / σ²) a = Σ n sign(r) c / σ, which is iterated from the first database's solution.
    """
    unit = np.sqrt(gram.diagonal(0, 2, 3).max(axis=1))
    unit[unit == 0] = np.inf
    gram, covariance = gram / (unit[:, :, None] * unit[:, None])[:, None], covariance / unit[:, None]
    if unit.shape[1] == 1:
        deviation = np.sqrt(np.where(gram[..., 0, 0] > 0, gram[..., 0, 0], np.inf))
        return np.abs(covariance[..., 0]) / deviation @ shares, np.ones_like(unit)
    system, right = gram[:, 0], covariance[:, 0]
    ridge = _RIDGE * np.eye(unit.shape[1])
    record, best = np.full(len(unit), -1.0), np.zeros_like(unit)
    for _ in range(1 if len(shares) == 1 else 50):
        a = np.linalg.solve(system + ridge, right[..., None])
        variance = ((gram @ a[:, None])[..., 0] @ a)[..., 0]
        deviation = np.sqrt(np.where(variance > 0, variance, np.inf))
        r = (covariance @ a)[..., 0] / deviation
        total = np.abs(r) @ shares
        if not (gains := total > record + 1e-11).any():
            break
        record[gains], best[gains] = total[gains], a[gains, :, 0]
        weights = shares / deviation * np.sign(r)
        system = np.einsum("bd,bdij->bij", weights * r / deviation, gram)
        right = np.einsum("bd,bdi->bi", weights, covariance)
    return record, best / unit
