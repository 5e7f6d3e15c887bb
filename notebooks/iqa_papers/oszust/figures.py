"""The figures of the two notebooks."""

from collections.abc import Mapping, Sequence
from itertools import cycle, product

import numpy as np
import pandas as pd
from matplotlib import pyplot as plt
from matplotlib.figure import Figure

from iqa_core.fusions import GeneticFusion, LassoFusion
from iqa_core.report.escaping import for_plot
from iqa_core.report.plots import PALETTE, panels, plot_curve, verdicts
from iqa_papers.oszust.comparison import Comparison
from iqa_papers.oszust.score_sets import ScoreSet, metric_name
from iqa_papers.oszust.tables import SUBSTITUTE, TURNS

_POINTS = [{"marker": marker, "color": colour} for marker, colour in product("o^s", PALETTE)]
_LINES = [{"linestyle": line, "color": colour} for line, colour in product(("-", "--", ":"), PALETTE)]


def scatter_plots(comparison: Comparison, models: Sequence[str], singles: int) -> Figure:
    """For each benchmark its best single metrics, and the first of `models` that can be had there."""
    sets = comparison.protocol.sets
    counts = {on: len(set(on.distortions)) for on in sets}
    named = {on: count if 1 < count <= len(_POINTS) else 0 for on, count in counts.items()}
    heights = [2.8 + 0.16 * -(-count // 4) for count in named.values()]
    figure = plt.figure(figsize=(11, sum(heights)))
    for strip, on in zip(
        figure.subfigures(len(sets), squeeze=False, height_ratios=heights).flat, sets, strict=True
    ):
        row, kinds = (
            strip.subplots(1, singles + 1, sharey=True),
            on.distortions[comparison.protocol.testing(on)],
        )
        model = [label for label in models if comparison.sample(label, on)][:1]
        for axes, label in zip(row, [*comparison.singles(on)[:singles], *model], strict=False):
            sample, curve = comparison.sample(label, on), comparison.curve(label, on)
            assert sample and curve
            for kind, look in zip(dict.fromkeys(kinds), cycle(_POINTS)):
                x, y = (values[kinds == kind] for values in sample)
                axes.plot(x, y, ls="", ms=2.7, mew=0, label=for_plot(kind), **look)
            plot_curve(axes, curve, sample[0], "black")
            remark = "\nwith a substitute SR-SIM" * comparison.uses_substitute(label, on)
            axes.set_xlabel(
                for_plot(f"{label}: SRCC {comparison.value(label, on, 'SRCC'):.4f}{remark}"), size=9
            )
        low, high = on.opinions.min(), on.opinions.max()
        scale = f"{'MOS' if on.higher_is_better else 'DMOS'}, {on.name}"
        row[0].set(ylabel=for_plot(scale), ylim=(low - 0.04 * (high - low), high + 0.12 * (high - low)))
        if named[on]:
            look = {"fontsize": 8, "frameon": False, "markerscale": 2, "ncols": 4 if named[on] > 6 else 6}
            strip.legend(*row[0].get_legend_handles_labels(), loc="outside lower center", **look)
    return figure


def verdict_grids(
    comparison: Comparison, grids: Mapping[str, tuple[pd.DataFrame, Sequence[tuple[ScoreSet, bool]]]]
) -> Figure:
    """Under each title a matrix of verdicts, marked for the tests (benchmark, pairwise) that it adds up."""
    rows, columns = np.max([matrix.shape for matrix, _ in grids.values()], axis=0)
    (figure, axes), signs = panels(len(grids), 2, (2.4 + 0.22 * columns, 1.2 + 0.24 * rows)), ""
    for panel, (title, (matrix, tests)) in zip(axes, grids.items(), strict=True):
        marks = {
            label: "†" * any(comparison.turns_back(label, *test) for test in tests)
            + "‡" * any(comparison.uses_substitute(label, on) for on, _ in tests)
            for label in [*matrix.index, *matrix]
        }
        labels, signs = (
            {label: label + mark for label, mark in marks.items()},
            signs + "".join(marks.values()),
        )
        if matrix.size:
            verdicts(panel, matrix.rename(index=labels, columns=labels), title)
            plt.setp(panel.texts, in_layout=False)  # Measuring a thousand numbers is slow.
    notes = [f"{sign} {text}" for sign, text in (("†", TURNS), ("‡", SUBSTITUTE)) if sign in signs]
    figure.supxlabel("; ".join([f"{comparison.protocol.mapping} mapping", *notes]), size=9)
    return figure


def lasso_path(fusion: LassoFusion, on: ScoreSet) -> Figure:
    """The coefficients and the cross-validated error against λ, with the chosen λ marked."""
    figure, (left, right) = panels(2, 2, (5.0, 4.0), sharex=True)
    entered = (fusion.path_ != 0).sum().sort_values(ascending=False, kind="stable")
    for metric, look in zip(entered[entered > 0].index, cycle(_LINES)):
        left.plot(fusion.path_[metric], label=for_plot(metric_name(metric, on)), **look)
    error, spread = fusion.errors_["mse"], fusion.errors_["standard_error"]
    right.plot(error)
    right.fill_between(error.index, error - spread, error + spread, alpha=0.25, linewidth=0)
    for axes, label in ((left, "coefficient"), (right, "held-out MSE, ± one standard error")):
        axes.axvline(fusion.penalty_, color="black", linewidth=0.8)
        axes.set(xscale="log", xlabel="λ", ylabel=label)
    figure.legend(fontsize=8, frameon=False, loc="outside lower center", ncols=7)
    return figure


def convergence(runs: Mapping[tuple[ScoreSet, int | None], GeneticFusion]) -> Figure:
    """The best objective of each generation, with a panel for each benchmark and a line for each k."""
    sets = list(dict.fromkeys(on for on, _ in runs))
    figure, axes = panels(len(sets), 4, (3.0, 2.8))
    for (on, k), run in runs.items():
        panel, label = axes[sets.index(on)], f"k = {k}" if k else "any k"
        panel.plot(run.history_["best"], label=label, color=PALETTE[k or 0])
        panel.set(title=for_plot(on.title), xlabel="generation", ylabel="training RMSE")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    return figure


def gain_intervals(gains: pd.DataFrame) -> Figure:
    """Each comparison's gain in held-out SRCC with its interval, benchmark by benchmark."""
    titles, names = gains.index.unique("comparison"), list(map(for_plot, gains.index.unique("benchmark")))
    figure, axes = panels(len(titles), 3, (4.2, 1.2 + 0.3 * len(names)), sharey=True, sharex=True)
    for panel, title in zip(axes, titles, strict=True):
        rows = gains.xs(title, level="comparison")
        panel.axvline(0, color="grey", linewidth=0.8)
        panel.hlines(names, rows["low"], rows["high"], color=PALETTE[0])
        panel.plot(rows["SRCC gain"], names, "o")
        panel.set(title=title, xlabel="gain in held-out SRCC", ylim=(len(names) - 0.5, -0.5))
    return figure
