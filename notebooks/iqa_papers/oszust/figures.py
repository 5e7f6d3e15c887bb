"""The figures of the two notebooks."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from iqa_core import stats
from iqa_core.fusions.genetic import GeneticFusion
from iqa_core.fusions.lasso import LassoFusion
from iqa_core.report.escaping import for_plot
from iqa_core.report.plots import PALETTE, panels, verdicts
from iqa_papers.oszust.comparison import Comparison
from iqa_papers.oszust.score_sets import ScoreSet, metric_name

_MARKERS = "o^s"
_LINES = ("-", "--", ":")
_MOST_TYPES = len(PALETTE) * len(_MARKERS)


def scatter_plots(comparison: Comparison, models: Sequence[str], singles: int) -> Figure:
    """For each benchmark its best single metrics, and the first of `models` that can be had there."""
    sets = comparison.protocol.sets
    figure, axes = panels(len(sets) * (singles + 1), singles + 1, (3.3, 2.7))
    for number, on in enumerate(sets):
        row = axes[number * (singles + 1) : (number + 1) * (singles + 1)]
        model = [label for label in models if comparison.sample(label, on) is not None][:1]
        labels = [*comparison.best_singles(on, singles), *model]
        for panel, label in zip(row, labels, strict=False):
            _scatter(panel, comparison, label, on)
        for unused in row[len(labels) :]:
            unused.remove()
        row[0].set_ylabel(for_plot(f"{'MOS' if on.higher_is_better else 'DMOS'}, {on.name}"))
        if labels and 1 < (types := len(set(on.distortions))) <= _MOST_TYPES:
            look = {
                "fontsize": 7,
                "title_fontsize": 8,
                "frameon": False,
                "markerscale": 2,
                "columnspacing": 0.3,
            }
            row[len(labels) - 1].legend(
                title="distortion", loc="center left", bbox_to_anchor=(1, 0.5), ncols=-(-types // 12), **look
            )
    return figure


def _scatter(axes: Axes, comparison: Comparison, label: str, on: ScoreSet) -> None:
    if (sample := comparison.sample(label, on)) is None:
        return
    (x, y), types = sample, on.distortions[comparison.rows[on.name]]
    for number, name in enumerate(dict.fromkeys(types)):
        look = {
            "color": PALETTE[number % len(PALETTE)],
            "marker": _MARKERS[number // len(PALETTE) % len(_MARKERS)],
        }
        axes.scatter(
            x[types == name],
            y[types == name],
            s=7,
            linewidths=0,
            label=for_plot(name),
            rasterized=True,
            **look,
        )
    limits, grid = axes.get_ylim(), np.linspace(x.min(), x.max(), 300)
    axes.plot(grid, stats.fit_logistic(x, y)(grid), color="black", linewidth=1)
    axes.set(xlabel=for_plot(label), ylim=limits)
    srcc = stats.srcc(x, y)
    corner, side = (0.03, "left") if srcc > 0 else (1.0, "right")
    axes.text(corner, 1, f"SRCC {abs(srcc):.4f}", transform=axes.transAxes, ha=side, va="top", fontsize=8)


def verdict_grids(matrices: Mapping[str, pd.DataFrame]) -> Figure:
    """Significance matrices side by side, under their titles."""
    side = 2.2 + 0.2 * max(len(matrix) for matrix in matrices.values())
    figure, axes = panels(len(matrices), 2, (side, side))
    for panel, (title, matrix) in zip(axes, matrices.items(), strict=True):
        if len(matrix):
            verdicts(panel, matrix, title)
    return figure


def lasso_path(fusion: LassoFusion) -> Figure:
    """The coefficients and the cross-validated error against λ, with the chosen λ marked."""
    figure, (left, right) = panels(2, 2, (5.0, 4.0), sharex=True)
    entered = (fusion.path_ != 0).sum().sort_values(ascending=False, kind="stable")
    for number, metric in enumerate(entered[entered > 0].index):
        look = {
            "color": PALETTE[number % len(PALETTE)],
            "linestyle": _LINES[number // len(PALETTE) % len(_LINES)],
        }
        left.plot(fusion.path_[metric], label=for_plot(metric_name(metric)), **look)
    error, spread = fusion.errors_["mse"], fusion.errors_["standard_error"]
    right.plot(error)
    right.fill_between(error.index, error - spread, error + spread, alpha=0.25, linewidth=0)
    for axes, label in ((left, "coefficient"), (right, "held-out MSE, ± one standard error")):
        axes.axvline(fusion.penalty_, color="black", linewidth=0.8)
        axes.set(xscale="log", xlabel="λ", ylabel=label)
    figure.legend(fontsize=8, frameon=False, loc="outside lower center", ncols=8)
    return figure


def selection_bars(counts: pd.DataFrame) -> Figure:
    """How often each metric is chosen, with a bar for each column of `counts`."""
    figure, (axes,) = panels(1, 1, (9, 3.2))
    counts.rename(index=for_plot).plot.bar(
        ax=axes, width=0.8, rot=45, xlabel="", ylabel="models that use the metric"
    )
    axes.legend(frameon=False, ncols=counts.shape[1], loc="lower center", bbox_to_anchor=(0.5, 1))
    return figure


def convergence(runs: Mapping[tuple[str, int | None], GeneticFusion]) -> Figure:
    """The best objective of each generation, with a panel for each benchmark and a line for each k."""
    names, sizes = (list(dict.fromkeys(key[part] for key in runs)) for part in (0, 1))
    figure, axes = panels(len(names), 4, (3.0, 2.8))
    for (name, k), run in runs.items():
        panel, number = axes[names.index(name)], sizes.index(k)
        look = {"color": PALETTE[number], "linestyle": _LINES[number % len(_LINES)]}
        panel.plot(run.history_["best"], label="any k" if k is None else f"k = {k}", **look)
        panel.set(title=for_plot(name), xlabel="generation", ylabel="training RMSE")
    if runs:
        figure.legend(
            *axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=len(sizes), frameon=False
        )
    return figure


def gain_intervals(gains: pd.DataFrame) -> Figure:
    """Each comparison's gain in held-out SRCC with its interval, benchmark by benchmark."""
    comparisons = gains.index.unique("comparison")
    names = [for_plot(name) for name in gains.index.unique("benchmark")]
    figure, axes = panels(
        len(comparisons),
        2 if len(comparisons) == 4 else 3,
        (3.8, 1.2 + 0.3 * len(names)),
        sharey=True,
        sharex=True,
    )
    for panel, comparison in zip(axes, comparisons, strict=True):
        rows = gains.loc[comparison]
        panel.axvline(0, color="grey", linewidth=0.8)
        panel.hlines(names, rows["low"], rows["high"], color=PALETTE[0])
        panel.plot(rows["SRCC gain"], names, "o")
        panel.set(title=comparison, xlabel="gain in held-out SRCC", ylim=(len(names) - 0.5, -0.5))
        panel.label_outer()
    return figure
