"""Eight float64 values that compiled code treats as one number.

Numba vectorises plain loops, but not a butterfly that reads and writes many places of one array. `Lanes`
states the vectors outright, and LLVM maps them onto whatever registers the processor has. They take `+`, `-`
and `*`. Everything here but `aligned` works only inside the kernels of `support.jit`, and checks no bounds.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core.cgutils import get_or_insert_function
from numba.extending import models, overload, register_model

from iqa_core.imaging.image import Plane

LANES = 8
Lanes = Any  # For annotations: the type exists in compiled code alone.

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_FAST = ("contract",)  # A product and a sum may fuse.


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_lanes = _LanesType()
_intrinsic: Callable[[Any], Callable[..., Any]] = extending.intrinsic  # Callers omit the first parameter.

# glibc returns freed memory to the system until it has seen a block this large freed. Faulting the scratch
# arrays in anew for every pair costs MAD a tenth of its time. The block is never touched.
np.empty(30 * 2**20, np.uint8)


def aligned(*shape: int) -> Plane:
    """An uninitialised array that starts on a cache line, so that no vector straddles two."""
    size = math.prod(shape)
    raw = np.empty(size + LANES)
    skip = -raw.ctypes.data // raw.itemsize % LANES
    return raw[skip : skip + size].reshape(shape)


def _address(context: Any, builder: Any, array_type: Any, array: Any, offset: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [offset]), _VECTOR.as_pointer())


def _shuffle(builder: Any, first: Any, second: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(ir.IntType(32), LANES), picks))


@_intrinsic
def load(_: Any, array: Any, offset: Any) -> Any:
    """The eight values of a contiguous float64 array that start at a flat offset."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, array, *args), align=8, typ=_VECTOR)

    return _lanes(array, types.intp), generate


@_intrinsic
def store(_: Any, array: Any, offset: Any, value: Any) -> Any:
    """The reverse of `load`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, array, *args[:2]), align=8)

    return types.void(array, types.intp, _lanes), generate


@_intrinsic
def prefetch(_: Any, array: Any, offset: Any) -> Any:
    """Start to bring a vector into the second-level cache. An offset beyond the array does no harm."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        place = builder.bitcast(_address(context, builder, array, *args), ir.IntType(8).as_pointer())
        hints = [ir.IntType(32)(hint) for hint in (0, 2, 1)]  # For reading; of some locality; data.
        kind = ir.FunctionType(ir.VoidType(), [place.type, *(hint.type for hint in hints)])
        builder.call(get_or_insert_function(builder.module, kind, "llvm.prefetch.p0"), [place, *hints])

    return types.void(array, types.intp), generate


@_intrinsic
def spread(_: Any, number: Any) -> Any:
    """One number in every lane."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = builder.insert_element(_VECTOR(ir.Undefined), args[0], ir.IntType(32)(0))
        return _shuffle(builder, first, first, [0] * LANES)

    return _lanes(types.float64), generate


@_intrinsic
def root(_: Any, value: Any) -> Any:
    """The square root of each lane."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        return builder.call(get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{LANES}f64"), args)

    return _lanes(_lanes), generate


@_intrinsic
def sum_fours(_: Any, value: Any) -> Any:
    """In each lane, the sum of the half of the vector that it lies in."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        total = args[0]
        for bit in (1, 2):
            total = builder.fadd(total, _shuffle(builder, total, total, [k ^ bit for k in range(LANES)]))
        return total

    return _lanes(_lanes), generate


@_intrinsic
def lane(_: Any, value: Any, number: Any) -> Any:
    """One value of the eight."""
    return types.float64(_lanes, types.intp), lambda context, builder, _, args: builder.extract_element(*args)


def _transposer(past_cache: bool) -> Callable[..., Any]:
    @_intrinsic
    def copy(_: Any, source: Any, start: Any, step: Any, target: Any, to: Any, stride: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
            def places(kind: Any, array: Any, first: Any, gap: Any) -> list[Any]:
                offsets = (builder.add(first, builder.mul(gap, gap.type(k))) for k in range(LANES))
                return [_address(context, builder, kind, array, offset) for offset in offsets]

            rows = [builder.load(place, align=8, typ=_VECTOR) for place in places(source, *args[:3])]
            for row, place in zip(_transposed(builder, rows), places(target, *args[3:]), strict=True):
                stored = builder.store(row, place, align=8 * LANES if past_cache else 8)
                if past_cache:
                    stored.set_metadata("nontemporal", builder.module.add_metadata([ir.IntType(32)(1)]))

        return types.void(source, types.intp, types.intp, target, types.intp, types.intp), generate

    return copy


def _transposed(builder: Any, rows: list[Any]) -> list[Any]:
    for bit in (1, 2, 4):  # Swap this bit of the row number with the same bit of the lane number.
        low = [k + LANES - bit if k & bit else k for k in range(LANES)]
        high = [k + bit for k in low]
        rows = [
            _shuffle(builder, rows[k & ~bit], rows[k | bit], high if k & bit else low) for k in range(LANES)
        ]
    return rows


#: `(source, start, step, target, to, stride)` copies the 8x8 tile with rows at `start + k·step` to rows at
#: `to + k·stride`, transposed.
transpose = _transposer(past_cache=False)

#: The same without first fetching the target into the cache. Its rows must start on cache lines.
transpose_past_cache = _transposer(past_cache=True)


def _define(operation: Callable[[Any, Any], Any], instruction: str) -> None:
    @_intrinsic
    def apply(_: Any, a: Any, b: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return getattr(builder, instruction)(*args, flags=_FAST)

        return _lanes(_lanes, _lanes), generate

    overload(operation)(lambda a, b: (lambda a, b: apply(a, b)) if a == b == _lanes else None)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
