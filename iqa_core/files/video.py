"""The luma planes of a video, one at a time: raw YUV 4:2:0, Y4M, and containers through PyAV."""

import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from iqa_core.files.decoding import check_pixel_count
from iqa_core.support.disk import PathLike, replacing
from iqa_core.support.errors import IqaError

SUFFIXES = frozenset(
    [".yuv", ".y4m", ".avi", ".m4v", ".mkv", ".mov", ".mp4", ".mpeg", ".mpg", ".ts", ".webm"]
)

# Y4M colour space -> how many luma columns and rows share a chroma sample.
_SUBSAMPLING = {"420": (2, 2), "422": (2, 1), "444": (1, 1), "411": (4, 1), "mono": None}
_HEADER_BYTES = 1024


@dataclass(frozen=True)
class Video:
    """A stream of frames, and their number where the file tells it exactly."""

    frames: Iterator[NDArray[Any]]
    count: int | None


def open_video(path: PathLike, size: tuple[int, int] | None = None) -> Video:
    """Check a video file and stream it. `size` is (width, height), which raw YUV needs."""
    suffix = Path(path).suffix.lower()
    try:
        with Path(path).open("rb") as file:
            if suffix == ".yuv":
                return _raw(path, file, size)
            if suffix == ".y4m":
                return _y4m(path, file)
    except OSError as error:
        raise IqaError(f"Cannot read {path}: {error.strerror}.") from error
    return Video(_container(path), None)


def write_y4m(path: PathLike, frames: Iterable[NDArray[np.uint8]]) -> None:
    """Write grey frames of one size as Y4M 4:2:0."""
    with replacing(path) as scratch, scratch.open("wb") as file:
        for number, frame in enumerate(frames):
            height, width = frame.shape
            if number == 0:
                file.write(f"YUV4MPEG2 W{width} H{height} F25:1 Ip A1:1 C420jpeg\n".encode())
            file.write(b"FRAME\n" + frame.tobytes().ljust(_frame_bytes(path, width, height, "420"), b"\x80"))


def _frame_bytes(path: PathLike, width: int, height: int, space: str) -> int:
    if min(width, height) < 1:
        raise IqaError(f"{path} cannot have frames of {width}x{height}.")
    check_pixel_count(width, height, str(path))
    step = _SUBSAMPLING[space]
    return width * height + (2 * -(-width // step[0]) * -(-height // step[1]) if step else 0)


def _raw(path: PathLike, file: IO[bytes], size: tuple[int, int] | None) -> Video:
    if size is None:
        raise IqaError(f"{path} is raw YUV, which does not record its size. Give it: --size 768x432, say.")
    length, step = file.seek(0, io.SEEK_END), _frame_bytes(path, *size, "420")
    if length % step:
        raise IqaError(
            f"{path} is cut short, or is not 8-bit 4:2:0 at {size[0]}x{size[1]}: "
            f"it holds {length // step} frames and {length % step} bytes more."
        )
    return Video(_planes(path, range(0, length, step), *size), length // step)


def _y4m(path: PathLike, file: IO[bytes]) -> Video:
    words = file.readline(_HEADER_BYTES).decode("latin-1").split()
    fields = {word[0]: word[1:] for word in words[1:]}
    if words[:1] != ["YUV4MPEG2"] or not all(fields.get(side, "").isdecimal() for side in "WH"):
        raise IqaError(f"{path} has no Y4M header.")
    space = re.sub("jpeg|mpeg2|paldv", "", fields.get("C", "420"))
    if space not in _SUBSAMPLING:
        raise IqaError(f"{path} has the pixel format {space}. Only 8-bit video is read: convert it first.")
    width, height = int(fields["W"]), int(fields["H"])
    step, length, offsets = _frame_bytes(path, width, height, space), Path(path).stat().st_size, []
    while marker := file.readline(_HEADER_BYTES):
        offsets.append(file.tell())
        if not marker.startswith(b"FRAME") or file.seek(step, io.SEEK_CUR) > length:
            raise IqaError(f"{path} is cut short or damaged in frame {len(offsets) - 1}.")
    return Video(_planes(path, offsets, width, height), len(offsets))


def _planes(path: PathLike, offsets: Iterable[int], width: int, height: int) -> Iterator[NDArray[Any]]:
    with Path(path).open("rb") as file:
        for offset in offsets:
            file.seek(offset)
            yield np.frombuffer(file.read(width * height), np.uint8).reshape(height, width)


def _container(path: PathLike) -> Iterator[NDArray[Any]]:
    try:
        import av
    except ImportError as error:
        raise IqaError(f"Reading {path} needs PyAV: install iqa-core with its `video` extra.") from error
    try:
        # Only local files: a playlist in disguise must not lead to the network.
        with av.open(str(Path(path).resolve()), options={"protocol_whitelist": "file"}) as container:
            if not container.streams.video:
                raise IqaError(f"{path} holds no video.")
            stream = container.streams.video[0]
            check_pixel_count(stream.width, stream.height, str(path))
            stream.codec_context.options = {"err_detect": "explode"}
            packets, end = 0, 0.0
            for packet in container.demux():
                if packet.pts is not None:
                    end = max(end, float((packet.pts + (packet.duration or 0)) * packet.time_base))
                if packet.stream is stream:
                    packets += packet.size > 0
                    if packet.is_corrupt:
                        raise IqaError(f"{path} is cut short or damaged in frame {packets - 1}.")
                    yield from (_luma(path, frame) for frame in packet.decode())
            # A container declares its frames or, failing that, its duration.
            lacking = ((container.duration or 0) / av.time_base - end) * float(stream.guessed_rate or 25)
            if packets < stream.frames or (not stream.frames and lacking > 1.5):
                raise IqaError(
                    f"{path} is cut short: it ends after {packets} frames, before its declared end."
                )
    except av.FFmpegError as error:
        raise IqaError(f"{path} is damaged, cut short or not a video: {error.strerror}.") from error


def _luma(path: PathLike, frame: Any) -> NDArray[Any]:
    """The Y plane as stored, so that a container scores as its raw YUV does."""
    if max(component.bits for component in frame.format.components) > 8:
        raise IqaError(
            f"{path} has the pixel format {frame.format.name}. Only 8-bit video is read: convert it first."
        )
    if frame.format.name != "gray" and (frame.format.is_rgb or not frame.format.is_planar):
        frame = frame.reformat(format="yuv444p")
    plane = frame.planes[0]
    return np.frombuffer(plane, np.uint8).reshape(-1, plane.line_size)[: frame.height, : frame.width].copy()
