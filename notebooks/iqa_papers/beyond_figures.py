"""The figures of the notebook `beyond`, and the costs and distortion ladders that they show."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import count
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from iqa_core.datasets import distortions
from iqa_core.files.images import as_image
from iqa_core.report.escaping import for_plot
from iqa_core.report.plots import PALETTE, panels
from iqa_core.scoring.registry import select
from iqa_core.support.paths import DATA

COSTS = DATA / "costs.csv"
# The second metric of each pair is a by-product of the first.
_SHARED_WORK = {"fsim": "fsimc", "ifc": "vif"}

LADDERS = {
    "noise σ": (distortions.noise, (1, 3, 8, 20, 50)),
    "blur σ": (distortions.blur, (0.5, 1, 2, 4, 8)),
    "JPEG quality": (distortions.jpeg, (90, 60, 30, 15, 5)),
    "JPEG 2000 ratio": (distortions.jpeg2000, (8, 16, 32, 64, 128)),
}


def milliseconds(metrics: Iterable[str]) -> float:
    """The stored costs of these metrics together, or NaN if one was not measured."""
    costs, wanted = pd.read_csv(COSTS, index_col="metric")["milliseconds"], set(metrics)
    paid = sorted(metric for metric in wanted if _SHARED_WORK.get(metric) not in wanted)
    return float(costs.reindex(paid).sum(skipna=False))


def ladder_scores(pictures: Mapping[str, distortions.Pixels], metrics: Sequence[str]) -> pd.DataFrame:
    """The scores of each picture at each `step` of `LADDERS`. Step 0 is the picture itself."""
    rows, entries = [], select(metrics)
    for name, pixels in pictures.items():
        reference = as_image(pixels)
        for kind, (distort, amounts) in LADDERS.items():
            for step, version in enumerate([pixels, *(distort(pixels, amount) for amount in amounts)]):
                distorted = as_image(version)
                scores = {entry.id: entry(reference, distorted) for entry in entries}
                rows.append({"picture": name, "distortion": kind, "step": step} | scores)
    return pd.DataFrame(rows)


def ladder_figure(scores: pd.DataFrame) -> Figure:
    """A panel for each distortion, and in it `fused` and `fused_fast` on each picture."""
    figure, axes = panels(len(LADDERS), 4, (2.7, 3.0), sharey=True)
    for panel, (kind, (_, amounts)) in zip(axes, LADDERS.items(), strict=True):
        for colour, (name, rows) in zip(
            PALETTE, scores[scores["distortion"] == kind].groupby("picture"), strict=False
        ):
            panel.plot(rows["step"], rows["fused"], "o-", color=colour, markersize=3, label=name)
            panel.plot(rows["step"], rows["fused_fast"], ":", color=colour)
        panel.set_xticks(range(len(amounts) + 1), ["none", *(f"{amount:g}" for amount in amounts)])
        panel.set(xlabel=kind, ylim=(0, 1.03))
    axes[0].set_ylabel("fused (solid), fused_fast (dotted)")
    axes[0].legend(frameon=False, loc="lower left")
    return figure


def interval_figure(table: pd.DataFrame, ours: Iterable[str]) -> Figure:
    """A panel for each benchmark, from a table of `SRCC`, `low` and `high` by model and benchmark."""
    benchmarks, highlighted = table.index.unique("benchmark"), set(ours)
    figure, axes = panels(len(benchmarks), 4, (2.9 if len(benchmarks) > 2 else 4.2, 3.2), sharey=True)
    for panel, benchmark in zip(axes, benchmarks, strict=True):
        rows = table.xs(benchmark, level="benchmark")[::-1]
        colours = [PALETTE[3 if name in highlighted else 0] for name in rows.index]
        panel.hlines(range(len(rows)), rows["low"], rows["high"], colors=colours)
        panel.scatter(rows["SRCC"], range(len(rows)), color=colours, s=22)
        panel.set_yticks(range(len(rows)), [for_plot(name) for name in rows.index])
        panel.set(title=for_plot(benchmark), xlabel="held-out SRCC")
        panel.locator_params("x", nbins=4)
        panel.grid(axis="y", alpha=0.3)
    return figure


def cost_figure(table: pd.DataFrame, singles: Collection[str], ours: Collection[str], over: str) -> Figure:
    """A panel for each column of SRCC, against `milliseconds`.

    Single metrics are named on their left and fusions on their right, at the nearest height that is free.
    """
    costs, tests = table["milliseconds"], table.drop(columns="milliseconds")
    figure, axes = panels(tests.shape[1], size=(5.4, 5.2), sharex=True, sharey=True)
    line, width = (np.ptp(tests) or 0.01) / 32, (np.ptp(np.log(costs)) or 1.0) / 5
    for panel, (title, values) in zip(axes, tests.items(), strict=True):
        placed: list[tuple[float, float, float]] = []
        for name, srcc in values.sort_values(ascending=False).items():
            single, cost = name in singles, costs[name]
            colour, side = PALETTE[7 if single else 3 if name in ours else 0], -1 if single else 1
            panel.scatter(cost, srcc, color=colour, marker="s" if single else "o", s=30, zorder=3)
            half = width * len(str(name)) / 20  # Ten letters take about one `width`.
            middle = np.log(cost) + side * (width / 5 + half)
            markers = values[(np.log(costs) - middle).abs() < half]
            in_the_way = np.r_[markers, [y for x, y, other in placed if abs(x - middle) < half + other]]
            heights = (srcc + way * step * line / 4 for step in count() for way in (-1, 1))
            height = next(y for y in heights if not (np.abs(in_the_way - y) < line).any())
            placed.append((middle, height, half))
            leader = {"arrowstyle": "-", "color": colour, "linewidth": 0.7, "relpos": (single, 0.5)}
            look: dict[str, Any] = {
                "ha": "right" if single else "left",
                "va": "center",
                "size": 8.5,
                "arrowprops": leader,
            }
            panel.annotate(
                for_plot(str(name)), (cost, srcc), (cost * np.exp(side * width / 5), height), **look
            )
        panel.set(xscale="log", xlabel="milliseconds for a 512×384 pair, on one core", title=title)
        panel.xaxis.set_major_formatter("{x:g}")
        panel.grid(axis="y", alpha=0.3)
    axes[0].set_xlim(costs.min() * np.exp(-width), costs.max() * np.exp(2.2 * width))
    axes[0].set_ylabel(f"mean SRCC over {for_plot(over)}")
    return figure
