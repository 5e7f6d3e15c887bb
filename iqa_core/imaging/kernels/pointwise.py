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

from iqa_core.imaging.kernels.jit import Function, Kernel, frozen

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
        shapes: set[tuple[int, ...]] = set()
        sample = _sample(arguments, values, shapes)
        if not shapes:
            return self.function(*arguments)
        if len(shapes) > 1:
            raise ValueError(f"The planes given to {self.function.__name__} differ in shape: {shapes}.")
        out = np.empty((self.results, *shapes.pop()))
        _loop(self, sample, len(values))(out.reshape(self.results, -1), *values)
        return out[0] if self.results == 1 else tuple(out)


def _sample(arguments: tuple[Any, ...], values: list[Any], shapes: set[tuple[int, ...]]) -> str:
    """How the loop spells a tuple at pixel j. Its numbers and flattened planes are added to `values`."""
    text = "(" if type(arguments) is tuple else f"{type(arguments).__name__}("
    for argument in arguments:
        if isinstance(argument, tuple):
            text += f"{_sample(argument, values, shapes)}, "
        elif isinstance(argument, np.ndarray):
            shapes.add(argument.shape)
            values.append(frozen(argument.ravel()))
            text += f"v{len(values)}[j], "
        else:
            values.append(argument)
            text += f"v{len(values)}, "
    return f"{text})"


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
