"""Sums of products, from which a linear fit and its error follow without the rows themselves."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Moments:
    """`products` is the mean of (z − mean)(z − mean)ᵀ over `count` rows z: the metrics, then the opinion."""

    count: int
    mean: NDArray[np.float64]
    products: NDArray[np.float64]

    @classmethod
    def of_rows(cls, values: NDArray[np.float64]) -> "Moments":
        mean = values.mean(axis=0)
        centred = values - mean
        return cls(len(values), mean, centred.T @ centred / len(values))

    @classmethod
    def of_pairs(cls, values: NDArray[np.float64], groups: NDArray[np.intp]) -> "Moments":
        """The moments of all differences within groups, in time and memory linear in the rows.

        Over the n rows of a group, Σ_{i<j} (zi − zj)(zi − zj)ᵀ = n · Σ_i (zi − z̄)(zi − z̄)ᵀ. A pair
        has no order, so the mean difference counts as zero.
        """
        sizes = np.bincount(groups)
        sums = np.column_stack([np.bincount(groups, column) for column in values.T])
        centred = values - sums[groups] / sizes[groups, None]
        count = int((sizes * (sizes - 1) // 2).sum())
        products = centred.T @ (centred * sizes[groups, None]) / max(count, 1)
        return cls(count, np.zeros(values.shape[1]), products)

    def squared_error(self, coefficients: NDArray[np.float64], trained: "Moments") -> NDArray[np.float64]:
        """The mean squared error here of each row of `coefficients`, with the intercept of `trained`."""
        residual = np.column_stack([coefficients, -np.ones(len(coefficients))])
        bias = residual @ (self.mean - trained.mean)
        return np.maximum(((residual @ self.products) * residual).sum(axis=1) + bias**2, 0.0)
