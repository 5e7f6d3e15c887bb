"""Measure start-up, and how time and memory grow with workers, pixels and pairs, into docs/performance.md."""

import argparse
import multiprocessing
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

import page
import pictures
import PIL.Image
from timing import ONE_THREAD, best_of

import iqa_bench
import iqa_core

T = TypeVar("T")
Row = tuple[str, str]

TENFOLD = (1280, 1536)
TWELVE_MEGAPIXELS = (3000, 4000)
LARGE_BENCHMARKS = ("tid2013", "tid2008", "csiq", "live")
CHEAP = ("psnr", "ssim", "gmsd")
TREES = "from sklearn.ensemble import RandomForestRegressor\n\ntrees = RandomForestRegressor()\n"
COMMANDS = {
    "`iqa compare` on score files of TID2013, TID2008, CSIQ and LIVE": "compare scores --out files",
    "`iqa compare` of a random forest on CSIQ and LIVE": "compare mine.py:trees --on csiq,live --out trees",
    "`iqa fit --method all` on 1,000 rows of 16 metrics": "fit study.csv --method all -o model.json",
    "`iqa probe ssim`, once compiled": "probe ssim --no-cache --out probes",
}


def alone(function: Callable[..., T], *args: Any) -> T:
    """Call in a fresh process, whose peak memory is then that of the call."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *args).result()


def peak_bytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def write_pairs(folder: Path, count: int, shape: tuple[int, int]) -> list[tuple[Path, Path]]:
    """Distinct files in the benchmarks' usual format, twenty distorted images to a reference."""
    paths = []
    for number in range(count // pictures.FAMILY_SIZE):
        family = pictures.family(shape, shift=number)
        PIL.Image.fromarray(family[0][0]).save(reference := folder / f"{number}.bmp")
        for level, (_, pixels) in enumerate(family):
            PIL.Image.fromarray(pixels).save(distorted := folder / f"{number}_{level}.bmp")
            paths.append((reference, distorted))
    return paths


def timed_batch(pairs: list[tuple[Path, Path]], workers: int) -> tuple[float, bytes]:
    start = time.perf_counter()
    table = iqa_bench.score_pairs(pairs, pictures.FUSED, workers, cache=False, progress=False, errors="raise")
    return time.perf_counter() - start, table[list(pictures.FUSED)].to_numpy().tobytes()


def workers(folder: Path) -> list[Row]:
    pairs = write_pairs(folder, 200, pictures.SHAPE)
    alone(timed_batch, pairs[:1], 1)  # Compiles.
    (one, first), (two, second) = (alone(timed_batch, pairs, count) for count in (1, 2))
    what = f"Two workers against one, 16 metrics on {len(pairs)} pairs, start-up included"
    scores = "the same" if first == second else "**other**"
    return [(what, f"{one / two:.2f} times as quick ({one:.1f} s, {two:.1f} s), with {scores} scores")]


def growth(metrics: tuple[str, ...]) -> float:
    """The time for ten times the pixels, as a multiple."""

    def seconds(pair: tuple[pictures.Pixels, pictures.Pixels]) -> float:
        return best_of(lambda: len(iqa_core.score(pair[0], pair[1], metrics))).seconds

    pairs = pictures.pair(), pictures.pair(TENFOLD)
    small, large = map(min, zip(*([seconds(pair) for pair in pairs] for _ in range(3)), strict=True))
    return large / small


def pixels(_: Path) -> list[Row]:
    each = {metric: growth((metric,)) for metric in pictures.FUSED}
    steepest = ", ".join(f"{m} {each[m]:.1f}" for m in sorted(each, key=each.__getitem__, reverse=True)[:3])
    together = f"{growth(pictures.FUSED):.1f} times the time"
    return [
        ("Ten times the pixels (1536x1280), 16 metrics", together),
        ("The steepest, each alone", steepest),
    ]


def large_pair(_: Path) -> list[Row]:
    reference, distorted = pictures.pair(TWELVE_MEGAPIXELS)
    seconds = best_of(lambda: len(iqa_core.score(reference, distorted, pictures.FUSED))).seconds
    return [
        ("16 metrics on a 12-megapixel pair", f"{seconds:.0f} s, and {peak_bytes() / 1e9:.2f} GB at most")
    ]


def batch_peak(pairs: list[tuple[Path, Path]]) -> float:
    iqa_bench.score_pairs(pairs, CHEAP, workers=1, cache=False, progress=False, errors="raise")
    return peak_bytes() / 1e6


def many_pairs(folder: Path) -> list[Row]:
    pairs = write_pairs(folder, 3000, (192, 256))
    few, many = alone(batch_peak, pairs[:300]), alone(batch_peak, pairs)
    what = f"Peak memory, 300 and 3,000 pairs of 256x192 ({', '.join(CHEAP)})"
    return [(what, f"{few:.0f} MB, {many:.0f} MB")]


def start_up(folder: Path) -> list[Row]:
    for name, picture in zip(("a.png", "b.png"), pictures.pair(), strict=True):
        PIL.Image.fromarray(picture).save(folder / name)

    def seconds(arguments: str, compiled: str) -> float:
        command = [str(Path(sys.executable).with_name("iqa")), *arguments.split()]
        environment = os.environ | {"NUMBA_CACHE_DIR": compiled}
        start = time.perf_counter()
        subprocess.run(command, cwd=folder, env=environment, check=True, stdout=subprocess.DEVNULL)
        return time.perf_counter() - start

    rows = [("`iqa --help`", f"{min(seconds('--help', str(folder)) for _ in range(3)):.2f} s")]
    for label, option in (("its default metrics", ""), ("the 16", f"-m {','.join(pictures.FUSED)}")):
        arguments = f"score a.png b.png --no-cache {option}"
        installs = [tempfile.mkdtemp(dir=folder) for _ in range(3)]
        first, later = (min(seconds(arguments, compiled) for compiled in installs) for _ in range(2))
        rows.append((f"`iqa score` with {label}", f"{first:.1f} s in a new install, then {later:.1f} s"))
    return rows


def commands(folder: Path) -> list[Row]:
    """The commands that judge a metric. The published scores are fetched beforehand."""
    try:
        tables = {name: iqa_bench.datasets.load(name).table for name in LARGE_BENCHMARKS}
    except iqa_core.IqaError as error:
        print(error, file=sys.stderr)
        return [
            ("`iqa compare`, `fit` and `probe`", "not measured, as the published scores were out of reach")
        ]
    (folder / "scores").mkdir()
    for name, table in tables.items():
        table[["image", "vsi"]].to_csv(folder / "scores" / f"{name}.csv", index=False)
    (folder / "mine.py").write_text(TREES)
    made = iqa_bench.datasets.load("tid2008")
    columns = ["image", "reference", "subjective", *[name for name in made.metrics if "__" not in name][:16]]
    made.table[columns].head(1000).to_csv(folder / "study.csv", index=False)

    def seconds(arguments: str) -> str:
        start = time.perf_counter()
        command = [sys.executable, "-m", "iqa_bench", *arguments.split()]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        return f"{time.perf_counter() - start:.1f} s"

    seconds("probe ssim --no-cache --out probes")  # Compiles.
    return [(label, seconds(arguments)) for label, arguments in COMMANDS.items()]


def main() -> None:
    parts = {part.__name__: part for part in (start_up, workers, pixels, large_pair, many_pairs, commands)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts, help="measure one part, and leave the page as it is")
    only = parser.parse_args().only
    os.environ.update(ONE_THREAD)
    rows = []
    for name in [only] if only else parts:
        with tempfile.TemporaryDirectory() as folder:
            rows += alone(parts[name], Path(folder))
    table = page.table(["", "measured"], rows)
    if only:
        print(table)
    else:
        page.publish("scaling", f"Measured on {page.hardware()}.", table)


if __name__ == "__main__":
    main()
