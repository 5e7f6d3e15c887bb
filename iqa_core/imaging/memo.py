"""A least-recently-used store, bounded in bytes, behind every cache of derived arrays."""

import functools
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import fields, is_dataclass
from typing import Any, ParamSpec, TypeVar

import numpy as np

P = ParamSpec("P")
T = TypeVar("T")

FILTER_BANK_BYTES = 384 * 2**20
_ENTRY_BYTES = 256  # Charged for every entry, so that small values are bounded too.


def _freeze(value: object) -> int:
    """Make the arrays in a value read-only, since they are now shared, and count their bytes."""
    if isinstance(value, np.ndarray):
        value.flags.writeable = False
        return value.nbytes
    if isinstance(value, tuple | list):
        return sum(map(_freeze, value))
    if is_dataclass(value):
        return sum(_freeze(getattr(value, field.name)) for field in fields(value))
    return 0


class Memo:
    """Remembers results until they exceed `budget` bytes. A larger result is returned and not kept."""

    def __init__(self, budget: int) -> None:
        self.budget = budget
        self.size = 0
        self._entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable, compute: Callable[[], T]) -> T:
        with self._lock:
            if key in self._entries:
                self._entries.move_to_end(key)
                return self._entries[key][0]
        value = compute()
        size = _freeze(value) + _ENTRY_BYTES
        with self._lock:
            if size <= self.budget and key not in self._entries:
                self._entries[key] = (value, size)
                self.size += size
                while self.size > self.budget:
                    self.size -= self._entries.popitem(last=False)[1][1]
        return value


_filter_banks = Memo(FILTER_BANK_BYTES)


def by_size(function: Callable[P, T]) -> Callable[P, T]:
    """Cache something that depends on sizes and constants alone, such as a filter bank."""

    @functools.wraps(function)
    def cached(*args: P.args, **kwargs: P.kwargs) -> T:
        return _filter_banks.get((function, args, *kwargs.items()), lambda: function(*args, **kwargs))

    return cached
