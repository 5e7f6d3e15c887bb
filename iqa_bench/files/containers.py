"""Video in containers, and raw video that is not planar YUV, through PyAV."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from iqa_bench.files.frames import BT601, Frame, Layout, Video
from iqa_core.imaging.reading.samples import check_pixel_count, upright
from iqa_core.support.disk import PathLike
from iqa_core.support.errors import IqaError, unknown_name

_LIMITED, _FULL = 1, 2  # FFmpeg's numbers for the ranges,
_MATRICES = {1: 1, 4: 4, 7: 7, 9: 9, 10: 9}  # and a frame's and its scaler's for all matrices but BT.601.
_PLANAR = {8: "yuv444p"} | {bits: f"yuv444p{bits}le" for bits in (9, 10, 12, 14, 16)}
# The signs of a display matrix's a, b, c and d -> the EXIF orientation that it stands for.
_ORIENTATIONS = {
    **{(1, 0, 0, 1): 1, (-1, 0, 0, 1): 2, (-1, 0, 0, -1): 3, (1, 0, 0, -1): 4},
    **{(0, 1, 1, 0): 5, (0, 1, -1, 0): 6, (0, -1, -1, 0): 7, (0, -1, 1, 0): 8},
}


def open_container(path: PathLike, **raw: str) -> Video:
    """Check that a file is whole, and stream it. A raw one needs `video_size` and `pixel_format`."""
    with _opened(path, raw) as (container, stream):
        ticks = _ticks(path, container, stream)
        repeats = _repeats(ticks, stream) if container.format.name == "avi" else []
    return Video(str(path), _frames(path, raw, repeats), len(ticks), exact=False, dropped=sum(repeats))


@contextmanager
def _opened(path: PathLike, raw: dict[str, str]) -> Iterator[tuple[Any, Any]]:
    try:
        import av
    except ImportError as error:
        raise IqaError(f"Reading {path} needs PyAV: install iqa-core with its `video` extra.") from error
    if raw and raw["pixel_format"] not in av.video.format.names:
        raise unknown_name("pixel format", raw["pixel_format"], sorted(av.video.format.names))
    # Only local files: a playlist in disguise must not lead to the network.
    options = {"protocol_whitelist": "file", **raw}
    try:
        with av.open(
            str(Path(path).resolve()),
            format="rawvideo" if raw else None,
            options=options,
            metadata_errors="replace",
        ) as container:
            if not container.streams.video:
                raise IqaError(f"{path} holds no video.")
            stream = container.streams.video[0]
            if stream.codec_context is None:
                raise IqaError(f"{path} has a codec that PyAV does not decode.")
            check_pixel_count(stream.width, stream.height, str(path))
            stream.codec_context.options = {"err_detect": "explode"}
            yield container, stream
    except av.FFmpegError as error:
        raise IqaError(f"{path} is damaged, cut short or not a video: {error.strerror}.") from error


def _ticks(path: PathLike, container: Any, stream: Any) -> list[int]:
    """When each frame is decoded, in a file that reaches its declared end."""
    ticks: list[int] = []
    end, rate = 0.0, float(stream.guessed_rate or 25)
    for packet in container.demux():
        if packet.pts is not None:
            end = max(end, float((packet.pts + (packet.duration or 0)) * packet.time_base))
        if packet.stream is stream and packet.size:
            if packet.is_corrupt:
                remedy = " Check --size and --pixel-format." if container.format.name == "rawvideo" else ""
                raise IqaError(f"{path} is cut short or damaged in frame {len(ticks)}.{remedy}")
            ticks.append(packet.dts or 0)
    # A container declares its frames or, failing that, its duration. AVI and IVF may count ticks instead.
    if not stream.frames:
        whole = ((container.duration or 0) / 1e6 - end) * rate <= 1.5
    elif container.format.name in ("avi", "ivf") and 0 < len(ticks) < stream.frames:
        whole = (stream.frames - ticks[-1]) * stream.time_base * rate < 1.5 or _is_whole_riff(path)
    else:
        whole = len(ticks) >= stream.frames
    if not whole:
        raise IqaError(f"{path} is cut short: it ends after {len(ticks)} frames, before its declared end.")
    return ticks


def _is_whole_riff(path: PathLike) -> bool:
    with Path(path).open("rb") as file:
        return file.read(8) == b"RIFF" + ((Path(path).stat().st_size - 8) % 2**32).to_bytes(4, "little")


def _repeats(ticks: list[int], stream: Any) -> list[int]:
    """How many frames were dropped after each one of an AVI, which keeps their places."""
    per_tick = (stream.guessed_rate or 25) * stream.time_base
    gaps = [max(0, round((later - tick) * per_tick) - 1) for tick, later in pairwise([*ticks, stream.frames])]
    return gaps[stream.codec_context.reorder_depth :]  # Frames are shown that much later than decoded.


def _frames(path: PathLike, raw: dict[str, str], repeats: list[int]) -> Iterator[Frame]:
    with _opened(path, raw) as (container, stream):
        orientation, dropped = 0, iter(repeats)
        for decoded in container.decode(stream):
            check_pixel_count(decoded.width, decoded.height, str(path))
            orientation = orientation or _orientation(path, decoded)
            yield (frame := _frame(decoded, orientation))
            for _ in range(next(dropped, 0)):
                yield replace(frame, repeated=True)


def _orientation(path: PathLike, decoded: Any) -> int:
    if (matrix := decoded.side_data.get("DISPLAYMATRIX")) is None:
        return 1
    a, b, _, c, d = np.sign(struct.unpack_from("5i", bytes(matrix)))
    if (a, b, c, d) not in _ORIENTATIONS:
        raise IqaError(
            f"{path} is flagged as turned by {decoded.rotation} degrees. Only right angles are applied."
        )
    return _ORIENTATIONS[a, b, c, d]


def _frame(decoded: Any, orientation: int) -> Frame:
    form, layout = decoded.format, Layout.named(decoded.format.name)
    depth = max(component.bits for component in form.components)
    bits = next((bits for bits in _PLANAR if depth <= bits), 16)

    def converted(bits: int, full: bool, matrix: int) -> NDArray[Any]:
        colour_range = _FULL if full else _LIMITED
        planar = decoded.reformat(format=_PLANAR[bits], dst_colorspace=matrix, dst_color_range=colour_range)
        return _luma(planar, orientation)

    if form.is_rgb or form.has_palette:
        return Frame(converted, bits, True)
    full = {_FULL: True, _LIMITED: False}.get(decoded.color_range, layout.full if layout else False)
    planar = decoded if layout else decoded.reformat(format=_PLANAR[bits])
    return Frame(_luma(planar, orientation), bits, full, _MATRICES.get(decoded.colorspace, BT601))


def _luma(planar: Any, orientation: int) -> NDArray[Any]:
    layout = Layout.named(planar.format.name) or Layout()
    rows = np.frombuffer(planar.planes[0], layout.dtype).reshape(planar.height, -1)
    return upright(rows[:, : planar.width].copy(), orientation)
