"""Checks on the arrays that the statistics take."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from iqa_core.support.errors import IqaError

Floats = NDArray[np.float64]


def as_floats(values: ArrayLike, what: str) -> Floats:
    """An array of floats, of any shape."""
    try:
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise IqaError(f"{what} must be numbers: {error}.") from error


def sample(values: ArrayLike, what: str, *, infinite: bool = False) -> Floats:
    """A one-dimensional array without NaN, and without infinities unless they are allowed."""
    array = as_floats(values, what)
    if array.ndim != 1:
        raise IqaError(f"{what} must be one-dimensional, not of shape {array.shape}.")
    if bad := int((np.isnan(array) if infinite else ~np.isfinite(array)).sum()):
        kind = "missing" if infinite else "missing or infinite"
        raise IqaError(f"{what} are {kind} in {bad} of {array.size} rows: leave those rows out.")
    return array


def paired(
    x: ArrayLike,
    y: ArrayLike,
    *,
    task: str,
    least: int,
    infinite: bool = False,
    constant: bool = False,
    names: tuple[str, str] = ("The scores", "The subjective scores"),
) -> tuple[Floats, Floats]:
    """Two samples of one length, at least `least`, that vary unless `constant` is allowed."""
    first, second = sample(x, names[0], infinite=infinite), sample(y, names[1], infinite=infinite)
    if first.size != second.size:
        raise IqaError(f"{task} needs two samples of one length, not {first.size} and {second.size}.")
    if first.size < least:
        raise IqaError(f"{task} needs at least {least} rows, and got {first.size}.")
    for name, array in zip(names, (first, second), strict=True):
        if not constant and array.min() == array.max():
            raise IqaError(
                f"{name} are constant ({array[0]:g}), so {task[0].lower()}{task[1:]} is undefined."
            )
    return first, second
