"""The figure of `iqa fit --method all`: accuracy against time."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import PIL.Image
from matplotlib import pyplot as plt
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from iqa_bench.fitting.survey import SINGLE, Survey
from iqa_bench.report.escaping import for_plot
from iqa_bench.report.plots import PALETTE, panels, use_style
from iqa_bench.report.tables import STAMP
from iqa_core.support.disk import replacing
from iqa_core.support.errors import IqaError

_FAR_BEHIND = 0.06  # In SRCC.
_MAKER = "iqa fit"  # In a figure's metadata, so that a later run knows what it may replace.


def path_for(model: Path, named: Path | None) -> Path:
    """Where the figure goes. Unless the user named it, it replaces no file that `draw` did not write."""
    path = named or model.with_suffix(".png")
    if path.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise IqaError(f"The figure {path} must be a .png, .pdf or .svg file.")
    if path.resolve() == model.resolve():
        raise IqaError(f"The model and the figure cannot both be {path}.")
    if named or not path.exists():
        return path
    with suppress(OSError), PIL.Image.open(path) as picture:
        if picture.info.get("Software") == _MAKER:
            return path
    raise IqaError(
        f"The figure would replace {path}, which `iqa fit` did not write. Name another with --plot."
    )


def draw(survey: Survey, path: Path, *, simulated: bool) -> None:
    """Accuracy against time. If the time of some fusion is unknown, against the number of members."""
    table, saved = survey.table, survey.saved
    timed = table.loc[(table["method"] != SINGLE) | (table.index == saved), "milliseconds"].notna().all()
    sizes = pd.Series({name: len(model.metrics) for name, model in survey.models.items()})
    table = table.assign(cost=table["milliseconds"] if timed else sizes).dropna(subset="cost")
    # Poor single metrics would squeeze all that matters into a corner.
    singles = table[table["method"] == SINGLE].sort_values("srcc", ascending=False)
    on_frontier = singles["cost"] < singles["cost"].cummin().shift().fillna(np.inf)
    near = singles["srcc"] > table.groupby("method")["srcc"].max().min() - _FAR_BEHIND
    table = table.drop(singles.index[~(on_frontier & near)].difference([saved]))

    use_style()
    figure, (axes,) = panels(1, size=(7.5, 4.8))
    styles = zip(table.groupby("method", sort=False), PALETTE, "os^Dv", strict=False)
    for (method, rows), colour, marker in styles:
        colour = "0.4" if method == SINGLE else colour
        axes.vlines(rows["cost"], rows["low"], rows["high"], color=colour, alpha=0.3, linewidth=1)
        label = "the best single metrics" if method == SINGLE else method
        axes.scatter(rows["cost"], rows["srcc"], color=colour, marker=marker, s=28, label=label, zorder=3)
    for _, row in table[table["method"] == SINGLE].iterrows():
        axes.annotate(
            for_plot(row["members"]), (row["cost"], row["srcc"]), (5, -9), textcoords="offset points"
        )
    cost, srcc = table.loc[saved, ["cost", "srcc"]]
    axes.scatter(
        cost, srcc, s=190, facecolors="none", edgecolors="black", label=for_plot(f"saved: {saved}"), zorder=4
    )
    if timed:
        axes.set(xscale="log", xlabel="milliseconds for a 512×384 pair, on one core")
        axes.xaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), minor_formatter=NullFormatter())
        axes.xaxis.set_major_formatter("{x:g}")
    else:
        axes.set(xlabel="members (the time of some is not known)")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(
        ylabel="held-out SRCC, with 95% interval" if survey.has_intervals else "held-out SRCC",
        title=STAMP if simulated else "",
    )
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    with replacing(path) as scratch:
        figure.savefig(
            scratch, dpi=130, metadata={"Software": _MAKER} if path.suffix.lower() == ".png" else None
        )
    plt.close(figure)
