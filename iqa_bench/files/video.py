"""Videos as streams of frames. Planar YUV, raw or in Y4M, needs nothing; all else is read by PyAV."""

import io
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import IO

import numpy as np

from iqa_bench.files.containers import open_container
from iqa_bench.files.frames import Frame, Layout, Video
from iqa_core.imaging.reading.samples import check_pixel_count
from iqa_core.support.disk import PathLike
from iqa_core.support.errors import IqaError

_CONTAINERS = (
    "264 265 3gp avi flv h264 h265 hevc ivf m2ts m2v m4v mkv mov mp4 mpeg mpg mts mxf nut ogv ts webm wmv"
)
SUFFIXES = frozenset([".yuv", ".y4m", *(f".{suffix}" for suffix in _CONTAINERS.split())])
_HEADER_BYTES = 1024


def is_video(source: object) -> bool:
    """Whether this is the path of a file that is named like a video."""
    return isinstance(source, str | os.PathLike) and Path(source).suffix.lower() in SUFFIXES


def is_raw(path: PathLike) -> bool:
    """Whether the file records neither its size nor its pixel format."""
    return Path(path).suffix.lower() == ".yuv"


def open_video(path: PathLike, size: tuple[int, int] | None = None, pixel_format: str | None = None) -> Video:
    """Check a video file and stream it. Raw YUV needs `size`, which is (width, height)."""
    try:
        with Path(path).open("rb") as file:
            if Path(path).suffix.lower() == ".y4m":
                return _y4m(path, file)
            if not is_raw(path):
                return open_container(path)
            if size is None:
                raise IqaError(
                    f"{path} is raw YUV, which does not record its size. Give it: --size 768x432, say."
                )
            _check_size(path, *size)
            if layout := Layout.named(pixel_format or "yuv420p"):
                return _raw(path, size, layout, assumed=pixel_format is None)
            return open_container(path, video_size=f"{size[0]}x{size[1]}", pixel_format=str(pixel_format))
    except OSError as error:
        raise IqaError(f"Cannot read {path}: {error.strerror}.") from error


def _check_size(path: PathLike, width: int, height: int) -> None:
    if min(width, height) < 1:
        raise IqaError(f"{path} cannot have frames of {width}x{height}.")
    check_pixel_count(width, height, str(path))


def _raw(path: PathLike, size: tuple[int, int], layout: Layout, *, assumed: bool) -> Video:
    length, step = Path(path).stat().st_size, layout.frame_bytes(*size)
    if length % step:
        raise IqaError(
            f"{path} is cut short, or is not {layout} at {size[0]}x{size[1]}: it holds {length // step} "
            f"frames and {length % step} bytes more. Check --size and --pixel-format."
        )
    remark = f"Raw YUV was taken to be yuv420p ({layout}). --pixel-format (pixel_format=) names another."
    frames = _frames(path, range(0, length, step), *size, layout)
    return Video(str(path), frames, length // step, notes=[remark] if assumed else [])


def _y4m(path: PathLike, file: IO[bytes]) -> Video:
    words = file.readline(_HEADER_BYTES).decode("latin-1").split()
    fields = {word[0]: word[1:] for word in words[1:]}
    if words[:1] != ["YUV4MPEG2"] or not all(fields.get(side, "").isdecimal() for side in "WH"):
        raise IqaError(f"{path} has no Y4M header.")
    space = re.sub("jpeg|mpeg2|paldv", "", fields.get("C", "420")).replace("mono", "gray")
    layout = Layout.named(re.sub(r"^(\d{3})p?", r"yuv\1p", space))
    if layout is None:
        raise IqaError(f"{path} has the pixel format {space}, which is not read. Convert it first.")
    if "XCOLORRANGE=FULL" in words or "XCOLORRANGE=LIMITED" in words:
        layout = replace(layout, full="XCOLORRANGE=FULL" in words)
    width, height = int(fields["W"]), int(fields["H"])
    _check_size(path, width, height)
    step, length, offsets = layout.frame_bytes(width, height), Path(path).stat().st_size, []
    while marker := file.readline(_HEADER_BYTES):
        offsets.append(file.tell())
        if not marker.startswith(b"FRAME") or file.seek(step, io.SEEK_CUR) > length:
            raise IqaError(f"{path} is cut short or damaged in frame {len(offsets) - 1}.")
    return Video(str(path), _frames(path, offsets, width, height, layout), len(offsets))


def _frames(
    path: PathLike, offsets: Iterable[int], width: int, height: int, layout: Layout
) -> Iterator[Frame]:
    with Path(path).open("rb") as file:
        for offset in offsets:
            file.seek(offset)
            plane = np.frombuffer(file.read(width * height * layout.dtype.itemsize), layout.dtype)
            if plane.max() >= 2**layout.bits:
                raise IqaError(
                    f"{path} is not {layout}: it has the value {plane.max()}. Check its pixel format."
                )
            yield Frame(plane.reshape(height, width), layout.bits, layout.full)
