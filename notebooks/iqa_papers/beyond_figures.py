"""The figures of the notebook `beyond`, and the distortion ladders that they show."""

from collections.abc import Collection, Iterable, Mapping, Sequence

import pandas as pd
from matplotlib.figure import Figure

from iqa_bench import score_pairs
from iqa_bench.datasets import distortions
from iqa_bench.report.escaping import for_plot
from iqa_bench.report.plots import PALETTE, panels

_BLUE, _ORANGE, _GREY = PALETTE[0], PALETTE[3], PALETTE[7]

LADDERS = {
    "noise σ": (distortions.noise, (1, 3, 8, 20, 50)),
    "blur σ": (distortions.blur, (0.5, 1, 2, 4, 8)),
    "JPEG quality": (distortions.jpeg, (90, 60, 30, 15, 5)),
    "JPEG 2000 ratio": (distortions.jpeg2000, (8, 16, 32, 64, 128)),
}


def ladder_scores(pictures: Mapping[str, distortions.Pixels], metrics: Sequence[str]) -> pd.DataFrame:
    """The scores of each picture at each `step` of `LADDERS`. Step 0 is the picture itself."""
    labels, pairs = [], []
    for name, original in pictures.items():
        for kind, (distort, amounts) in LADDERS.items():
            for step, version in enumerate([original, *(distort(original, amount) for amount in amounts)]):
                labels.append({"picture": name, "distortion": kind, "step": step})
                pairs.append((original, version))
    scores = score_pairs(pairs, metrics, workers=1, progress=False, errors="raise")
    return pd.DataFrame(labels).join(scores[list(metrics)])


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
        colours = [_ORANGE if name in highlighted else _BLUE for name in rows.index]
        panel.hlines(range(len(rows)), rows["low"], rows["high"], colors=colours)
        panel.scatter(rows["SRCC"], range(len(rows)), color=colours, s=22)
        panel.set_yticks(range(len(rows)), [for_plot(name) for name in rows.index])
        panel.set(title=for_plot(benchmark), xlabel="held-out SRCC")
        panel.locator_params("x", nbins=4)
        panel.grid(axis="y", alpha=0.3)
    return figure


def ranking_figure(table: pd.DataFrame, singles: Collection[str], ours: Collection[str], over: str) -> Figure:
    """A row for each model, best first, and a panel for each column: an SRCC, or `milliseconds`."""
    table = table.sort_values(table.columns[0])
    srcc = table.drop(columns="milliseconds", errors="ignore")
    names = [for_plot(str(name)) for name in table.index]
    colour_of = dict.fromkeys(ours, _ORANGE) | dict.fromkeys(singles, _GREY)
    colours = [colour_of.get(name, _BLUE) for name in table.index]
    figure, axes = panels(table.shape[1], size=(4.8, 1.4 + 0.22 * len(table)), sharey=True)
    for panel, (title, values) in zip(axes, table.items(), strict=True):
        if title == "milliseconds":
            panel.bar_label(panel.barh(names, values, color=colours), fmt="%.0f", padding=2)
            panel.set(title="Time for a 512×384 pair", xlabel="milliseconds on one core", xmargin=0.12)
        else:
            panel.scatter(values, names, color=colours, zorder=3)
            panel.axvline(values[values.index.isin(singles)].max(), color=_GREY, linestyle=":")
            panel.set(title=title, xlabel="mean SRCC (dotted: the best single metric)")
            panel.set_xlim(srcc.min(axis=None) - 0.01, srcc.max(axis=None) + 0.01)
            panel.grid(axis="y", alpha=0.3)
    figure.suptitle(f"On {for_plot(over)}")
    return figure
