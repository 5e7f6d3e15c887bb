"""The figures of the SSVD notebook."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from iqa_bench.datasets.benchmark import Benchmark
from iqa_bench.report import plots
from iqa_bench.report.escaping import for_plot
from iqa_core import stats
from iqa_core.imaging.image import Plane
from iqa_core.metrics.ssvd import BLOCK_SIZE, H_PER_BLOCK_SIDE, THRESHOLD, Factors


def _picture(axes: Axes, values: Plane, title: str, limits: Any = (0, 255), colours: str = "gray") -> None:
    axes.imshow(values, cmap=colours, vmin=limits[0], vmax=limits[1])
    axes.set_title(title)
    axes.set_axis_off()


def basis_images(sums: Mapping[str, Plane]) -> Figure:
    """Figs 1 and 2. Each picture is stretched over its own range, which its title gives."""
    figure, axes = plots.panels(len(sums), 2, (4.0, 3.4))
    for ax, letter, (title, values) in zip(axes, "abcdefgh", sums.items(), strict=False):
        low, high = np.percentile(values, [0.5, 99.5])
        _picture(ax, values, f"({letter}) {title}\nblack {low:.3g}, white {high:.3g}", (low, high))
    return figure


def worked_block(a: Plane, b: Plane, spectra: pd.DataFrame) -> Figure:
    """Fig. 3: the two blocks, and a line for each column of `spectra`."""
    figure, axes = plots.panels(3)
    _picture(axes[0], a, "reference block A")
    _picture(axes[1], b, "distorted block B")
    spectra.plot(ax=axes[2], logy=True, marker=".", xlabel="component i", ylabel="grey levels")
    return figure


def factor_maps(pictures: Mapping[str, Plane], factors: Mapping[str, Factors]) -> Figure:
    """A row for each distorted picture: its three factors and their product, on one scale a column."""
    figure, axes = plots.panels(5 * len(pictures), 5, (2.3, 2.0))
    maps = np.array([[*three, three.product] for three in factors.values()])
    for ax, (title, picture) in zip(axes[::5], pictures.items(), strict=True):
        _picture(ax, picture, title)
    for column, title in enumerate([*Factors._fields, "product"]):
        limits = (0, np.percentile(maps[:, column], 99))
        for ax, values in zip(axes[column + 1 :: 5], maps[:, column], strict=True):
            _picture(ax, values, f"{title}: {values.mean():.3g}", limits, "cividis")
    return figure


def curves(sweeps: Mapping[str, pd.Series]) -> Figure:
    """Figs 4 and 5: a panel for each series of SRCC, by h or by block size and threshold."""
    figure, axes = plots.panels(len(sweeps), 4, (3.0, 2.6))
    for ax, (name, srcc) in zip(axes, sweeps.items(), strict=True):
        if srcc.index.name == "h":
            srcc.plot(ax=ax, marker=".", logx=True, label=f"block size {BLOCK_SIZE}")
        else:
            lines = srcc.unstack("block size").add_prefix("block size ")
            lines.plot(ax=ax, marker=".", colormap="viridis", legend=False)
        chosen = H_PER_BLOCK_SIDE * BLOCK_SIZE if srcc.index.name == "h" else THRESHOLD
        ax.axvline(chosen, color=plots.PALETTE[3], linestyle="--", label="the paper's choice")
        ax.set(title=for_plot(name), ylabel="SRCC")
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


def scatters(benchmark: Benchmark, columns: Mapping[str, str], mapping: str) -> Figure:
    """Figs 6 and 7: opinion against each of these columns, by type of distortion if there are few."""
    figure, axes = plots.panels(len(columns), 2 if len(columns) == 4 else 3, sharey=True)
    types = benchmark.table["distortion"].map(benchmark.distortion_names).map(for_plot)
    colours = [plots.PALETTE[k] for k in (0, 1, 2, 4, 9, 7, 3, 8)][: types.nunique()]  # The oranges far apart
    by_type = {"hue": types, "style": types, "palette": colours} if 1 < types.nunique() <= 8 else {}
    for ax, (label, column) in zip(axes, columns.items(), strict=True):
        rows = benchmark.table[np.isfinite(benchmark.table[column])]
        x, y = rows[column], rows["subjective"]
        sns.scatterplot(x=x, y=y, s=14, alpha=0.6, linewidth=0, rasterized=True, ax=ax, **by_type)
        ax.margins(y=0.1)
        ax.set(xlabel=for_plot(label), ylabel="opinion score", title=f"SRCC {abs(stats.srcc(x, y)):.3f}")
        plots.plot_curve(ax, stats.fit_logistic(x, y, mapping), x, "black")
        ax.legend([], frameon=False)  # One legend serves all panels.
    figure.suptitle(for_plot(benchmark.name))
    if by_type:
        figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=3, markerscale=2)
    return figure


def significance(matrices: Mapping[str, pd.DataFrame], mapping: str) -> Figure:
    """Fig. 8: a panel for each benchmark."""
    figure, axes = plots.panels(len(matrices), 3, (3.7, 3.7))
    figure.set_visible(False)  # Or seaborn would draw the whole figure for each panel.
    for ax, (name, matrix) in zip(axes, matrices.items(), strict=True):
        plots.verdicts(ax, matrix, f"{name}, {mapping} mapping")
    figure.set_visible(True)
    return figure


def leads(tables: Mapping[str, pd.DataFrame]) -> Figure:
    """A panel for each table of SSVD's `lead` over the `strongest` other, with a bar from `low` to `high`."""
    figure, axes = plots.panels(len(tables), 2, (4.8, 3.4), sharex=True, sharey=True)
    for ax, (title, table) in zip(axes, tables.items(), strict=True):
        ax.axvline(0, color="lightgrey", linewidth=1)
        for place, row in enumerate(table.itertuples()):
            ax.plot([row.low, row.lead, row.high], [place] * 3, "C0-o", markevery=[1])
            ax.text(row.lead, place - 0.2, for_plot(row.strongest), ha="center", size=9)
        ax.set_yticks(range(len(table)), table.index.map(for_plot))
        ax.set(title=title, xlabel="SSVD's lead in SRCC (below 0: behind)", ylim=(len(table) - 0.5, -0.8))
    return figure
