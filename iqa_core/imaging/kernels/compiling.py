"""Compiling a kernel with numba, keeping the machine code on disk, and telling the user who has to wait.

Numba's own cache overlooks an edit to a kernel's callee, fails on a truncated file, and can mix up the
code of two workers that compile at once. `_Store` takes its place. It rests on private hooks of numba;
where a release has changed them, nothing is kept, and each process compiles afresh.
"""

import hashlib
import multiprocessing.util
import os
import pickle
import shutil
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import event

from iqa_core.support.disk import replacing
from iqa_core.support.errors import IqaError

NOTICE = "iqa-core is compiling its loops. This takes a few seconds, on first use only."
MOMENT = 0.5  # Seconds of compiling that pass without the notice.

_CHECKSUM_BYTES = 32


def compile_lazily(function: Callable[..., Any], folder: Path, digest: str, options: dict[str, Any]) -> Any:
    """Numba's dispatcher for `function`, which is defined in a `folder` of sources with this `digest`."""
    settings = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
    dispatcher: Any = numba.njit(**settings)(function)
    with suppress(AttributeError):
        dispatcher._cache = _Store(
            f"{function.__module__}.{function.__name__}", folder, digest, dispatcher._cache
        )
    return dispatcher


def _short_hash(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


class _Store:
    """One kernel's code: a file with a checksum for each kind of argument, processor and Python."""

    def __init__(self, name: str, sources: Path, digest: str, empty_cache: Any) -> None:
        self.name, self.sources, self.empty_cache = name, sources, empty_cache
        self.edition = _short_hash(digest, numba.__version__)

    def __getattr__(self, name: str) -> Any:
        """Whatever else numba asks of a cache is answered by its own, which keeps nothing."""
        return getattr(self.empty_cache, name)

    def load_overload(self, *arguments: Any, **named: Any) -> Any:
        with suppress(Exception):  # A changed hook may fail in any way.
            return self._load(*arguments, **named)
        return None

    def save_overload(self, *arguments: Any, **named: Any) -> None:
        with suppress(Exception):
            self._save(*arguments, **named)

    def _homes(self) -> Iterator[Path]:
        """Where code is kept: `NUMBA_CACHE_DIR`, or else one beside the sources and the user's cache."""
        this_install = f"compiled-{_short_hash(str(self.sources))}"
        if chosen := os.environ.get("NUMBA_CACHE_DIR"):
            yield Path(chosen) / this_install
            return
        yield self.sources / "__pycache__" / "compiled"
        from platformdirs import user_cache_path

        yield user_cache_path("iqa-core") / this_install

    def _file(self, signature: Any, codegen: Any) -> Path:
        variant = _short_hash(str(signature), codegen.magic_tuple(), sys.implementation.cache_tag)
        return Path(self.edition, f"{self.name}-{variant}.nbc")

    def _load(self, sig: Any, target_context: Any) -> Any:
        from numba.core.compiler import CompileResult

        target_context.refresh()
        for home in self._homes():
            with suppress(OSError):
                content = (home / self._file(sig, target_context.codegen())).read_bytes()
                checksum, code = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
                if hashlib.sha256(code).digest() == checksum:
                    return CompileResult._rebuild(target_context, *pickle.loads(code))
        return None

    def _save(self, sig: Any, cres: Any) -> None:
        """Write the code into the first writable folder, and delete what older sources left there."""
        from numba.core import serialize

        if cres.library.has_dynamic_globals:  # It holds addresses in this process.
            return
        code = serialize.dumps(cres._reduce())
        for home in self._homes():
            with suppress(IqaError, OSError):
                with replacing(home / self._file(sig, cres.codegen)) as scratch:
                    scratch.write_bytes(hashlib.sha256(code).digest() + code)
                for stale in set(home.iterdir()) - {home / self.edition}:
                    shutil.rmtree(stale, ignore_errors=True)
                return


class _Notice(event.Listener):
    """Prints `NOTICE` once, if a kernel is still being compiled a moment after one began."""

    def __init__(self) -> None:
        self.unfinished = 0
        self.given = threading.Lock()

    def on_start(self, event: Any) -> None:
        if _is_ours(event):
            self.unfinished += 1
            timer = threading.Timer(MOMENT, self._give)
            timer.daemon = True
            timer.start()

    def on_end(self, event: Any) -> None:
        if _is_ours(event):
            self.unfinished -= 1

    def _give(self) -> None:
        if self.unfinished and self.given.acquire(blocking=False) and _first_of_the_workers():
            print(NOTICE, file=sys.stderr, flush=True)


def _is_ours(event: Any) -> bool:
    return isinstance(getattr(event.data.get("dispatcher"), "_cache", None), _Store)


def _first_of_the_workers() -> bool:
    """Whether this process is the first of its pool to ask: it then creates a file that stops the others."""
    leader = multiprocessing.parent_process() or multiprocessing.current_process()
    try:
        marker = Path(tempfile.gettempdir(), f"iqa-core-compiling-{leader.pid}")
        marker.touch(exist_ok=False)
    except OSError as error:
        return not isinstance(error, FileExistsError)
    # Unlike `atexit`, this also runs when a worker ends.
    multiprocessing.util.Finalize(None, marker.unlink, kwargs={"missing_ok": True}, exitpriority=0)
    return True


event.register("numba:compile", _Notice())
