"""Time this project beside its peers, and rewrite the table and the chart in docs/performance.md."""

import argparse
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from importlib.metadata import version
from pathlib import Path

import numpy as np
import page
import peers
import pictures
from matplotlib.figure import Figure
from timing import Timing, best_of
from tqdm import tqdm

import iqa_bench
import iqa_core
from iqa_bench.report.plots import PALETTE
from iqa_core.support.disk import replacing

OURS = "iqa-core"
CHART = page.PAGE.with_suffix(".png")
HEADER = ("metric, input", "ms", "fastest peer", "its ms", "speed-up", "value", "its value")
# Given RGB, the peers compute another variant of these, so every side gets the grey pair.
ON_GREY = {"psnr", "ssim", "ssim_full", "ms_ssim", "iw_ssim", "vifp", "dss", "mad"}
BATCH_BUDGET = 10  # Seconds a round, so that a batch has about as many tries as the SSIM beside it.


@dataclass
class Race:
    """This project against some peers on one input."""

    label: str
    runners: dict[str, Callable[[], Timing]]
    best: dict[str, Timing] = field(default_factory=dict)

    def run(self) -> None:
        for name, runner in self.runners.items():
            timing = runner()
            self.best[name] = min(timing, self.best.get(name, timing))

    def cells(self) -> list[str]:
        rival = min(self.best.keys() - {OURS}, key=lambda name: self.best[name])
        ours, theirs = self.best[OURS], self.best[rival]
        times = [np.format_float_positional(t.seconds * 1e3, 3, False, False, "-") for t in (ours, theirs)]
        values = [f"{timing.value:.6f}" for timing in (ours, theirs)]
        return [self.label, times[0], rival, times[1], f"{theirs.seconds / ours.seconds:.1f}", *values]


def time_metric(metric: str, pair: Path) -> Timing:
    """The public call on two uint8 arrays. Nothing is remembered between calls but filter banks."""
    reference, distorted = np.load(pair)
    return best_of(lambda: iqa_core.score(reference, distorted, [metric])[metric])


def time_fused() -> Timing:
    pairs = pictures.family()
    score = partial(iqa_bench.score_pairs, pairs, pictures.FUSED, workers=1, cache=False, progress=False)
    seconds, count = best_of(lambda: len(score(errors="raise")), BATCH_BUDGET)
    return Timing(seconds / count, np.nan)


def races(others: peers.Peers, pairs: dict[str, Path], metrics: list[str]) -> list[Race]:
    """One for each metric that a Python peer has, and then those against OpenCV, which is timed on grey."""

    def race(metric: str, kind: str, names: list[str]) -> Race:
        runners = {name: partial(others.time, metric, name, pairs[kind]) for name in names}
        return Race(f"{metric}, {kind}", {OURS: partial(time_metric, metric, pairs[kind]), **runners})

    rows = []
    for metric in metrics:
        if names := [name for name, known in others.metrics.items() if metric in known and name != "OpenCV"]:
            rows.append(race(metric, "grey" if metric in ON_GREY else "RGB", names))
    return rows + [
        race(metric, "grey", ["OpenCV"]) for metric in metrics if metric in others.metrics["OpenCV"]
    ]


def draw(rows: list[Race]) -> None:
    figure = Figure(figsize=(8, 1.2 + 0.3 * len(rows)), layout="constrained")
    axes = figure.subplots()
    names = dict.fromkeys(name for row in rows for name in row.best)
    for name, colour, marker in zip(names, PALETTE, "os^Dv", strict=False):
        points = [(row.best[name].seconds * 1e3, y) for y, row in enumerate(rows) if name in row.best]
        axes.scatter(*zip(*points, strict=True), color=colour, marker=marker, label=name, zorder=3)
    axes.set_yticks(range(len(rows)), [row.label for row in rows])
    axes.set(xscale="log", xlabel="milliseconds for a 512x384 pair, one thread", ylim=(len(rows) - 0.5, -0.5))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.grid(color="0.9")
    figure.legend(loc="outside upper center", ncols=len(names), frameon=False)
    with replacing(CHART) as scratch:
        figure.savefig(scratch, dpi=110, metadata={"Software": None})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("metrics", nargs="*", help="time only these, and leave the page as it is")
    parser.add_argument("--rounds", type=int, default=5, help="how often each side takes its turn")
    options = parser.parse_args()
    rounds = max(2, options.rounds)  # The first may have to compile.
    with peers.started() as others, tempfile.TemporaryDirectory() as folder:
        known = [
            metric for metric in iqa_core.METRICS if any(metric in ids for ids in others.metrics.values())
        ]
        if unknown := set(options.metrics) - set(known):
            parser.error(f"no peer has {', '.join(sorted(unknown))}; choose from {', '.join(known)}")
        pairs = {kind: Path(folder, f"{kind}.npy") for kind in ("RGB", "grey")}
        np.save(pairs["RGB"], pictures.pair())
        np.save(pairs["grey"], [pictures.grey(pixels) for pixels in pictures.pair()])
        rows = races(others, pairs, options.metrics or known)
        unit = partial(others.time, "ssim_full", "scikit-image", pairs["grey"])
        fused = Race("the 16 fused metrics", {OURS: time_fused, "unit": unit})
        for row in tqdm((rows if options.metrics else [*rows, fused]) * rounds, unit="race", disable=None):
            row.run()
    table = page.table(HEADER, [row.cells() for row in rows])
    if options.metrics:
        print(table)
        return
    draw(rows)
    versions = {name: version(name) for name in ("numpy", "scipy", "numba")} | others.versions
    together, one = (fused.best[name].seconds * 1e3 for name in (OURS, "unit"))
    page.publish(
        "peers",
        f"Measured on {page.hardware()}; the best of {rounds} rounds. "
        + ", ".join(f"{name} {number}" for name, number in versions.items())
        + ".",
        table,
        f"![Time for one pair, for this project and each peer]({CHART.name})",
        f"The 16 metrics that the papers fuse take {together:.0f} ms for an RGB pair, with "
        f"{pictures.FAMILY_SIZE} distorted images to a reference. That is {together / one:.1f} times one "
        f"Gaussian SSIM of scikit-image on the grey pair ({one:.1f} ms).",
    )


if __name__ == "__main__":
    main()
