"""SSVD with other parameters, and its factors alone, as metrics that can be scored and cached."""

from __future__ import annotations

import dataclasses
import functools
from typing import Any

from iqa_core.imaging.image import Image, Plane
from iqa_core.metrics.entry import Metric
from iqa_core.metrics.map_grid import MapGrid
from iqa_core.metrics.ssvd import BLOCK_SIZE, SSVD, THRESHOLD, Factors, check_parameters, factors
from iqa_core.support.errors import unknown_name


def _block_map(reference: Image, distorted: Image, *, part: str, **parameters: Any) -> Plane:
    return getattr(factors(reference, distorted, **parameters), part)


def _block_mean(reference: Image, distorted: Image, **arguments: Any) -> float:
    return float(_block_map(reference, distorted, **arguments).mean())


def variant(
    *,
    block_size: int = BLOCK_SIZE,
    threshold: float = THRESHOLD,
    h: float | None = None,
    factor: str | None = None,
) -> Metric:
    """An entry to pass to `score` or `score_pairs`, with an id such as `ssvd_n9_t0.75_h36`.

    Variants of one block size share their decompositions.

    Args:
        block_size: The side of a block, in pixels.
        threshold: The share of a block's change in singular values that its leading components must reach.
        h: The scale of the regulating factor; by default four times the block size.
        factor: "structural", "luminance" or "regulating", to score the mean of that factor alone.

    Returns:
        The entry, which is not registered.

    Raises:
        IqaError: If a parameter is out of its range, or the factor is unknown.

    Examples:
        >>> variant(block_size=7, threshold=0.6).id
        'ssvd_n7_t0.6_h28'
    """
    block_size, threshold, h = check_parameters(block_size, threshold, h)
    if factor is not None and factor not in Factors._fields:
        raise unknown_name("SSVD factor", str(factor), Factors._fields)
    arguments: dict[str, Any] = {"block_size": block_size, "threshold": threshold, "h": h}
    n, t, scale = (repr(value).removesuffix(".0") for value in arguments.values())
    arguments["part"] = factor or "product"
    return dataclasses.replace(
        SSVD,
        id=f"ssvd{f'_{factor}' if factor else ''}_n{n}_t{t}_h{scale}",
        name=f"SSVD{f' {factor} factor' if factor else ''} (block {n}, threshold {t}, h {scale})",
        function=functools.partial(_block_mean, **arguments),
        local_map=functools.partial(_block_map, **arguments),
        min_size=block_size,
        map_grid=MapGrid(factor="auto", block=block_size),
    )


#: The variants behind the paper's Fig. 4 (by block size and threshold), Fig. 5 (by h) and Fig. 6.
GRID = {
    (size, threshold): variant(block_size=size, threshold=threshold)
    for size in (5, 7, 9, 11, 13, 15)
    for threshold in (0.15, 0.3, 0.45, 0.6, 0.75, 0.9, 1.0)
}
BY_H = {h: variant(h=h) for h in (1, 3, 9, 18, 36, 72, 144, 576)}
BY_FACTOR = {factor: variant(factor=factor) for factor in Factors._fields}

#: All of them, once each.
SWEEP = tuple({m.id: m for group in (GRID, BY_H, BY_FACTOR) for m in group.values()}.values())
