"""The layout of the SSVD notebook's figures. Each function writes one, or says that it has no data."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes

from iqa_bench.report import Study, plots
from iqa_bench.report.escaping import for_markdown, for_plot
from iqa_core import stats
from iqa_core.imaging.image import Plane
from iqa_core.metrics.ssvd import BLOCK_SIZE, H_PER_BLOCK_SIDE, THRESHOLD, Factors


def basis_images(study: Study, name: str, sums: Mapping[str, Plane], caption: str) -> None:
    """Figs 1 and 2. Each picture is stretched over its own range, which its title gives."""
    figure, axes = plots.panels(len(sums), 2, (4.0, 3.4))
    for ax, letter, (title, values) in zip(axes, "abcdefgh", sums.items(), strict=False):
        low, high = np.percentile(values, [0.5, 99.5])
        _picture(ax, values, f"({letter}) {title}\nblack {low:.3g}, white {high:.3g}", (low, high))
    study.figure(name, figure, caption)


def factor_maps(
    study: Study, name: str, pictures: Mapping[str, Plane], factors: Sequence[Sequence[Plane]], caption: str
) -> None:
    """A row for each distorted picture: its three factors and their product, on one scale a column."""
    figure, axes = plots.panels(5 * len(pictures), 5, (2.3, 2.0))
    maps = np.array([[*three, np.prod(three, axis=0)] for three in factors])
    for ax, (title, picture) in zip(axes[::5], pictures.items(), strict=True):
        _picture(ax, picture, title, (0, 255))
    for column, title in enumerate([*Factors._fields, "product"]):
        limits = (min(0, maps[:, column].min()), np.percentile(maps[:, column], 99))
        for ax, values in zip(axes[column + 1 :: 5], maps[:, column], strict=True):
            _picture(ax, values, f"{title}: {values.mean():.3g}", limits, "cividis")
    study.figure(name, figure, caption)


def curves(study: Study, name: str, sweeps: Mapping[str, pd.Series], caption: str) -> None:
    """Figs 4 and 5: a panel for each series of SRCC, by h or by block size and threshold."""
    if not sweeps:
        return _lacks_data(study, caption)
    figure, axes = plots.panels(len(sweeps), 4, (3.0, 2.6))
    for ax, (title, srcc) in zip(axes, sweeps.items(), strict=True):
        if srcc.index.name == "h":
            srcc.plot(ax=ax, marker=".", logx=True, label=f"block size {BLOCK_SIZE}")
        else:
            lines = srcc.unstack("block size").add_prefix("block size ")
            lines.plot(ax=ax, marker=".", colormap="viridis", legend=False)
        chosen = H_PER_BLOCK_SIDE * BLOCK_SIZE if srcc.index.name == "h" else THRESHOLD
        ax.axvline(chosen, color=plots.PALETTE[3], linestyle="--", label="the paper's choice")
        ax.set(title=for_plot(title), ylabel="SRCC")
        ax.minorticks_off()
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    study.figure(name, figure, caption)


def scatters(study: Study, name: str, rows: pd.DataFrame, metrics: Sequence[str], caption: str) -> None:
    """Figs 6 and 7: opinion against each metric, by type of distortion if there are few."""
    if not len(metrics):
        return _lacks_data(study, caption)
    figure, axes = plots.panels(len(metrics), 2 if len(metrics) == 4 else 3, sharey=True)
    types = rows["distortion"].map(for_plot)
    colours = [plots.PALETTE[k] for k in (0, 1, 2, 4, 9, 7, 3, 8)][: types.nunique()]  # The oranges far apart
    by_type = {"hue": types, "style": types, "palette": colours} if 1 < types.nunique() <= 8 else {}
    for ax, metric in zip(axes, metrics, strict=True):
        finite = rows[np.isfinite(rows[metric])]
        x, y = finite[metric], finite["subjective"]
        sns.scatterplot(x=x, y=y, s=14, alpha=0.6, linewidth=0, rasterized=True, ax=ax, **by_type)
        ax.margins(y=0.1)
        ax.set(xlabel=for_plot(metric), ylabel="opinion score", title=f"SRCC {abs(stats.srcc(x, y)):.3f}")
        plots.plot_curve(ax, stats.fit_logistic(x, y, study.mapping), x, "black")
        ax.legend([], frameon=False)  # One legend serves all panels.
    figure.suptitle(for_plot(rows["benchmark"].iloc[0]))
    if by_type:
        figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=3, markerscale=2)
    study.figure(name, figure, caption)


def significance(study: Study, name: str, matrices: Mapping[str, pd.DataFrame], caption: str) -> None:
    """Fig. 8: a panel for each benchmark that has two metrics to compare."""
    matrices = {title: matrix for title, matrix in matrices.items() if len(matrix) > 1}
    if not matrices:
        return _lacks_data(study, caption)
    figure, axes = plots.panels(len(matrices), 3, (3.7, 3.7))
    figure.set_visible(False)  # Or seaborn would draw the whole figure for each panel.
    for ax, (title, matrix) in zip(axes, matrices.items(), strict=True):
        plots.verdicts(ax, matrix, f"{title}, {study.mapping} mapping")
    figure.set_visible(True)
    study.figure(name, figure, caption)


def leads(study: Study, name: str, table: pd.DataFrame, caption: str) -> None:
    """A panel for each comparison: SSVD's `lead` over the `other`, with a bar from `low` to `high`."""
    if table.empty:
        return _lacks_data(study, caption)
    places = {images: place for place, images in enumerate(table["images"].unique())}
    parts = table.groupby(table["index"] + ", over the best " + table["over"], sort=False)
    figure, axes = plots.panels(len(parts), 3, (3.8, 1.2 + 0.45 * len(places)), sharex=True, sharey=True)
    for ax, (title, part) in zip(axes, parts, strict=True):
        ax.axvline(0, color="lightgrey", linewidth=1)
        for row in part.to_dict("records"):
            place = places[row["images"]]
            ax.plot([row["low"], row["lead"], row["high"]], [place] * 3, "C0-o", markevery=[1])
            ax.text(row["lead"], place - 0.2, for_plot(row["other"]), ha="center", size=9)
        ax.locator_params("x", nbins=5)
        ax.set_yticks(range(len(places)), list(map(for_plot, places)))
        ax.set(title=title, xlabel="SSVD's lead (below 0: behind)", ylim=(len(places) - 0.5, -0.8))
    study.figure(name, figure, caption)


def _picture(axes: Axes, values: Plane, title: str, limits: Any, colours: str = "gray") -> None:
    axes.imshow(values, cmap=colours, vmin=limits[0], vmax=limits[1])
    axes.set_title(title)
    axes.set_axis_off()


def _lacks_data(study: Study, caption: str) -> None:
    study.say(f"*{for_markdown(caption)}* The data of this run lack the scores for it.")
