"""JPEG XL, through imagecodecs. It tells nothing of a file before decoding it, so the header is read here."""

import io
from typing import IO

import imagecodecs

from iqa_core.imaging.reading.samples import Header, several_frames, unscored_bands
from iqa_core.support.errors import IqaError

# From ISO/IEC 18181-1. A field is one of four (offset, bits) forms, chosen by its first two bits.
_SIDE = ((1, 9), (1, 13), (1, 18), (1, 30))
_PREVIEW_SIDE = ((1, 6), (65, 8), (321, 10), (1345, 12))
_PREVIEW_EIGHTHS = ((16, 0), (32, 0), (1, 5), (33, 9))
_INTEGER_BITS = ((8, 0), (10, 0), (12, 0), (1, 6))
_FLOAT_BITS = ((32, 0), (16, 0), (24, 0), (1, 6))
_EXTRA_BANDS = ((0, 0), (1, 0), (2, 4), (1, 12))
_SUBSAMPLING = ((0, 0), (3, 0), (4, 0), (1, 3))
_NAME_BYTES = ((0, 0), (0, 4), (16, 5), (48, 10))
_ASPECTS = ((1, 1), (12, 10), (4, 3), (3, 2), (16, 9), (5, 4), (2, 1))


class _Bits:
    """Fields, with the least significant bit first."""

    def __init__(self, content: bytes) -> None:
        self._rest = int.from_bytes(content, "little")

    def take(self, count: int) -> int:
        self._rest, value = divmod(self._rest, 1 << count)
        return value

    def field(self, forms: tuple[tuple[int, int], ...]) -> int:
        offset, count = forms[self.take(2)]
        return offset + self.take(count)

    def white(self) -> int | None:
        """Read a band's depth, and give the top of its range. Floats have none."""
        if self.take(1):
            self.field(_FLOAT_BITS)
            self.take(4)  # The exponent's bits.
            return None
        return 2 ** self.field(_INTEGER_BITS) - 1

    def size(self, *, preview: bool = False) -> tuple[int, int]:
        in_eighths = self.take(1)

        def side() -> int:
            if preview:
                return 8 * self.field(_PREVIEW_EIGHTHS) if in_eighths else self.field(_PREVIEW_SIDE)
            return 8 * (1 + self.take(5)) if in_eighths else self.field(_SIDE)

        height, aspect = side(), self.take(3)
        return height * _ASPECTS[aspect - 1][0] // _ASPECTS[aspect - 1][1] if aspect else side(), height


def read_header(file: IO[bytes], name: str) -> Header:
    """The header of a bare codestream or of a container. The decoder gives the picture upright."""
    bits = _Bits(_codestream_start(file))
    width, height = bits.size()
    if bits.take(1):  # Plain 8-bit sRGB.
        return Header(width, height, 255, imagecodecs.jpegxl_decode, profile=b"")
    if bits.take(1):
        bits.take(3)  # The orientation.
        for preview in (False, True):  # The size to show it at, and that of its preview.
            if bits.take(1):
                bits.size(preview=preview)
        if bits.take(1):
            raise several_frames(name, "an animation")
    white = bits.white()
    bits.take(1)  # A hint about buffers.
    _pass_alpha(bits, name)
    is_xyb, is_srgb = bits.take(1), bits.take(1)  # XYB is the colour space of lossy coding.
    if is_xyb and not is_srgb and bits.take(1):
        raise IqaError(
            f"{name} is lossy JPEG XL with an ICC colour profile, which the decoder can give only as "
            "linear light. Decode it to PNG with djxl, and score that."
        )
    return Header(width, height, white, imagecodecs.jpegxl_decode, profile=b"" if is_srgb else None)


def _pass_alpha(bits: _Bits, name: str) -> None:
    """Read past the description of an alpha band. Any other extra band is refused."""
    extra = bits.field(_EXTRA_BANDS)
    if extra == 0 or (extra == 1 and bits.take(1)):  # None, or alpha of the default form.
        return
    if extra > 1 or bits.take(2) != 0:
        raise unscored_bands(name, f"its colours and {extra} more")
    bits.white()
    bits.field(_SUBSAMPLING)
    bits.take(8 * bits.field(_NAME_BYTES) + 1)  # Its name, and whether the colours are premultiplied.


def _codestream_start(file: IO[bytes]) -> bytes:
    """The first bytes after the codestream's signature."""
    while not (box := file.read(8)).startswith(b"\xff\x0a"):
        size, kind = int.from_bytes(box[:4]), box[4:]
        if size == 1:
            size = int.from_bytes(file.read(8)) - 8
        if kind in (b"jxlc", b"jxlp"):
            file.seek(4 if kind == b"jxlp" else 0, io.SEEK_CUR)  # A part starts with its number.
        elif size < 8:
            raise EOFError("it has no codestream")
        else:
            file.seek(size - 8, io.SEEK_CUR)
    return box[2:] + file.read(2048)
