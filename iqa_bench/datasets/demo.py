"""Four small benchmarks that need no network. Their opinion scores are SIMULATED.

A score follows from the distortion's type and level, an effect of the reference, and seeded noise. No
metric and no pixel enters it. The set shows the methods at work; it says nothing about real viewers.
"""

from __future__ import annotations

import hashlib
import math
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import PIL.Image

from iqa_bench.datasets import distortions
from iqa_bench.datasets.benchmark import Benchmark, MadeFiles
from iqa_bench.datasets.distortions import Pixels
from iqa_core.support.disk import replacing
from iqa_core.support.paths import cache_dir

Steps = tuple[tuple[str, int], ...]  # Distortions and their levels, in the order applied.


class _Type(NamedTuple):
    amounts: tuple[float, ...]  # The distortion's parameter at levels 1 to 5.
    annoyance: float  # The simulated viewers' impairment at level 5.
    seeded: bool = False


_TYPES = {
    "noise": _Type((3, 6, 11, 19, 32), 1.3, seeded=True),
    "blur": _Type((0.5, 0.8, 1.3, 2.0, 3.2), 1.9),
    "jpeg": _Type((65, 38, 20, 11, 5), 1.6),
    "jpeg2000": _Type((12, 22, 40, 70, 120), 1.8),
    "impulse": _Type((0.002, 0.005, 0.012, 0.03, 0.07), 1.4, seeded=True),
    "contrast": _Type((0.9, 0.8, 0.68, 0.55, 0.4), 0.8),
    "mean_shift": _Type((6, 12, 20, 30, 44), 0.4),
    "quantisation": _Type((8, 14, 22, 34, 52), 1.1),
}
_FEW_TYPES = ("jpeg2000", "jpeg", "noise", "blur")
_LEVELS = 5
_REFERENCE_SPREAD = 0.12  # Of the logarithm of a reference's sensitivity.
_VIEWER_SPREAD = 0.035  # Of the noise on a quality between 0 and 1.


def _singly(kinds: Iterable[str], gaps: tuple[int, ...], turn: int) -> Iterator[Steps]:
    """Some levels of each type. They rotate with the reference, so that all five occur."""
    for offset, kind in enumerate(kinds):
        for level in sorted((turn + offset + gap) % _LEVELS + 1 for gap in gaps):
            yield ((kind, level),)


def _blur_then_one(turn: int) -> Iterator[Steps]:
    for second in ("jpeg", "noise"):
        for first_level, second_level in np.ndindex(2, 2):
            yield ("blur", 1 + 2 * first_level + turn % 2), (second, 1 + 2 * second_level + turn // 2 % 2)


def _blur_jpeg_noise(turn: int) -> Iterator[Steps]:
    """A Latin square of three levels of each."""
    for a, b in np.ndindex(3, 3):
        yield ("blur", 1 + a + a // 2), ("jpeg", 1 + b + b // 2), ("noise", 1 + (a + b + turn) % 3)


class _Design(NamedTuple):
    name: str
    steps: Callable[[int], Iterator[Steps]]
    worst: float
    best: float


_DESIGNS = {
    "demo_a": _Design("Demo A", partial(_singly, _TYPES, (0, 2)), worst=0, best=9),
    "demo_b": _Design("Demo B", partial(_singly, _FEW_TYPES, (1, 3, 4)), worst=100, best=0),
    "demo_multi": _Design("Demo Multi", _blur_then_one, worst=100, best=0),
    "demo_multi_b": _Design("Demo Multi B", _blur_jpeg_noise, worst=0, best=8),
}
DEMO_IDS = tuple(_DESIGNS)


def demo_benchmarks() -> dict[str, Benchmark]:
    """The demo set by id, with no metric columns until `with_scores`.

    `demo_a` has eight types and MOS, `demo_b` four types and DMOS. `demo_multi` (DMOS) has two
    distortions in each image, and `demo_multi_b` (MOS) three. All share ten references. The images are
    written to the cache when their paths are asked for, or a score that is not stored.

    Returns:
        The four benchmarks by id. Their opinion scores are simulated.

    Examples:
        >>> demo = demo_benchmarks()["demo_a"]
        >>> len(demo.table), demo.higher_is_better, demo.simulated
        (160, True, True)
    """
    return {benchmark: _benchmark(benchmark, design) for benchmark, design in _DESIGNS.items()}


def _benchmark(benchmark: str, design: _Design) -> Benchmark:
    rows, recipes = [], {}
    for turn, name in enumerate(_photographs()):
        for steps in design.steps(turn):
            image = _file_name(name, steps)
            recipes[image] = name, steps
            quality = _simulated_quality(name, steps, seed=_seed(benchmark + image))
            row = {
                "image": image,
                "reference": _file_name(name, ()),
                "distortion": "+".join(kind for kind, _ in steps),
                "level": sum(level for _, level in steps),
                "subjective": round(design.worst + quality * (design.best - design.worst), 4),
            }
            rows.append(row | {"multiply": True} if len(steps) > 1 else row)
    higher_is_better = design.best > design.worst
    return Benchmark(
        benchmark,
        design.name,
        pd.DataFrame(rows),
        higher_is_better,
        {},
        simulated=True,
        files=_Files(recipes),
    )


@dataclass
class _Files(MadeFiles):
    recipes: dict[str, tuple[str, Steps]]  # For each image, its photograph and what is done to that.

    def __getitem__(self, key: tuple[str, str]) -> tuple[Path, Path]:
        name, steps = self.recipes[key[1]]
        return _written(name, ()), _written(name, steps)

    def __iter__(self) -> Iterator[tuple[str, str]]:
        return ((_file_name(name, ()), image) for image, (name, _) in self.recipes.items())

    def __len__(self) -> int:
        return len(self.recipes)

    def digest(self, image: str) -> str:
        return _digest(*self.recipes[image])


def _simulated_quality(reference: str, steps: Steps, seed: int) -> float:
    """From 0 to 1. Impairments add as a Euclidean norm, so the stronger masks the weaker."""
    impairment = math.hypot(*(_TYPES[kind].annoyance * (level / _LEVELS) ** 1.6 for kind, level in steps))
    sensitivity = np.random.default_rng(_seed(reference)).lognormal(0, _REFERENCE_SPREAD)
    quality = math.exp(-sensitivity * impairment) + np.random.default_rng(seed).normal(0, _VIEWER_SPREAD)
    return min(max(quality, 0.0), 1.0)


def _seed(name: str) -> int:
    return zlib.crc32(name.encode())


def _file_name(photograph: str, steps: Steps) -> str:
    return "_".join([photograph, *(f"{kind}{level}" for kind, level in steps)]) + ".png"


_photographs = cache(distortions.photographs)


def _pixels(photograph: str, steps: Steps) -> Pixels:
    pixels = _photographs()[photograph]
    for kind, level in steps:
        seed = {"seed": _seed(_file_name(photograph, steps))} if _TYPES[kind].seeded else {}
        pixels = getattr(distortions, kind)(pixels, _TYPES[kind].amounts[level - 1], **seed)
    return pixels


@cache
def _digest(photograph: str, steps: Steps) -> str:
    content = _pixels(photograph, ()).tobytes() + _pixels(photograph, steps).tobytes()
    return hashlib.sha256(content).hexdigest()[:16]


def _written(photograph: str, steps: Steps) -> Path:
    path = cache_dir() / "demo" / _recipe_digest() / _file_name(photograph, steps)
    if not path.is_file():
        with replacing(path) as scratch:
            PIL.Image.fromarray(_pixels(photograph, steps)).save(scratch, compress_level=1)
    return path


@cache
def _recipe_digest() -> str:
    """Changes with whatever could change a pixel, so that old images are never taken for new ones."""
    recipe = [repr(_TYPES), *map(version, ("numpy", "pillow", "scikit-image", "scipy"))]
    code = Path(distortions.__file__).read_bytes()
    return hashlib.sha256(code + " ".join(recipe).encode()).hexdigest()[:12]
