"""The figures of the notebook `cqm`, and the clip that it generates."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from iqa_core import stats
from iqa_core.datasets import distortions
from iqa_core.datasets.benchmark import Benchmark
from iqa_core.files.video import write_y4m
from iqa_core.report.escaping import for_plot
from iqa_core.report.plots import PALETTE, panels
from iqa_papers.cqm import MEMBERS, printed_product
from iqa_papers.raw_correlation import label, raw_indices, straight_scatter


def linearity_figure(benchmarks: Iterable[Benchmark]) -> Figure:
    """A row for each benchmark: opinion against CQM's members and CQM, with a line and the logistic."""
    cells = [(benchmark, column) for benchmark in benchmarks for column in [*MEMBERS, "cqm"]]
    figure, axes = panels(len(cells), columns=4, size=(2.8, 2.7))
    for panel, (benchmark, column) in zip(axes, cells, strict=True):
        straight_scatter(panel, benchmark.table[column], benchmark, label(column), benchmark.name)
        finite = benchmark.table[[column, "subjective"]].replace([np.inf, -np.inf], np.nan).dropna()
        grid = np.linspace(finite[column].min(), finite[column].max(), 200)
        panel.plot(grid, stats.fit_logistic(finite[column], finite["subjective"])(grid), color=PALETTE[3])
    figure.legend(
        axes[0].lines, ["straight line", "logistic"], loc="outside lower center", ncols=2, frameon=False
    )
    return figure


def profile_figure(benchmarks: Iterable[Benchmark]) -> Figure:
    """Raw PCC as one exponent moves and the other two keep their printed values."""
    cqm = printed_product()
    printed = cqm.exponents
    figure, axes = panels(3, size=(3.4, 2.9), sharey=True)
    for benchmark in benchmarks:
        for member, (panel, span) in enumerate(zip(axes, [(0, 20), (-0.5, 1.5), (-1, 0.5)], strict=True)):
            grid, values = np.linspace(*span, 41), []
            for exponent in grid:
                exponents = [*printed[:member], float(exponent), *printed[member + 1 :]]
                model = replace(cqm, exponents=tuple(exponents))
                values.append(
                    raw_indices(model.predict(benchmark.table), benchmark.table["subjective"]).iloc[0]
                )
            panel.plot(grid, values, label=for_plot(benchmark.name))
    for panel, column, exponent in zip(axes, MEMBERS, printed, strict=True):
        panel.axvline(exponent, color="0.4", ls=":", label="printed exponent")
        panel.set_xlabel(f"exponent of {label(column)}")
    axes[0].set_ylabel("absolute raw PCC")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
    return figure


#: The generated clip: what is done to which frames. All of them are coded as JPEG.
CLIP_FRAMES = 36
CLIP_EVENTS = {"coarse coding": range(8, 14), "noise": range(18, 22), "loss of focus": range(26, 32)}


def write_clip(folder: Path, seed: int) -> tuple[Path, Path]:
    """A pan across a photograph and a damaged copy, as Y4M files."""
    scene = distortions.photographs((256 + 2 * CLIP_FRAMES, 192))["coffee"][..., 1]
    frames = [np.ascontiguousarray(scene[:, 2 * n : 2 * n + 256]) for n in range(CLIP_FRAMES)]
    damaged = []
    for number, frame in enumerate(frames):
        if number in CLIP_EVENTS["noise"]:
            frame = distortions.noise(frame, 12, seed + number)
        if number in CLIP_EVENTS["loss of focus"]:
            frame = distortions.blur(frame, 0.4 * (1 + CLIP_EVENTS["loss of focus"].index(number)))
        damaged.append(distortions.jpeg(frame, 12 if number in CLIP_EVENTS["coarse coding"] else 75))
    paths = folder / "reference.y4m", folder / "distorted.y4m"
    for path, clip in zip(paths, (frames, damaged), strict=True):
        write_y4m(path, clip)
    return paths


def clip_figure(per_frame: pd.DataFrame) -> Figure:
    """Each metric against the frame number, with its mean and the clip's events."""
    columns = list(per_frame.columns.drop("frame"))
    figure, axes = panels(len(columns), columns=1, size=(8, 1.45), sharex=True)
    for panel, column in zip(axes, columns, strict=True):
        panel.plot(per_frame["frame"], per_frame[column], marker=".")
        panel.axhline(per_frame[column].mean(), color=PALETTE[3], ls="--", lw=1)
        panel.set_ylabel(label(column))
        for frames in CLIP_EVENTS.values():
            panel.axvspan(frames[0] - 0.5, frames[-1] + 0.5, color="0.92", zorder=0)
    for event, frames in CLIP_EVENTS.items():
        axes[0].text(
            (frames[0] + frames[-1]) / 2, 1.05, event, ha="center", transform=axes[0].get_xaxis_transform()
        )
    axes[-1].set_xlabel("frame")
    return figure
