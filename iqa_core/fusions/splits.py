"""Ways to say which photographs train and which test.

A splitter has scikit-learn's method `split(X, y, groups)`, which yields the row numbers of each training
and test part. `X` is the tidy table, and `groups` the photograph of each row. scikit-learn's own
`GroupKFold` and `LeaveOneGroupOut` serve as well.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from sklearn.model_selection import BaseCrossValidator, GroupShuffleSplit

from iqa_core.stats import reference_folds
from iqa_core.support.errors import IqaError

Rows = NDArray[np.intp]
Mask = NDArray[np.bool_]


class Splitter(BaseCrossValidator):
    """A scikit-learn splitter whose splits have names."""

    def named(self, table: pd.DataFrame, photographs: NDArray[Any]) -> dict[Any, tuple[Mask, Mask]]:
        """The splits by name.

        Args:
            table: The tidy table.
            photographs: The photograph of each row.

        Returns:
            For each split's name, two masks: whether each row trains, and whether it tests.

        Raises:
            IqaError: If the photographs or the benchmarks are too few, or a setting is out of range.
        """
        raise NotImplementedError

    def split(self, X: Any, y: Any = None, groups: ArrayLike | None = None) -> Iterator[tuple[Rows, Rows]]:
        """The splits, as scikit-learn takes them.

        Args:
            X: The tidy table.
            y: Not used.
            groups: The photograph of each row.

        Yields:
            The numbers of a split's training rows, and of its test rows.

        Raises:
            IqaError: If `groups` is absent, or as for `named`.
        """
        if groups is None:
            raise IqaError("A split by photograph needs `groups`: the photograph of each row.")
        for train, test in self.named(X, np.asarray(groups)).values():
            yield np.flatnonzero(train), np.flatnonzero(test)

    def get_n_splits(self, X: Any = None, y: Any = None, groups: ArrayLike | None = None) -> int:
        """Count the splits.

        Args:
            X, y, groups: As for `split`.

        Returns:
            Their number.
        """
        return len(list(self.split(X, y, groups)))


@dataclass
class Folds(Splitter):
    """Cross-validation: the photographs are dealt into folds, and each fold in turn is the test.

    Args:
        folds: How many. With fewer photographs than that, each is a fold.
        seed: Seeds the deal.
    """

    folds: int = 5
    seed: int = 0

    def named(self, table: pd.DataFrame, photographs: NDArray[Any]) -> dict[Any, tuple[Mask, Mask]]:
        count = min(self.folds, _count(photographs, least=2))
        fold = reference_folds(photographs, count, self.seed)
        return {number: (fold != number, fold == number) for number in range(count)}


@dataclass
class RandomSplits(Splitter):
    """Repeated random splits by photograph, 80/20 by default. They are those of `GroupShuffleSplit`.

    Args:
        splits: How many.
        test_share: The share of the photographs that test, rounded up to a whole number of them.
        seed: Seeds the draws.
    """

    splits: int = 100
    test_share: float = 0.2
    seed: int = 0

    def named(self, table: pd.DataFrame, photographs: NDArray[Any]) -> dict[Any, tuple[Mask, Mask]]:
        if self.splits < 1 or not 0 < self.test_share < 1:
            raise IqaError(f"{self!r} needs at least 1 split, and a test_share between 0 and 1.")
        _count(photographs, least=max(2, int(np.ceil(round(1 / (1 - self.test_share), 9)))))
        shuffle = GroupShuffleSplit(self.splits, test_size=self.test_share, random_state=self.seed)
        rows = np.arange(len(photographs))
        tests = [np.isin(rows, test) for _, test in shuffle.split(rows, groups=photographs)]
        return {number: (~test, test) for number, test in enumerate(tests)}


class TrainOnAFifth(Splitter):
    """As in Oszust's papers, a fifth of the photographs trains. The other four fifths test.

    The fifths follow the order in which the photographs first appear, and are named `a` to `e`.
    """

    def named(self, table: pd.DataFrame, photographs: NDArray[Any]) -> dict[Any, tuple[Mask, Mask]]:
        edges = np.round(np.linspace(0, _count(photographs, least=5), 6))
        fifth = np.searchsorted(edges, pd.factorize(photographs)[0], side="right") - 1
        return {letter: (fifth == number, fifth != number) for number, letter in enumerate("abcde")}


class AcrossBenchmarks(Splitter):
    """Each benchmark in turn trains, whole. The others test, less the photographs that it has too.

    A split is named after the benchmark that trains. One that leaves nothing to test is left out.
    """

    def named(self, table: pd.DataFrame, photographs: NDArray[Any]) -> dict[Any, tuple[Mask, Mask]]:
        return _against_the_rest(table, photographs)


class LeaveOneBenchmarkOut(Splitter):
    """Each benchmark in turn tests, whole. The others train, less the photographs that it has too.

    A split is named after the benchmark that tests. One that leaves nothing to train on is left out.
    """

    def named(self, table: pd.DataFrame, photographs: NDArray[Any]) -> dict[Any, tuple[Mask, Mask]]:
        return {name: (rest, own) for name, (own, rest) in _against_the_rest(table, photographs).items()}


def _against_the_rest(table: pd.DataFrame, photographs: NDArray[Any]) -> dict[Any, tuple[Mask, Mask]]:
    """For each benchmark: its own rows, and the rows of all photographs that it lacks."""
    if "benchmark" not in table or table["benchmark"].nunique() < 2:
        raise IqaError("A split by benchmark needs at least 2 of them, named in the column 'benchmark'.")
    parts = {}
    for name in table["benchmark"].unique():
        own = (table["benchmark"] == name).to_numpy()
        rest = ~pd.Index(photographs).isin(photographs[own])
        if rest.any():
            parts[name] = own, rest
    if not parts:
        raise IqaError("These benchmarks share all their photographs, so none can test another.")
    return parts


def _count(photographs: NDArray[Any], *, least: int) -> int:
    if (count := len(pd.unique(photographs))) < least:
        raise IqaError(f"This split needs at least {least} reference photographs, and the table has {count}.")
    return count
