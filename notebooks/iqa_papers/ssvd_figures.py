"""The figures of the SSVD notebook."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from iqa_core import stats
from iqa_core.datasets.benchmark import Benchmark
from iqa_core.imaging.image import Plane
from iqa_core.metrics.ssvd import BLOCK_SIZE, H_PER_BLOCK_SIDE, THRESHOLD, Factors
from iqa_core.report import plots
from iqa_core.report.escaping import for_plot

_MARKERS = "osD^vP*X<>"
_COLOURS = [plots.PALETTE[k] for k in (0, 1, 2, 4, 9, 7, 3, 8, 5, 6)]  # The three oranges far apart


def _picture(
    axes: Axes, values: Plane, title: str, limits: tuple[float, float], colours: str = "gray"
) -> None:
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


def worked_block(
    blocks: tuple[Plane, Plane], products: tuple[Plane, Plane], spectra: pd.DataFrame, threshold: float
) -> Figure:
    """Fig. 3. `spectra` has a row for each component, the singular values as columns, and `share`."""
    figure, axes = plots.panels(6, 3, (3.4, 3.0))
    for ax, block, title in zip(axes[::3], blocks, ("reference block A", "distorted block B"), strict=True):
        _picture(ax, block, title, (0, 255))
    for ax, product, name in zip(axes[1::3], products, "UV", strict=True):
        title = rf"$|{name}^T\hat{{{name}}}|$: the identity if B = A"
        _picture(ax, np.abs(product), title, (0, 1), "cividis")
        figure.colorbar(ax.images[0], ax=ax, shrink=0.8)
    for marker, (label, values) in zip(_MARKERS, spectra.drop(columns="share").items(), strict=False):
        axes[2].semilogy(values, marker=marker, markersize=4, label=label)
    axes[2].set(xlabel="component i", ylabel="grey levels", title="singular values and reflections")
    axes[2].legend(frameon=False, ncols=2, loc="lower left")
    kept = spectra["share"].shift(fill_value=0) < threshold
    axes[5].bar(spectra.index, spectra["share"], color=[plots.PALETTE[0 if k else 7] for k in kept])
    axes[5].axhline(threshold, color=plots.PALETTE[3], linestyle="--", label="threshold")
    axes[5].set(xlabel="component i", ylabel="share of the change so far", title=f"cut-off K = {kept.sum()}")
    axes[5].legend(frameon=False, loc="upper left")
    for ax in axes[2::3]:
        ax.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    return figure


def factor_maps(cases: Mapping[str, tuple[Plane, Factors]]) -> Figure:
    """A row for each distorted picture: its three factors and their product, on one scale a column."""
    figure, axes = plots.panels(5 * len(cases), 5, (2.3, 2.15))
    grid = np.array(axes).reshape(-1, 5)
    maps = np.array([[*factors, factors.product] for _, factors in cases.values()])
    for row, (title, (picture, _)) in zip(grid, cases.items(), strict=True):
        _picture(row[0], picture, title, (0, 255))
    for k, title in enumerate(("structural", "luminance", "regulating", "product")):
        for ax, values in zip(grid[:, k + 1], maps[:, k], strict=True):
            _picture(
                ax, values, f"{title}: {values.mean():.3g}", (0, np.percentile(maps[:, k], 99)), "cividis"
            )
        figure.colorbar(grid[-1, k + 1].images[0], ax=grid[:, k + 1], location="bottom", aspect=12, pad=0.02)
    return figure


def parameter_grid(sweep: pd.DataFrame) -> Figure:
    """Fig. 4: a panel for each column, by threshold with a line for each block size."""
    figure, axes = plots.panels(sweep.shape[1], 4, (3.1, 2.8))
    for ax, column in zip(axes, sweep, strict=True):
        grid = sweep[column].unstack(0)
        for marker, colour, size in zip(
            _MARKERS, sns.color_palette("viridis", grid.shape[1]), grid, strict=False
        ):
            ax.plot(grid[size], marker=marker, markersize=4, color=colour, label=size)
        chosen = grid.loc[THRESHOLD, BLOCK_SIZE]
        ax.plot(
            THRESHOLD, chosen, "o", markersize=12, fillstyle="none", color=plots.PALETTE[3], label="paper"
        )
        ax.set(xlabel="threshold", ylabel="SRCC", title=for_plot(column))
        ax.set_xticks(grid.index, labels=[f"{share:g}" for share in grid.index], size=8)
    figure.legend(*axes[0].get_legend_handles_labels(), title="block size", loc="outside right center")
    return figure


def h_curves(curves: pd.DataFrame) -> Figure:
    """Fig. 5, with a panel for each benchmark, since their levels differ by more than h moves them."""
    figure, axes = plots.panels(curves.shape[1], 3, (3.6, 2.7))
    for ax, (name, values) in zip(axes, curves.items(), strict=True):
        ax.semilogx(values, marker="o")
        ax.axvline(
            H_PER_BLOCK_SIDE * BLOCK_SIZE, color=plots.PALETTE[3], linestyle="--", label="the paper's h"
        )
        ax.set_xticks(values.index, labels=values.index)
        ax.set(xlabel="h", ylabel="SRCC", title=for_plot(str(name)))
        ax.minorticks_off()
    axes[0].legend(frameon=False)
    return figure


def scatters(benchmark: Benchmark, columns: Mapping[str, str], mapping: str) -> Figure:
    """Figs 6 and 7: opinion against each of these columns, by type of distortion if the eye can tell them."""
    figure, axes = plots.panels(len(columns), 2 if len(columns) == 4 else 3, sharey=True)
    opinion, names = "MOS" if benchmark.higher_is_better else "DMOS", benchmark.distortion_names
    by_type = 1 < len(names) <= len(_MARKERS)
    for ax, (label, column) in zip(axes, columns.items(), strict=True):
        rows = benchmark.table[np.isfinite(benchmark.table[column])]
        x, y = rows[column], rows["subjective"]
        groups = (
            [(name, rows["distortion"] == code) for code, name in names.items()]
            if by_type
            else [("", x == x)]
        )
        for marker, colour, (name, chosen) in zip(_MARKERS, _COLOURS, groups, strict=False):
            look: dict[str, Any] = {
                "s": 12 if by_type else 7,
                "alpha": 0.6,
                "linewidths": 0,
                "rasterized": True,
            }
            ax.scatter(x[chosen], y[chosen], marker=marker, color=colour, label=for_plot(name), **look)
        ax.margins(y=0.1)
        ax.locator_params("x", nbins=4)
        ax.set(xlabel=for_plot(label), ylabel=opinion, title=f"SRCC {abs(stats.srcc(x, y)):.3f}")
        plots.plot_curve(ax, stats.fit_logistic(x, y, mapping), x, "black")
    figure.suptitle(for_plot(benchmark.name))
    if by_type:
        figure.legend(
            *axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, markerscale=2
        )
    return figure


def significance(
    matrices: Mapping[str, pd.DataFrame], turned: Mapping[str, pd.Series], mapping: str
) -> Figure:
    """Fig. 8. `turned` says of each benchmark's metrics whether their curve turns back."""
    figure, axes = plots.panels(len(matrices), 3, (3.7, 3.7))
    figure.set_visible(False)  # Or seaborn would draw the whole figure for each panel.
    for ax, (name, matrix) in zip(axes, matrices.items(), strict=True):
        labels = {metric: metric + "†" * bool(turns) for metric, turns in turned[name].items()}
        plots.verdicts(ax, matrix.rename(index=labels, columns=labels), name)
    figure.supxlabel(f"{mapping} mapping; † the fitted curve turns back", size=9)
    figure.set_visible(True)
    return figure
