"""Measure how time and memory grow with workers, pixels and pairs, and rewrite docs/performance.md."""

import multiprocessing
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import page
import pictures
import PIL.Image
from timing import ONE_THREAD, best_of

import iqa_core

T = TypeVar("T")
Row = list[str]

TENFOLD = (1280, 1536)
TWELVE_MEGAPIXELS = (3000, 4000)
FAMILY_SIZE = 20
CHEAP = ("psnr", "ssim", "gmsd")


def alone(function: Callable[..., T], *args: Any) -> T:
    """Call in a fresh process, whose peak memory is then that of the call."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *args).result()


def peak_bytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def write_pairs(folder: Path, count: int, shape: tuple[int, int]) -> list[tuple[Path, Path]]:
    """Distinct files in the benchmarks' usual format, twenty distorted images to a reference."""
    folder.mkdir()
    paths = []
    for number in range(count // FAMILY_SIZE):
        family = pictures.family(FAMILY_SIZE, shape, shift=number)
        PIL.Image.fromarray(family[0][0]).save(reference := folder / f"{number}.bmp")
        for level, (_, pixels) in enumerate(family):
            PIL.Image.fromarray(pixels).save(distorted := folder / f"{number}_{level}.bmp")
            paths.append((reference, distorted))
    return paths


def timed_batch(pairs: list[tuple[Path, Path]], workers: int) -> tuple[float, bytes]:
    start = time.perf_counter()
    table = iqa_core.score_pairs(pairs, pictures.FUSED, workers, cache=False, progress=False, errors="raise")
    return time.perf_counter() - start, table[list(pictures.FUSED)].to_numpy().tobytes()


def workers(folder: Path) -> list[Row]:
    pairs = write_pairs(folder / "workers", 600, pictures.SHAPE)
    alone(timed_batch, pairs[:1], 1)  # Compiles.
    runs = [alone(timed_batch, pairs, count) for count in (1, 2) * 2]
    one, two = (min(seconds for seconds, _ in runs[start::2]) for start in (0, 1))
    what = f"Two workers against one, 16 metrics on {len(pairs)} pairs, start-up included; best of 2"
    same = len({scores for _, scores in runs}) == 1
    return [
        [
            what,
            f"{one / two:.2f} times ({one:.1f} s, {two:.1f} s)",
            "at least 1.7",
            page.verdict(one / two >= 1.7),
        ],
        ["Their scores", "identical" if same else "different", "identical", page.verdict(same)],
    ]


def growth(metrics: tuple[str, ...]) -> float:
    """The time for ten times the pixels, as a multiple."""

    def seconds(pair: tuple[pictures.Pixels, pictures.Pixels]) -> float:
        return best_of(lambda: len(iqa_core.score(*pair, metrics)), 0.3).seconds

    pairs = pictures.pair(), pictures.pair(TENFOLD)
    small, large = map(min, zip(*([seconds(pair) for pair in pairs] for _ in range(3)), strict=True))
    return large / small


def pixels() -> list[Row]:
    together = growth(pictures.FUSED)
    each = {metric: growth((metric,)) for metric in pictures.FUSED}
    steepest = sorted(each, key=each.__getitem__, reverse=True)
    named = ", ".join(f"{m} {each[m]:.1f}" for m in steepest if each[m] > 13 or m == steepest[0])
    what = "Ten times the pixels (1536x1280), 16 metrics together"
    return [
        [what, f"{together:.1f} times the time", "at most 13", page.verdict(together <= 13)],
        ["The steepest of them, each alone", named, "at most 13", page.verdict(each[steepest[0]] <= 13)],
    ]


def large_pair() -> list[Row]:
    pair = pictures.pair(TWELVE_MEGAPIXELS)
    seconds = best_of(lambda: len(iqa_core.score(*pair, pictures.FUSED))).seconds
    peak = peak_bytes() / 1e9
    what = "Peak memory, 16 metrics on a 12-megapixel pair"
    return [[what, f"{peak:.2f} GB (in {seconds:.0f} s)", "under 4 GB", page.verdict(peak < 4)]]


def batch_peak(pairs: list[tuple[Path, Path]]) -> float:
    iqa_core.score_pairs(pairs, CHEAP, workers=1, cache=False, progress=False, errors="raise")
    return peak_bytes() / 1e6


def many_pairs(folder: Path) -> list[Row]:
    pairs = write_pairs(folder / "many", 3000, (192, 256))
    few, many = alone(batch_peak, pairs[:300]), alone(batch_peak, pairs)
    what = f"Peak memory, 300 and 3,000 pairs of 256x192 ({', '.join(CHEAP)})"
    return [[what, f"{few:.0f} MB, {many:.0f} MB", "within 5%", page.verdict(many <= 1.05 * few)]]


def start_up(folder: Path) -> list[Row]:
    for name, picture in zip(("a.png", "b.png"), pictures.pair(), strict=True):
        PIL.Image.fromarray(picture).save(folder / name)
    rows = []
    for arguments, limit in (("--help", 0.3), ("score a.png b.png -m ssim", 1.5)):
        command = [str(Path(sys.executable).with_name("iqa")), *arguments.split()]
        times = []
        for attempt in range(5):
            environment = os.environ | {"IQA_CACHE": str(folder / f"cache{attempt}")}  # No stored score.
            start = time.perf_counter()
            subprocess.run(command, cwd=folder, env=environment, check=True, stdout=subprocess.DEVNULL)
            times.append(time.perf_counter() - start)
        best = min(times)
        rows.append([f"`iqa {arguments}`", f"{best:.2f} s", f"under {limit} s", page.verdict(best < limit)])
    return rows


def main() -> None:
    os.environ.update(ONE_THREAD)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        parts = [partial(workers, folder), partial(alone, pixels), partial(alone, large_pair)]
        parts += [partial(many_pairs, folder), partial(start_up, folder)]
        rows = [row for part in parts for row in part()]
    page.publish(
        "scaling", f"Measured on {page.hardware()}.", page.table(["", "measured", "target", ""], rows)
    )


if __name__ == "__main__":
    main()
