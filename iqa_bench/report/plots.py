"""The project's look, and the plots that several notebooks and reports share."""

from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib import pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from iqa_bench.report.escaping import for_plot
from iqa_bench.report.tables import STAMP
from iqa_core import stats
from iqa_core.support.disk import PathLike, replacing

PALETTE = sns.color_palette("colorblind")
_FORMATS: dict[str, dict[str, Any]] = {
    ".png": {"dpi": 110, "metadata": {"Software": None}},
    ".pdf": {"dpi": 200, "metadata": {"CreationDate": None}},
}


def use_style() -> None:
    """A colour-blind-safe palette, and a layout in which labels do not overlap."""
    settings = {"figure.constrained_layout.use": True, "axes.spines.top": False, "axes.spines.right": False}
    sns.set_theme("notebook", "ticks", PALETTE, font="DejaVu Sans", font_scale=0.85, rc=settings)


def panels(
    count: int, columns: int = 3, size: tuple[float, float] = (3.6, 3.0), **shared: Any
) -> tuple[Figure, list[Axes]]:
    """A figure with `count` axes, each of about `size` inches."""
    columns = max(1, min(count, columns))
    rows = max(1, -(-count // columns))
    figure, grid = plt.subplots(
        rows, columns, figsize=(size[0] * columns, size[1] * rows), squeeze=False, **shared
    )
    for unused in grid.flat[count:]:
        unused.remove()
    return figure, list(grid.flat[:count])


def scatter(
    axes: Axes,
    objective: ArrayLike,
    subjective: ArrayLike,
    xlabel: str,
    ylabel: str = "opinion score",
    curve: stats.Logistic | None = None,
) -> None:
    """Opinion against a metric, with `curve` or else a new fit. Rows with no finite value are counted."""
    x, y = np.asarray(objective, float), np.asarray(subjective, float)
    kept = np.isfinite(x) & np.isfinite(y)
    x, y = x[kept], y[kept]
    size = 7 if len(x) > 500 else 14
    axes.scatter(x, y, s=size, alpha=0.45, linewidths=0, color=PALETTE[0], rasterized=True)
    axes.margins(y=0.1)  # Room for the mapping's name.
    limits = axes.get_ylim()
    plot_curve(axes, curve or stats.fit_logistic(x, y), x)
    note = "" if kept.all() else f" ({np.count_nonzero(~kept)} of {kept.size} rows left out)"
    axes.set(xlabel=for_plot(xlabel) + note, ylabel=for_plot(ylabel), ylim=limits)


def plot_curve(axes: Axes, curve: stats.Logistic, x: ArrayLike, colour: Any = PALETTE[3]) -> None:
    """A fitted mapping over the scores `x`, named in a corner. It is dashed if it turns back."""
    shares = np.linspace(0, 1, 200)
    grid = np.union1d(np.quantile(np.asarray(x), shares), np.min(x) + shares * np.ptp(x))
    axes.plot(grid, curve(grid), color=colour, linestyle="--" if curve.turns_back else "-")
    label = f"{curve.mapping} mapping" + (", turns back" if curve.turns_back else "")
    axes.text(1, 1, label, transform=axes.transAxes, ha="right", va="top", size=7, color=colour)


def verdicts(axes: Axes, matrix: pd.DataFrame, title: str = "") -> None:
    """A significance matrix: blue where the row is better than the column, orange where it is worse."""
    colours = mpl.colors.LinearSegmentedColormap.from_list("verdict", [PALETTE[1], "#f4f4f4", PALETTE[0]])
    labelled = matrix.rename(index=lambda x: for_plot(str(x)), columns=lambda x: for_plot(str(x)))
    most = max(1.0, float(np.nanmax(np.abs(matrix.to_numpy(float)))))
    grid = {"cbar": False, "square": True, "linewidths": 0.5, "cmap": colours}
    texts = {"annot": True, "fmt": ".0f", "annot_kws": {"size": 7}, "xticklabels": True, "yticklabels": True}
    sns.heatmap(labelled.astype(float), ax=axes, vmin=-most, vmax=most, **grid, **texts)
    axes.set(title=for_plot(title), xlabel="", ylabel="")
    axes.tick_params(length=0, labelsize=8)
    axes.tick_params("x", labelrotation=90)
    axes.tick_params("y", labelrotation=0)


def save_figure(figure: Figure, stem: PathLike, *, simulated: bool = False) -> Path:
    """Write `stem`.png and .pdf, stamped if the scores are simulated, and return the PNG's path."""
    if simulated:
        figure.text(0.5, 1.0, STAMP, ha="center", va="bottom", color=PALETTE[3], weight="bold")
    write_figure(figure, Path(f"{stem}.png"), Path(f"{stem}.pdf"))
    return Path(f"{stem}.png")


def write_figure(figure: Figure, *paths: Path) -> None:
    """Write a figure, with no date in it, in the format of each path; then close it."""
    for path in paths:
        settings = _FORMATS.get(path.suffix.lower(), {})
        with replacing(path) as scratch, mpl.rc_context({"pdf.fonttype": 42}):
            figure.savefig(scratch, bbox_inches="tight", **settings)
        figure.set_layout_engine("none")  # Later formats keep the first one's layout.
    plt.close(figure)
