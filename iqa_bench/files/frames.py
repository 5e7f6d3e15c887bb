"""What every reader of video gives, and how two videos become pairs of luma planes on one scale."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any

import numpy as np
from numpy.typing import NDArray

from iqa_core.imaging.reading.samples import Samples
from iqa_core.support.errors import IqaError

BT601 = 5  # FFmpeg's number for that matrix.

# How many luma columns and rows share a chroma sample.
_SUBSAMPLING = {"444": (1, 1), "440": (1, 2), "422": (2, 1), "420": (2, 2), "411": (4, 1), "410": (4, 4)}
_PLANAR = re.compile(rf"(?:gray|yuv(j?)({'|'.join(_SUBSAMPLING)})p)(?:(9|10|12|14|16)(le|be)?)?")


@dataclass(frozen=True)
class Layout:
    """A pixel format that starts with a plain luma plane. Grey has no chroma, and implies no range."""

    chroma: str | None = "420"
    bits: int = 8
    big_endian: bool = False
    full: bool | None = False

    @classmethod
    def named(cls, name: str) -> "Layout | None":
        """From FFmpeg's name, such as yuv422p10le."""
        if not (parts := _PLANAR.fullmatch(name)):
            return None
        return cls(parts[2], int(parts[3] or 8), parts[4] == "be", bool(parts[1]) if parts[2] else None)

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype("u1" if self.bits == 8 else ">u2" if self.big_endian else "<u2")

    def frame_bytes(self, width: int, height: int) -> int:
        across, down = _SUBSAMPLING[self.chroma or "444"]
        chroma = 2 * -(-width // across) * -(-height // down) if self.chroma else 0
        return (width * height + chroma) * self.dtype.itemsize

    def __str__(self) -> str:
        return f"{self.bits}-bit {':'.join(self.chroma) if self.chroma else 'grey'}"


@dataclass(frozen=True)
class Frame:
    """One frame.

    Attributes:
        luma: The upright Y plane. For an RGB frame, a function that makes it from bits, range and matrix.
        full: Whether its range is full or limited; None for grey that does not say.
        repeated: Whether it stands in for a frame that was dropped.
    """

    luma: NDArray[Any] | Callable[[int, bool, int], NDArray[Any]]
    bits: int
    full: bool | None
    matrix: int = BT601
    repeated: bool = False

    def __str__(self) -> str:
        kind = {True: "full-range YUV", False: "limited-range YUV", None: "grey"}[self.full]
        return f"{self.bits}-bit {'RGB' if callable(self.luma) else kind}"

    def plane(self, bits: int, full: bool, matrix: int) -> NDArray[Any]:
        """The luma at a depth that is no less, and in a range that is no wider."""
        if callable(self.luma):
            return self.luma(bits, full, matrix)
        if bits == self.bits and (full or not self.full):
            return self.luma
        share = self.luma / (2**self.bits - 1)
        if full:
            levels = share * (2**bits - 1)
        elif self.full:
            levels = (16 + 219 * share) * 2 ** (bits - 8)
        else:
            levels = self.luma * 2.0 ** (bits - self.bits)
        return np.rint(levels).astype(np.uint8 if bits == 8 else np.uint16)


@dataclass(frozen=True)
class Video:
    """A stream of frames.

    Attributes:
        count: The frames that it stores. Unless `exact`, decoding may give another number.
        dropped: How many more the stream holds as repetitions.
        notes: What was assumed.
    """

    name: str
    frames: Iterator[Frame]
    count: int
    exact: bool = True
    dropped: int = 0
    notes: list[str] = field(default_factory=list)


def luma_pairs(reference: Video, distorted: Video, notes: list[str]) -> Iterator[tuple[Samples, Samples]]:
    """Each frame of both, at the greater depth, and in limited range unless neither has it.

    What was converted on the way is added to `notes`.
    """
    for number, (x, y) in enumerate(_in_step(reference, distorted)):
        bits, full = max(x.bits, y.bits), False not in (x.full, y.full)
        matrix = y.matrix if callable(x.luma) else x.matrix
        remarks = [
            f"{video.name} has dropped frames. The frame before each was scored in its place."
            for video, frame in ((reference, x), (distorted, y))
            if frame.repeated
        ]
        if x.bits != y.bits or {x.full, y.full} == {True, False} or callable(x.luma) or callable(y.luma):
            remarks.append(
                f"{reference.name} is {x} and {distorted.name} is {y}. "
                f"They were compared as {bits}-bit luma in {'full' if full else 'limited'} range."
            )
        notes += [remark for remark in remarks if remark not in notes]
        yield (
            Samples(x.plane(bits, full, matrix), 2**bits - 1, f"frame {number} of {reference.name}"),
            Samples(y.plane(bits, full, matrix), 2**bits - 1, f"frame {number} of {distorted.name}"),
        )


def _in_step(reference: Video, distorted: Video) -> Iterator[tuple[Frame, Frame]]:
    counts = [reference.count, distorted.count]
    streams = [reference.frames, distorted.frames]
    if counts[0] == counts[1] and not (reference.dropped and distorted.dropped):  # Both lack the same frames.
        streams = [(frame for frame in stream if not frame.repeated) for stream in streams]
    if counts[0] == counts[1] or not (reference.exact and distorted.exact):
        counts = [0, 0]
        for x, y in zip_longest(*streams):
            counts = [counts[0] + (x is not None), counts[1] + (y is not None)]
            if x and y and not (x.repeated and y.repeated):
                yield x, y
    if counts[0] != counts[1]:
        raise IqaError(
            f"The frame counts differ: {reference.name} has {counts[0]} and {distorted.name} has {counts[1]}."
        )
    if counts[0] == 0:
        raise IqaError(f"{reference.name} and {distorted.name} hold no frames.")
