"""Where on the image the cells of a local map lie."""

import math
from typing import Literal, NamedTuple

from iqa_core.imaging.reduction import auto_factor


class MapGrid(NamedTuple):
    """How a metric comes from pixels to the cells of its map, in this order.

    Attributes:
        factor: By which it first reduces the image; `auto` is to about 256 pixels a side.
        border: How many samples then lie before the first cell: (n − 1)/2 for a window of side n.
        block: The side of a cell, in samples.
    """

    factor: int | Literal["auto"] = 1
    border: float = 0
    block: int = 1

    def extent(self, image: tuple[int, ...], cells: tuple[int, ...]) -> tuple[float, float, float, float]:
        """Left, right, bottom and top of a map of the shape `cells`. Pixel i reaches from i to i + 1."""
        factor = auto_factor(image) if self.factor == "auto" else self.factor
        start = factor * self.border - (factor - 1) // 2  # `box_reduce` reaches back from its first sample.
        height, width = (factor * self.block * count for count in cells)
        return start, start + width, start + height, start


EACH_PIXEL = MapGrid()


def likely_grid(image: tuple[int, ...], cells: tuple[int, ...]) -> MapGrid | None:
    """The grid of a user's map, from its shape alone. None if no one step fits both sides."""
    (height, width), (rows, columns) = image, cells
    for step in range(math.ceil(height / rows), 0, -1):
        spare = height / step - rows, width / step - columns
        if max(map(abs, spare)) < 1:
            return MapGrid(block=step)
        if min(spare) > 0 and abs(spare[0] - spare[1]) < 1 and max(spare) < min(cells) / 2:
            return MapGrid(border=step * min(spare) / 2, block=step)  # Its windows stay inside the image.
    return None
