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

import iqa_core
from iqa_core.report.plots import PALETTE
from iqa_core.support.disk import replacing

OURS = "iqa-core"
CHART = page.PAGE.with_suffix(".png")
SPEED_UP, MAD_SPEED_UP = 3, 40
FAMILY_SIZE = 20
# Given RGB, the peers compute another variant of these, so every side gets the grey pair.
ON_GREY = {"psnr", "ssim", "ssim_full", "ms_ssim", "iw_ssim", "vifp", "dss", "mad"}


@dataclass
class Race:
    """One row: this project against some peers on one input. `target` is the least speed-up."""

    label: str
    target: float
    runners: dict[str, Callable[[], Timing]]
    same_metric: bool = True
    rounds: int = 0
    best: dict[str, Timing] = field(default_factory=dict)

    def run(self) -> None:
        for name, runner in self.runners.items():
            if (
                self.rounds >= 2
                and name != OURS
                and self.best[name].seconds > 3 * self.best[self.rival].seconds
            ):
                continue  # Far from being the fastest peer.
            timing = runner()
            self.best[name] = min(timing, self.best.get(name, timing))
        self.rounds += 1

    @property
    def rival(self) -> str:
        return min(self.best.keys() - {OURS}, key=lambda name: self.best[name])

    @property
    def speed_up(self) -> float:
        return self.best[self.rival].seconds / self.best[OURS].seconds

    def cells(self) -> list[str]:
        ours, theirs = self.best[OURS], self.best[self.rival]
        values = [f"{timing.value:.6f}" if self.same_metric else "" for timing in (ours, theirs)]
        times = [np.format_float_positional(t.seconds * 1e3, 3, False, False, "-") for t in (ours, theirs)]
        verdict = [f"{self.speed_up:.2f}", f"{self.target:g}", page.verdict(self.speed_up >= self.target)]
        return [self.label, times[0], self.rival, times[1], *verdict, *values]


def time_metric(metric: str, pair: Path) -> Timing:
    """The public call on two uint8 arrays. Nothing is remembered between calls but filter banks."""
    reference, distorted = np.load(pair)
    return best_of(lambda: iqa_core.score(reference, distorted, [metric])[metric])


def time_fused() -> Timing:
    pairs = pictures.family(FAMILY_SIZE)
    score = partial(iqa_core.score_pairs, pairs, pictures.FUSED, workers=1, cache=False, progress=False)
    seconds, count = best_of(lambda: len(score(errors="raise")))
    return Timing(seconds / count, np.nan)


def races(others: peers.Peers, folder: Path) -> list[Race]:
    pairs = {kind: folder / f"{kind}.npy" for kind in ("RGB", "grey")}
    np.save(pairs["RGB"], pictures.pair())
    np.save(pairs["grey"], [pictures.grey(pixels) for pixels in pictures.pair()])

    def race(metric: str, kind: str, names: list[str], target: float) -> Race:
        runners = {name: partial(others.time, metric, name, pairs[kind]) for name in names}
        return Race(f"{metric}, {kind}", target, {OURS: partial(time_metric, metric, pairs[kind]), **runners})

    rows = []
    for metric in iqa_core.METRICS:
        if names := [name for name, known in others.metrics.items() if metric in known and name != "OpenCV"]:
            kind = "grey" if metric in ON_GREY else "RGB"
            rows.append(race(metric, kind, names, MAD_SPEED_UP if metric == "mad" else SPEED_UP))
    rows.append(race("mad", "RGB", ["pyiqa"], MAD_SPEED_UP))
    rows += [race(metric, "grey", ["OpenCV"], 1) for metric in others.metrics["OpenCV"]]
    unit = {"scikit-image": partial(others.time, "ssim_full", "scikit-image", pairs["grey"])}
    ssvd = partial(time_metric, "ssvd", pairs["RGB"])
    rows.append(Race("ssvd, RGB, against one SSIM", 1, {OURS: ssvd, **unit}, same_metric=False))
    rows.append(Race("16 fused, RGB, against one SSIM", 0.1, {OURS: time_fused, **unit}, same_metric=False))
    return rows


def draw(rows: list[Race]) -> None:
    figure = Figure(figsize=(8, 1.2 + 0.3 * len(rows)), layout="constrained")
    axes = figure.subplots()
    names = dict.fromkeys(name for row in rows for name in row.best)
    for name, colour, marker in zip(names, PALETTE, "os^Dv", strict=False):
        points = [(row.best[name].seconds * 1e3, y) for y, row in enumerate(rows) if name in row.best]
        axes.scatter(*zip(*points, strict=True), color=colour, marker=marker, label=name, zorder=3)
    allowed = [row.best[row.rival].seconds * 1e3 / row.target for row in rows]
    axes.scatter(allowed, range(len(rows)), color="black", marker="|", s=150, label="target", zorder=4)
    axes.set_yticks(range(len(rows)), [row.label for row in rows])
    axes.set(xscale="log", xlabel="milliseconds for a 512x384 pair, one thread", ylim=(len(rows) - 0.5, -0.5))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.grid(color="0.9")
    figure.legend(loc="outside upper center", ncols=len(names) + 1, frameon=False)
    with replacing(CHART) as scratch:
        figure.savefig(scratch, dpi=110, metadata={"Software": None})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=7, help="how often each side takes its turn")
    rounds = max(2, parser.parse_args().rounds)  # The first may have to compile.
    with peers.started() as others, tempfile.TemporaryDirectory() as folder:
        rows = races(others, Path(folder))
        for row in tqdm(rows * rounds, unit="race", disable=None):
            row.run()
    draw(rows)
    versions = {name: version(name) for name in ("numpy", "scipy", "numba")} | others.versions
    header = ["metric, input", "ms", "fastest peer", "its ms", "speed-up", "target", "", "value", "its value"]
    page.publish(
        "peers",
        f"Measured on {page.hardware()}; the best of {rounds} rounds. "
        + ", ".join(f"{name} {number}" for name, number in versions.items())
        + ".",
        page.table(header, [row.cells() for row in rows]),
        f"![Time for one pair, for this project and each peer]({CHART.name})",
    )


if __name__ == "__main__":
    main()
