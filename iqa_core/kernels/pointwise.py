"""One loop for any formula that treats each pixel by itself.

NumPy makes a pass over the planes for every operator of an expression. Under `@pointwise()` the same
expression takes one pass, with its arithmetic in the order written. Its arguments are planes of one shape,
numbers, and tuples of these. It may use operators, NumPy's elementwise functions, and other such formulas.
Logarithms and powers are best left outside, where NumPy's own are quicker.
"""

import functools
import zlib
from collections.abc import Callable
from typing import Any, cast

import numpy as np

from iqa_core.kernels.jit import Function, Kernel, frozen

_LOOP = """
def {name}(out, {names}):
    for j in range(out.shape[1]):
        {targets} = formula{sample}
"""


def pointwise(results: int = 1) -> Callable[[Function], Function]:
    """Decorate a formula that gives a plane, or a tuple of so many. They come back as float64."""

    def decorate(function: Function) -> Function:
        return cast(Function, _Formula(function, results))

    return decorate


class _Formula(Kernel):
    def __init__(self, function: Callable[..., Any], results: int) -> None:
        super().__init__(function, forceinline=True)
        self.results = results

    def __call__(self, *arguments: Any) -> Any:
        values: list[Any] = []
        sample = _sample(arguments, values)
        shapes = {value.shape for value in values if isinstance(value, np.ndarray)}
        if not shapes:
            return self.function(*arguments)
        if len(shapes) > 1:
            raise ValueError(f"The planes given to {self.function.__name__} differ in shape: {shapes}.")
        out = np.empty((self.results, *shapes.pop()))
        flat = [frozen(value).reshape(-1) if isinstance(value, np.ndarray) else value for value in values]
        _loop(self, sample, len(values))(out.reshape(self.results, -1), *flat)
        return out[0] if self.results == 1 else tuple(out)


def _sample(argument: Any, values: list[Any]) -> str:
    """How the loop spells `argument` at pixel j. Its planes and numbers are added to `values`."""
    if isinstance(argument, tuple):
        kind = "" if type(argument) is tuple else type(argument).__name__
        return f"{kind}({''.join([_sample(part, values) + ', ' for part in argument])})"
    values.append(argument)
    return f"v{len(values)}[j]" if isinstance(argument, np.ndarray) else f"v{len(values)}"


@functools.cache
def _loop(formula: _Formula, sample: str, count: int) -> Any:
    """The loop is written out for each pattern of arguments, since only then does numba vectorise it."""
    name = f"{formula.function.__name__}_{zlib.crc32(sample.encode())}"  # Compiled code is found by name.
    names = ", ".join(f"v{n + 1}" for n in range(count))
    targets = ", ".join(f"out[{n}, j]" for n in range(formula.results))
    scope = formula.function.__globals__ | {"formula": formula}
    exec(_LOOP.format(name=name, names=names, targets=targets, sample=sample), scope)
    return formula.compile(scope[name])


@pointwise()
def where(condition: Any, chosen: Any, otherwise: Any) -> Any:
    """`np.where`, for use inside a formula."""
    return chosen if condition else otherwise
