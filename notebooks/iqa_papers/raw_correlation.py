"""What the notebooks of Okarma's two papers share. Both judge a metric with no curve fitted to it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from iqa_bench.datasets import Benchmark
from iqa_bench.report.escaping import for_plot
from iqa_bench.report.plots import PALETTE, panels
from iqa_core import stats
from iqa_core.support.errors import listing

#: Each index under its name in the tables, and in the scorecard.
INDICES = {"raw PCC": "PCC_raw", "SRCC": "SRCC", "KRCC": "KRCC"}


def with_own_name(data: Mapping[str, Benchmark]) -> dict[str, Benchmark]:
    """The benchmarks, with the user's under a name that none of the others has."""
    return {key: replace(b, name=f"{b.name} (yours)") if key == "user" else b for key, b in data.items()}


def absolute_indices(rows: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
    """Absolute raw PCC, SRCC and KRCC of each column with `subjective`, as the papers give them.

    Missing and infinite scores are left out. If the rest are too few or all equal, the indices are NaN.
    """
    found = pd.DataFrame(np.nan, pd.Index(columns, name="metric"), list(INDICES))
    for column in columns:
        kept = rows[np.isfinite(rows[column])]
        x, y = kept[column], kept["subjective"]
        if len(kept) >= 3 and x.nunique() > 1 and y.nunique() > 1:
            found.loc[column] = np.abs([stats.pcc(x, y), stats.srcc(x, y), stats.krcc(x, y)])
    return found


def one_table(parts: Mapping[Any, pd.DataFrame], *names: str) -> pd.DataFrame:
    """Tables one below another, under their keys, which `names` labels. With no parts it is empty."""
    return pd.concat(parts, names=list(names)) if parts else pd.DataFrame()


def listed(values: pd.Series | pd.DataFrame, form: str = "+.3f", word: str = "on") -> str:
    """Figures in a sentence: "+0.020 on IVC and -0.010 on A57". A table of gains shows its intervals too."""
    gains = values.to_frame("gain") if isinstance(values, pd.Series) else values
    phrases = []
    for name, (gain, low, high) in gains.reindex(columns=["gain", "low", "high"]).iterrows():
        interval = "" if pd.isna(low) else f" ({low:{form}} to {high:{form}})"
        if not pd.isna(gain):
            phrases.append(f"{gain:{form}}{interval} {word} {name}")
    return listing(phrases, None) or "not computed in this run"


def scatter_grid(clouds: Sequence[tuple[pd.DataFrame, str, str]], columns: int = 3) -> Figure:
    """A panel for each (rows of one database, a column, its label): opinion, and the best straight line."""
    figure, axes = panels(len(clouds), columns, size=(3.1, 2.9))
    for panel, (rows, column, label) in zip(axes, clouds, strict=True):
        x, y = rows[column], rows["subjective"]
        panel.scatter(x, y, s=9, alpha=0.45, linewidths=0, color=PALETTE[0], rasterized=True)
        panel.margins(y=0.1)
        panel.locator_params("x", nbins=5)
        title = for_plot(rows["benchmark"].iloc[0])
        panel.set(xlabel=for_plot(label), ylabel="opinion score", ylim=panel.get_ylim(), title=title)
        if x.nunique() > 1:
            panel.set_title(f"{title}\nraw PCC {stats.pcc(x, y):.4f}")
            panel.plot(*np.polynomial.Polynomial.fit(x, y, 1).linspace(2), color="0.2", lw=1, ls=":")
    return figure
