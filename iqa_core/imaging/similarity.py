"""The ratio by which most metrics compare a feature of two images."""

from typing import Any

from iqa_core.imaging.kernels.pointwise import pointwise


@pointwise()
def similarity(a: Any, b: Any, constant: Any) -> Any:
    """(2ab + c)/(a² + b² + c) of numbers or arrays. It is exactly 1 where a equals b."""
    return (2 * a * b + constant) / (a * a + b * b + constant)
