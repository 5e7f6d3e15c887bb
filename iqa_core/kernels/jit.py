"""The decorators that make a function a compiled loop. Numba is imported when a loop first runs."""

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
        self.digest = _digest(function)

    @functools.cached_property
    def compiled(self) -> Any:
        from iqa_core.kernels.compiling import compile_lazily

        return compile_lazily(self.function, self.digest, self.options)

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self.compiled(*arguments, **named)

    @property
    def _numba_type_(self) -> Any:
        """What numba asks for when one kernel calls another."""
        return self.compiled._numba_type_


@functools.cache
def _kernels_source() -> bytes:
    return b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("[!.]*.py")))


def _digest(function: Callable[..., Any]) -> str:
    """Of this package, the function's own file, and the kernels which that file imports.

    It is taken on import, so that it describes the code that runs even if a file is edited later.
    """
    imported = [
        value.digest
        for value in function.__globals__.values()
        if isinstance(value, Kernel) and value.function.__module__ != function.__module__
    ]
    own = Path(inspect.getfile(function)).read_bytes()
    return hashlib.sha256(_kernels_source() + own + "".join(imported).encode()).hexdigest()


def kernel(function: Function) -> Function:
    """Sums may be reordered and fused, so that they vectorise. NaN and infinity keep their meaning."""
    return cast(Function, Kernel(function, fastmath={"reassoc", "contract", "nsz"}))


def exact_kernel(function: Function) -> Function:
    """Arithmetic in the order written, for results that depend on how ties and roundings fall."""
    return cast(Function, Kernel(function, fastmath=False))
