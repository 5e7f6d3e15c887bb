"""The figures of the two notebooks that take more than a few lines."""

from collections.abc import Mapping, Sequence
from itertools import cycle, product

import numpy as np
import pandas as pd
from matplotlib import pyplot as plt
from matplotlib.figure import Figure

from iqa_bench.report.escaping import for_plot
from iqa_bench.report.plots import PALETTE, panels, plot_curve, verdicts
from iqa_core.fusions import LassoFusion
from iqa_papers.oszust.comparison import Comparison
from iqa_papers.oszust.score_sets import ScoreSet
from iqa_papers.oszust.tables import marked, member_name

_LINES = [{"linestyle": line, "color": colour} for line, colour in product(("-", "--", ":"), PALETTE)]
_POINTS = [{"marker": marker, "color": colour} for marker, colour in product("o^s", PALETTE)]


def scatter_plots(comparison: Comparison, models: Sequence[str], singles: int) -> Figure:
    """For each benchmark its best single metrics, and the first of `models` that can be had there."""
    benchmarks = comparison.protocol.benchmarks
    counts = [len(set(benchmark.distortions)) for benchmark in benchmarks]
    legends = [count if 1 < count <= len(_POINTS) else 0 for count in counts]
    heights = [2.8 + 0.16 * np.ceil(entries / 4) for entries in legends]
    figure = plt.figure(figsize=(11, sum(heights)))
    strips = figure.subfigures(len(benchmarks), squeeze=False, height_ratios=heights).flat
    for strip, benchmark, entries in zip(strips, benchmarks, legends, strict=True):
        row = strip.subplots(1, singles + 1, sharey=True)
        kinds = benchmark.distortions[comparison.protocol.testing(benchmark)]
        fusions = [label for label in models if comparison.sample(label, benchmark)]
        for axes, label in zip(row, [*comparison.singles(benchmark)[:singles], *fusions], strict=False):
            sample = comparison.sample(label, benchmark)
            assert sample
            for kind, style in zip(dict.fromkeys(kinds), cycle(_POINTS)):
                x, y = sample.scores[kinds == kind], sample.opinions[kinds == kind]
                axes.plot(x, y, ls="", ms=2.7, mew=0, label=for_plot(kind), **style)
            plot_curve(axes, sample.curve, sample.scores, "black")
            name = marked(comparison, label, [benchmark])
            axes.set_xlabel(for_plot(f"{name}: SRCC {sample.value('SRCC'):.4f}"), size=9)
        low, span = benchmark.opinions.min(), np.ptp(benchmark.opinions)
        scale = (
            f"opinion on {benchmark.name}\n({'higher' if benchmark.higher_is_better else 'lower'} is better)"
        )
        row[0].set(ylabel=for_plot(scale), ylim=(low - 0.04 * span, low + 1.12 * span))
        if entries:
            style = {"fontsize": 8, "frameon": False, "markerscale": 2, "ncols": 4 if entries > 6 else 6}
            strip.legend(*row[0].get_legend_handles_labels(), loc="outside lower center", **style)
    return figure


def verdict_grids(comparison: Comparison, grids: Mapping[str, pd.DataFrame]) -> Figure:
    """Under each title, a matrix of F-tests. A title that begins with no benchmark's name is for all."""
    rows, columns = np.max([matrix.shape for matrix in grids.values()], axis=0)
    figure, axes = panels(len(grids), 2, (2.4 + 0.22 * columns, 1.6 + 0.24 * rows))
    for panel, (title, matrix) in zip(axes, grids.items(), strict=True):
        named = [found for found in comparison.protocol.benchmarks if title.startswith(found.name)]
        names = {label: marked(comparison, label, named) for label in [*matrix.index, *matrix]}
        if matrix.size:
            verdicts(panel, matrix.rename(index=names, columns=names), title)
            plt.setp(panel.texts, in_layout=False)  # Measuring a thousand numbers is slow.
    return figure


def gain_intervals(comparison: Comparison, gains: pd.DataFrame) -> Figure:
    """Each model's `gain` over its `rival` as a dot, on a line from its `low` to its `high`."""
    figure, axes = plt.subplots(figsize=(7.5, 1.2 + 0.3 * len(gains)), layout="constrained")
    names = [
        for_plot(f"{marked(comparison, name)} against {rival}") for name, rival in gains["rival"].items()
    ]
    axes.axvline(0, color="grey", linewidth=0.8)
    axes.hlines(names, gains["low"], gains["high"], color=PALETTE[0])
    axes.plot(gains["gain"], names, "o")
    undecided = gains["passes"].isna().to_numpy()
    if undecided.any():
        hollow = {"color": PALETTE[0], "markerfacecolor": "white", "label": "the data cannot decide"}
        axes.plot(gains["gain"][undecided], np.array(names)[undecided], "o", **hollow)
        figure.legend(loc="outside lower right", frameon=False)
    axes.set(xlabel="RMSE lower than the best single metric's, %", ylim=(len(names) - 0.5, -0.5))
    return figure


def lasso_path(fusion: LassoFusion, benchmark: ScoreSet) -> Figure:
    """The weights and the cross-validated error against λ, with the chosen λ marked."""
    figure, (left, right) = panels(2, 2, (5.0, 4.0), sharex=True)
    for metric, style in zip(fusion.path_, cycle(_LINES)):
        left.plot(fusion.path_[metric], label=for_plot(member_name(metric, [benchmark])), **style)
    error, spread = fusion.errors_["mse"], fusion.errors_["standard_error"]
    right.plot(error)
    right.fill_between(error.index, error - spread, error + spread, alpha=0.25, linewidth=0)
    for axes, label in ((left, "weight"), (right, "held-out error, ± 1 standard error")):
        axes.axvline(fusion.penalty_, color="black", linewidth=0.8)
        axes.set(xscale="log", xlabel="λ", ylabel=label)
    figure.legend(fontsize=8, frameon=False, loc="outside lower center", ncols=8)
    return figure
