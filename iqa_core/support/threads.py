"""Holding BLAS to one thread while a pair is scored, since its last digits depend on the number."""

import functools
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from threadpoolctl import ThreadpoolController


class _SharedLimit:
    """For libraries with one setting for the whole process. The last thread to finish restores it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._holders = 0
        self._before: dict[str, tuple[Any, int]] = {}

    def hold(self, libraries: list[Any]) -> None:
        with self._lock:
            self._holders += 1
            for library in libraries:
                if library.filepath not in self._before:
                    self._before[library.filepath] = library, library.num_threads
                    _set_threads(library, 1)

    def release(self) -> None:
        with self._lock:
            self._holders -= 1
            while self._before and not self._holders:
                _set_threads(*self._before.popitem()[1])


_shared_limit = _SharedLimit()


@contextmanager
def one_thread(*, keep_openmp: bool = False) -> Iterator[None]:
    """Limit BLAS and OpenMP, and leave them as they were, however the calls of several threads overlap.

    `keep_openmp` spares OpenMP and the libraries that run on it, and so a PyTorch model's threads.
    """
    libraries = _libraries(len(sys.modules))
    per_thread = [] if keep_openmp else filter(_is_set_per_thread, libraries)
    own = [(library, library.num_threads) for library in per_thread]
    _shared_limit.hold([library for library in libraries if not _is_set_per_thread(library)])
    try:
        for library, _ in own:
            library.set_num_threads(1)
        yield
    finally:
        for library, count in own:
            library.set_num_threads(count)
        _shared_limit.release()


@functools.lru_cache(maxsize=1)
def _libraries(modules_loaded: int) -> list[Any]:
    """Finding them takes milliseconds, so it is done again only after an import."""
    return ThreadpoolController().lib_controllers


def _is_set_per_thread(library: Any) -> bool:
    if library.internal_api == "mkl":  # That depends on the release of threadpoolctl.
        return "MKL_Set_Num_Threads_Local" in library.check_symbols
    return "openmp" in (library.user_api, getattr(library, "threading_layer", None))


def _set_threads(library: Any, count: int) -> None:
    library.set_num_threads(count)
    if hasattr(library, "clear_controlling_thread"):  # Else threadpoolctl lets only this thread restore it.
        library.clear_controlling_thread()
