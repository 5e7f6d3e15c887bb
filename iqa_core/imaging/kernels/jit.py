"""The decorators that make a function a compiled loop. Numba is imported when a loop first runs.

Compiled code is kept under a digest of the whole package, so an upgrade or an edit never runs an old loop.
"""

import functools
import glob
import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import DTypeLike, NDArray

Function = TypeVar("Function", bound=Callable[..., Any])


class Kernel:
    """A function that is compiled on its first call with each kind of argument."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        functools.update_wrapper(self, function)
        self.function, self.options = function, options
        depth = max(function.__module__.count(".") - 1, 0)  # How deep its folder lies in the package.
        self.folder = Path(inspect.getfile(function)).resolve().parents[depth]
        self.digest = folder_digest(self.folder)

    def compile(self, function: Callable[..., Any]) -> Any:
        """Numba's dispatcher for this kernel's function, or for a loop round it."""
        from iqa_core.imaging.kernels.compiling import compile_lazily

        return compile_lazily(function, self.folder, self.digest, self.options)

    @functools.cached_property
    def compiled(self) -> Any:
        return self.compile(self.function)

    @property
    def _numba_type_(self) -> Any:
        """What numba asks for when one kernel calls another."""
        import numba

        return numba.typeof(self.compiled)

    def __call__(self, *arguments: Any) -> Any:
        return self.compiled(*arguments)


@functools.cache
def folder_digest(folder: Path) -> str:
    """A hash of a folder's Python files, the same on every system.

    It is taken on import, so that it describes the code that runs even if a file is edited later.
    """
    # `Path.rglob` would fail if another process removed a folder of old compiled code meanwhile.
    names = glob.glob("**/*.py", root_dir=folder, recursive=True)  # noqa: PTH207
    sources = sorted((Path(name).parts, (folder / name).read_bytes().replace(b"\r", b"")) for name in names)
    return hashlib.sha256(repr(sources).encode()).hexdigest()


def kernel(function: Function) -> Function:
    """Compile a loop whose sums may be reordered, to vectorise. NaN and infinity keep their meaning."""
    return cast(Function, Kernel(function, fastmath={"reassoc", "contract", "nsz"}))


def exact_kernel(function: Function) -> Function:
    """Compile a loop with its arithmetic in the order written, for results that depend on rounding."""
    return cast(Function, Kernel(function, fastmath=False))


def frozen(values: NDArray[Any], dtype: DTypeLike | None = None) -> NDArray[Any]:
    """A read-only, C-contiguous view, copied only if it must be.

    Numba compiles a kernel anew for writable and for strided arrays. Through this it sees one kind.
    """
    view = np.ascontiguousarray(values, dtype).view()
    view.setflags(write=False)
    return view
