"""The decorators that make a function a compiled loop. Numba is imported when a loop first runs.

Compiled code is kept under a digest of the loop's whole folder, so a loop may use any loop or constant
in this package, and none from outside it.
"""

import functools
import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


class Kernel:
    """A function that is compiled on its first call with each kind of argument."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        functools.update_wrapper(self, function)
        self.function, self.options = function, options
        self.folder = Path(inspect.getfile(function)).resolve().parent
        self.digest = folder_digest(self.folder)

    @functools.cached_property
    def compiled(self) -> Any:
        from iqa_core.kernels.compiling import compile_lazily

        return compile_lazily(self.function, self.folder, self.digest, self.options)

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self.compiled(*arguments, **named)

    @property
    def _numba_type_(self) -> Any:
        """What numba asks for when one kernel calls another."""
        return self.compiled._numba_type_


@functools.cache
def folder_digest(folder: Path) -> str:
    """Taken on import, so that it describes the code that runs even if a file is edited later."""
    sources = [(path.name, path.read_bytes()) for path in sorted(folder.glob("[!.]*.py"))]
    return hashlib.sha256(repr(sources).encode()).hexdigest()


def kernel(function: Function) -> Function:
    """Sums may be reordered and fused, so that they vectorise. NaN and infinity keep their meaning."""
    return cast(Function, Kernel(function, fastmath={"reassoc", "contract", "nsz"}))


def exact_kernel(function: Function) -> Function:
    """Arithmetic in the order written, for results that depend on how ties and roundings fall."""
    return cast(Function, Kernel(function, fastmath=False))
