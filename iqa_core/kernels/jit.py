"""How hot loops are compiled.

Numba's disk cache notices an edit to a kernel's own file only. A kernel that calls one from another
file is refreshed by `make`, which clears the compiled code whenever the package changes.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def _compiler(**options: Any) -> Callable[[Function], Function]:
    def compile_lazily(function: Function) -> Function:
        settings = {"nogil": True, "error_model": "numpy", **options}
        try:
            return cast(Function, numba.njit(cache=True, **settings)(function))
        except RuntimeError:  # Neither the package's folder nor the user's cache is writable.
            return cast(Function, numba.njit(**settings)(function))

    return compile_lazily


#: Sums may be reordered and fused, so that loops vectorise. NaN and infinity keep their meaning.
kernel = _compiler(fastmath={"reassoc", "contract", "nsz"})

#: Arithmetic in the order written, for results that depend on how ties and roundings fall.
exact_kernel = _compiler()
