"""The layout of the figures that take more than a few lines. `about` is as `load_scores` returns it."""

from collections.abc import Mapping
from itertools import cycle, product

import numpy as np
import pandas as pd
from matplotlib import pyplot as plt
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from iqa_bench.report.escaping import for_plot
from iqa_bench.report.plots import PALETTE, panels, plot_curve
from iqa_core import stats
from iqa_papers.oszust.scores import metric_name
from iqa_papers.oszust.tables import home_of, marked

_POINTS = [{"marker": marker, "color": colour} for marker, colour in product("o^s", PALETTE)]
_VERDICT_COLOURS = LinearSegmentedColormap.from_list("verdict", [PALETTE[1], "#f4f4f4", PALETTE[0]])


def scatter_plots(
    table: pd.DataFrame, about: pd.DataFrame, fusions: pd.DataFrame, singles: int, mapping: str
) -> Figure:
    """For each benchmark its best single metrics, and the first of `fusions` that was tested there.

    `fusions` are rows as from `held_out`. Each score is shown in its own direction.
    """
    parts = dict(iter(fusions.groupby("benchmark", sort=False)))
    counts = table.groupby("benchmark")["distortion"].nunique()[list(parts)]
    legends = [count if 1 < count <= len(_POINTS) else 0 for count in counts]
    heights = [2.8 + 0.16 * np.ceil(entries / 4) for entries in legends]
    figure = plt.figure(figsize=(11, sum(heights)))
    strips = figure.subfigures(len(parts), squeeze=False, height_ratios=heights).flat
    for strip, (name, part), entries in zip(strips, parts.items(), legends, strict=True):
        fusion, higher = part["method"].iloc[0], about.at[name, "higher_is_better"]
        predicted = part[part["method"] == fusion].set_index("row")["predicted"]
        rows = table.loc[predicted.index]
        merit = rows[about.at[name, "rivals"]].corrwith(rows["subjective"], method="spearman").abs()
        srcc = merit.nlargest(singles).rename(metric_name)
        srcc[fusion] = stats.judge(part[part["method"] == fusion]).at[0, "srcc"]
        scores, home = rows.rename(columns=metric_name), home_of(fusion, about)
        scores[fusion] = -predicted if home and home.higher_is_better != higher else predicted
        row = strip.subplots(1, len(srcc), sharey=True)
        for axes, (method, value) in zip(row, srcc.items(), strict=True):
            _scatter(axes, scores[method], rows, mapping)
            axes.set_xlabel(for_plot(f"{marked(method, [name], about)}: SRCC {value:.4f}"), size=9)
        low, span = rows["subjective"].min(), np.ptp(rows["subjective"])
        scale = f"opinion on {name}\n({'higher' if higher else 'lower'} is better)"
        row[0].set(ylabel=for_plot(scale), ylim=(low - 0.04 * span, low + 1.12 * span))
        if entries:
            style = {"fontsize": 8, "frameon": False, "markerscale": 2, "ncols": 4 if entries > 6 else 6}
            strip.legend(*row[0].get_legend_handles_labels(), loc="outside lower center", **style)
    return figure


def _scatter(axes: Axes, scores: pd.Series, rows: pd.DataFrame, mapping: str) -> None:
    for (kind, part), style in zip(rows.groupby("distortion", sort=False), cycle(_POINTS)):
        axes.plot(scores[part.index], part["subjective"], ls="", ms=2.7, mew=0, label=for_plot(kind), **style)
    if scores.nunique() > 1:
        plot_curve(axes, stats.fit_logistic(scores, rows["subjective"], mapping), scores, "black")


def verdict_grids(about: pd.DataFrame, grids: Mapping[str, pd.DataFrame]) -> Figure:
    """Under each title, a matrix of F-tests. A title that begins with no benchmark's name is for all."""
    rows, columns = np.max([matrix.shape for matrix in grids.values()], axis=0)
    figure, axes = panels(len(grids), 2, (2.4 + 0.22 * columns, 1.6 + 0.24 * rows))
    for panel, (title, matrix) in zip(axes, grids.items(), strict=True):
        named = [name for name in about.index if title.startswith(name)] or list(about.index)
        labels = {method: marked(method, named, about) for method in [*matrix.index, *matrix]}
        if matrix.size:
            _verdict_grid(panel, matrix.rename(index=labels, columns=labels).astype(int))
        panel.set_title(for_plot(title))
    return figure


def _verdict_grid(axes: Axes, matrix: pd.DataFrame) -> None:
    """Blue where the row is better than the column, and orange where it is worse."""
    values, most = matrix.to_numpy(), max(1, matrix.abs().max(axis=None))
    axes.pcolormesh(values, cmap=_VERDICT_COLOURS, vmin=-most, vmax=most, edgecolors="white", linewidth=0.5)
    for value in np.unique(values):  # As markers, since a thousand texts take seconds to draw.
        rows, columns = np.nonzero(values == value)
        colour, size = "white" if value > most / 2 else "black", 9 if value < 0 else 5.5
        axes.plot(columns + 0.5, rows + 0.5, ls="", marker=f"${value}$", color=colour, ms=size, mew=0)
    axes.set_xticks(np.arange(values.shape[1]) + 0.5, [*map(for_plot, matrix.columns)], rotation=90)
    axes.set_yticks(np.arange(len(values)) + 0.5, [*map(for_plot, matrix.index)])
    axes.set(aspect="equal", ylim=(len(values), 0), frame_on=False)
    axes.tick_params(length=0, labelsize=8)


def gain_intervals(about: pd.DataFrame, gains: pd.DataFrame) -> Figure:
    """Each `gain` as a dot on a line from `low` to `high`. The rows are labelled `against` and `model`."""
    models = gains.index.unique("model")
    figure, axes = plt.subplots(figsize=(7.5, 1.6 + 0.36 * len(models)))
    axes.axvline(0, color="grey", linewidth=0.8)
    for number, (against, part) in enumerate(gains.groupby("against", sort=False)):
        places = models.get_indexer(part.index.get_level_values("model")) + 0.3 * number - 0.15
        axes.hlines(places, part["low"], part["high"], color=PALETTE[number])
        axes.plot(part["gain"], places, "os"[number], color=PALETTE[number], label=f"against {against}")
    labels = [for_plot(marked(model, list(about.index), about)) for model in models]
    axes.set_yticks(range(len(models)), labels)
    axes.set(xlabel="RMSE lower than the single metric's, %", ylim=(len(models) - 0.5, -0.5))
    figure.legend(loc="outside lower center", frameon=False)
    return figure
