"""The check behind the exercises, which tells a student what is wrong."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np


def expect(
    found: Any,
    right: Any,
    what: str,
    mistakes: Mapping[str, Any] | None = None,
    tolerance: float = 1e-6,
    *,
    otherwise: str = "",
) -> None:
    """Check a student's answer, and name the slip if it is a known one.

    Args:
        found: The student's number or array.
        right: The right one.
        what: The name of the thing checked, as the start of a sentence.
        mistakes: For each hint, the wrong answer that calls for it.
        tolerance: The greatest absolute difference that passes.
        otherwise: The hint for a wrong answer that is none of `mistakes`.

    Raises:
        AssertionError: If the answer is wrong. The message gives both values, and any hint.
    """
    if found is None:
        raise AssertionError(f"{what} is None. Does your function return its result?")
    if _agrees(found, right, tolerance):
        return
    if np.shape(found) != np.shape(right):
        problem = f"{what} should have the shape {np.shape(right)}, but has {np.shape(found)}."
    else:
        with np.printoptions(precision=5, threshold=8, suppress=True):
            problem = f"{what} should be {np.asarray(right)}, but is {np.asarray(found)}."
    hints = [hint for hint, wrong in (mistakes or {}).items() if _agrees(found, wrong, max(tolerance, 1e-4))]
    raise AssertionError(" ".join([problem, *(hints or [otherwise])]).strip())


def _agrees(found: Any, right: Any, tolerance: float) -> bool:
    return np.shape(found) == np.shape(right) and bool(np.allclose(found, right, rtol=0, atol=tolerance))
