"""The figures of the notebook `multi_distortion`."""

from collections.abc import Mapping
from string import ascii_lowercase

import pandas as pd
from matplotlib.figure import Figure

from iqa_core.datasets import distortions
from iqa_core.report.escaping import for_plot
from iqa_core.report.plots import PALETTE, panels
from iqa_papers.multi_distortion import Run
from iqa_papers.raw_correlation import label, straight_scatter

#: The mixtures of the paper's Fig 1.
MIXTURES = (
    *("blur, contrast, JPEG, noise", "contrast, blur, JPEG", "blur, JPEG 2000, noise", "blur, JPEG, noise"),
    *("contrast, blur, JPEG 2000, noise", "JPEG 2000", "JPEG 2000, noise", "blur, contrast, JPEG 2000"),
)


def figure_1(seed: int) -> Figure:
    """A photograph and its mixtures, in a lettered grid."""
    steps = {
        "blur": lambda pixels: distortions.blur(pixels, 1.2),
        "contrast": lambda pixels: distortions.contrast(pixels, 0.65),
        "JPEG": lambda pixels: distortions.jpeg(pixels, 15),
        "JPEG 2000": lambda pixels: distortions.jpeg2000(pixels, 60),
        "noise": lambda pixels: distortions.noise(pixels, 12, seed),
    }
    figure, axes = panels(1 + len(MIXTURES), size=(3.0, 2.5))
    photograph = distortions.photographs()["coffee"]
    for panel, letter, mixture in zip(axes, ascii_lowercase, ["", *MIXTURES], strict=False):
        pixels = photograph
        for step in filter(None, mixture.split(", ")):
            pixels = steps[step](pixels)
        panel.imshow(pixels)
        panel.set_title(f"({letter}) {mixture or 'reference'}", fontsize=9)
        panel.set_axis_off()
    return figure


def figure_2(runs: Mapping[str, Mapping[str, Run]]) -> Figure:
    """A row for each database: the best single metric, and the largest model of each family."""
    figure, axes = panels(3 * len(runs), size=(3.4, 3.0))
    for row, families in enumerate(runs.values()):
        run = families["CM"]
        straight_scatter(axes[3 * row], run.pool.scores[run.single], run.pool, label(run.single))
        for panel, run in zip(axes[3 * row + 1 :], families.values(), strict=False):
            straight_scatter(panel, run.predictions.iloc[:, -1], run.pool, f"{run.largest.name} (refit)")
    return figure


def figure_3(run: Run) -> Figure:
    """One model on each of the databases that it was fitted to together."""
    figure, axes = panels(count := len(run.pool.masks), columns=3 if count == 3 else 2, size=(3.6, 3.1))
    for panel, own in zip(axes, run.pool.masks.values(), strict=True):
        name = f"universal {run.largest.name} (refit)"
        straight_scatter(panel, run.predictions.iloc[own, -1], run.pool.rows(own), name)
    return figure


def gain_figure(curves: pd.DataFrame) -> Figure:
    """A panel for each database, from raw PCC by database, family and members."""
    names = curves.index.unique("database")
    figure, axes = panels(len(names), columns=2, size=(5.6, 3.6))
    for panel, name in zip(axes, names, strict=True):
        for family, colour, marker in (("CM", PALETTE[0], "o"), ("CM+", PALETTE[1], "s")):
            part = curves.loc[name].loc[family]
            for rows, line in (("in training", "--"), ("held out", "-")):
                panel.plot(part[rows], line, color=colour, marker=marker, label=f"{family}, {rows}")
        panel.axhline(part["best single"].iloc[0], color="0.4", ls=":", label="best single, held out")
        panel.set(title=for_plot(name), xlabel="members", ylabel="raw PCC", xticks=part.index)
    legend = axes[0].get_legend_handles_labels()
    figure.legend(*legend, loc="outside lower center", ncols=3, frameon=False, handlelength=3)
    return figure
