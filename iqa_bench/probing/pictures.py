"""The photographs that a probe starts from: bundled ones, or the user's."""

import functools
import os
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
import PIL.Image

from iqa_bench.datasets.distortions import Pixels, photographs
from iqa_bench.files.walking import files_below
from iqa_bench.probing.cases import copies_of
from iqa_core.imaging.reading.decoding import SUFFIXES
from iqa_core.imaging.reading.images import Source, as_image
from iqa_core.support.disk import PathLike
from iqa_core.support.errors import IqaError, listing, note

BUNDLED = ("astronaut", "coffee", "chelsea")
WIDTH, HEIGHT = 256, 192
_LEAST_SIDE = 32  # Below it, the steps of a ladder cannot be told apart.
_MOST_SIDE = 512  # Of the shorter side. The ladders' severe end would be mild on a larger picture.

Images = PathLike | Iterable[PathLike] | Mapping[str, Source]
Copies = Mapping[str, Mapping[str, Pixels]]  # By picture, and then by case.


def bundled_copies(least_side: int, names: Iterable[str] = BUNDLED) -> Copies:
    """The copies of bundled photographs, which are 256x192 unless a metric needs more."""
    height = max(HEIGHT, least_side)
    if height > HEIGHT:
        note(f"The photographs are {height} pixels high, and not {HEIGHT}, since a metric needs that.")
    return {name: _bundled(name, height) for name in names}


@functools.lru_cache(maxsize=len(BUNDLED))
def _bundled(name: str, height: int) -> dict[str, Pixels]:
    copies = copies_of(photographs((height * WIDTH // HEIGHT, height), [name])[name])
    for pixels in copies.values():
        pixels.flags.writeable = False  # Later probes share them.
    return copies


def image_files(images: PathLike | Iterable[PathLike], passed_over: Iterable[Path]) -> dict[str, Path]:
    """The images among these files and below these folders, each under the name that results give it."""
    found: dict[str, Path] = {}
    unwanted = {file.resolve() for file in passed_over}
    for place in map(Path, [images] if isinstance(images, str | os.PathLike) else images):
        if not place.exists():
            raise IqaError(f"{place} does not exist.")
        if place.is_dir():
            files = [file for file in files_below(place) if file.suffix.lower() in SUFFIXES]
            named = {
                file.relative_to(place).as_posix(): file for file in files if file.resolve() not in unwanted
            }
        else:
            named = {place.name: place}
        if not named:
            raise IqaError(f"There is no image in {place}.")
        found |= {str(file) if name in found else name: file for name, file in named.items()}
    return found


def users_copies(sources: Mapping[str, Source]) -> Copies:
    """The copies of the user's images, which are first brought to 8 bits and a moderate size."""
    if not sources:
        raise IqaError("There is no image to probe on.")
    copies, reduced = {}, []
    for name, source in sources.items():
        image = as_image(source, name=name)
        if min(image.shape) < _LEAST_SIDE:
            raise IqaError(f"{name} is {image.size_text}, and a probe needs {_LEAST_SIDE} pixels a side.")
        if (image.pixels == image.pixels[0, 0]).all():
            raise IqaError(f"{name} has one colour only, so there is nothing in it to damage.")
        picture = PIL.Image.fromarray(np.rint(image.pixels).astype(np.uint8))
        if (scale := _MOST_SIDE / min(image.shape)) < 1:
            size = round(picture.width * scale), round(picture.height * scale)
            picture = picture.resize(size, PIL.Image.Resampling.LANCZOS)
            reduced.append(name)
        copies[name] = copies_of(np.array(picture))
    if reduced:
        note(f"The shorter side of {listing(reduced)} was reduced to {_MOST_SIDE} pixels.")
    return copies
