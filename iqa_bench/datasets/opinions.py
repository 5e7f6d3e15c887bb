"""The opinion scores in a user's table: their column, their direction, and whether they can be trusted."""

import re

import numpy as np
import pandas as pd

from iqa_bench.datasets.benchmark import Benchmark
from iqa_bench.files.column_roles import ROLES, name_key
from iqa_bench.files.numerals import likely_number
from iqa_bench.files.table_options import TableOptions
from iqa_core.registry import METRICS
from iqa_core.support.errors import IqaError, listing, note

_CLEAR_TREND = 0.3  # The SRCC with a registered metric that tells a direction.
_SAME_OPINION = 0.003  # Of the scale's range. Some benchmarks' own lists are rounded by nearly that much.


def opinion_columns(cells: pd.DataFrame) -> list[str]:
    """The column that the user named, else those called MOS or so, else those like `MOS score`."""
    if (named := cells.attrs["roles"].get("subjective")) in cells:
        return [named]
    keys = {name: name_key(re.sub(r"\s*[(\[][\d\s.,–-]+[)\]]$", "", name)) for name in cells}  # "MOS (1-5)"
    plain = [name for name, key in keys.items() if key in ROLES["subjective"]]
    return plain or [
        name for name, key in keys.items() if re.sub("mean|scores?$", "", key) in ROLES["subjective"]
    ]


def check_same_opinions(cells: pd.DataFrame, benchmark: Benchmark) -> None:
    """Refuse a score file whose own opinion scores, in all their columns, are not the benchmark's.

    `cells` has the file's rows under the index of their partners in the benchmark's table.
    """
    path, table = cells.attrs["path"], benchmark.table.loc[cells.index]
    own = {name: cells[name].map(likely_number).astype(float) for name in opinion_columns(cells)}
    apart = {name: _disagreeing(values, table["subjective"]) for name, values in own.items()}
    if not apart or not all(map(len, apart.values())):
        return
    name = min(apart, key=lambda column: len(apart[column]))
    if "dmos_release2" in table and not len(_disagreeing(own[name], table["dmos_release2"])):
        note(f"{path}: the column {name!r} has LIVE's older DMOS. The realigned DMOS is used in its place.")
        return
    first = apart[name][0]
    raise IqaError(
        f"{path}: {len(apart[name])} of {own[name].count()} opinion scores in the column {name!r} are not "
        f"those of {benchmark.name}. For {table['image'][first]} it has {own[name][first]:g}, and "
        f"{benchmark.name} has {table['subjective'][first]:g}. Is the file of another benchmark, or in "
        "another order? If its metrics' scores are right, delete that column."
    )


def _disagreeing(own: pd.Series, published: pd.Series) -> pd.Index:
    """The rows that differ by more than rounding. The same opinions on another linear scale agree."""
    known = np.isfinite(own) & np.isfinite(published)
    own, published = own[known], published[known]
    decimals = next((n for n in range(8) if np.allclose(own, own.round(n), rtol=0, atol=1e-10)), 8)
    rounding = 0.5 * 10.0**-decimals
    apart = (own - published).abs() > rounding + _SAME_OPINION * (published.max() - published.min())
    if published.nunique() > 2 and own.nunique() > 2:
        rescaled = np.polyval(np.polyfit(published, own, 1), published)
        # The line is fitted to rounded values, and so is itself a little off.
        off_the_line = (own - rescaled).abs() > 1.5 * rounding + _SAME_OPINION * np.ptp(rescaled)
        apart = min(apart, off_the_line, key=sum)
    return own.index[apart]


def note_undistorted(data: Benchmark) -> None:
    """Note the rows that seem to hold a reference itself. They are easy to rank, and flatter every metric.

    Such a row has its reference's name. Or several rows each have two of these signs: an opinion score of 0,
    a score that identical images get, and the highest or lowest score of every metric.
    """
    table, scores = data.table, data.table[data.metrics]
    extreme = (scores == scores.max()) | (scores == scores.min())
    ideal = pd.DataFrame({name: _is_ideal(scores[name]) for name in scores}, scores.index, dtype=bool)
    signs = [table["subjective"] == 0, (ideal & extreme).any(axis=1), extreme.all(axis=1)]
    found = np.sum(signs, axis=0) >= 2
    alike = scores.duplicated(keep=False) | table["subjective"].duplicated(keep=False)
    named = (table["image"] == table["reference"]) & (table["image"] != "")
    if count := np.count_nonzero(named | (found & alike) if data.metrics else named):
        note(
            f"{data.name}: {count} of {len(table)} rows seem to be undistorted references. They are kept, "
            "and raise every correlation. Published figures usually leave them out."
        )


def _is_ideal(scores: pd.Series) -> pd.Series:
    name = str(scores.name)
    return scores.isin([METRICS[name].ideal] if name in METRICS else [0, 1, np.inf])


def measured_direction(data: Benchmark, column: str, options: TableOptions, *, needed: bool) -> bool:
    """Whether higher opinion scores are better, by the registered metrics in the table.

    The name of their `column` decides nothing, but a note follows if it speaks against a lone metric.
    That the direction had to be assumed is noted only if it is `needed`.
    """
    trends = _trends(data)
    higher = not trends.mean() < 0
    taken = f"{'higher' if higher else 'lower'} is assumed to be better."
    taken += options.advice("--higher-is-better or --lower-is-better declares it.")
    rising, falling = trends.index[trends >= _CLEAR_TREND], trends.index[trends <= -_CLEAR_TREND]
    if len(rising) and len(falling):
        note(
            f"{data.name}: higher opinion scores are better by {listing(rising)}, but worse by "
            f"{listing(falling)}. Is {listing(falling if higher else rising, word='or')} reversed? "
            + (taken.capitalize() if needed else "The correlations are shown without their sign.")
        )
    elif needed and not abs(trends.mean()) >= _CLEAR_TREND:
        note(f"{data.name}: no registered metric settles the direction of the opinion scores, so {taken}")
    elif needed and len(trends) == 1 and name_key(column) == ("dmos" if higher else "mos"):
        note(
            f"{data.name}: is {trends.index[0]} reversed? It alone tells the direction of {column!r}: {taken}"
        )
    return higher


def note_reversed(data: Benchmark) -> None:
    """Where the opinions' direction is known, note the user's columns that run against their metric's."""
    trends = _trends(data) * (1 if data.higher_is_better else -1)
    for name in trends.index[trends <= -_CLEAR_TREND]:
        usual, found = ("higher", "lower") if METRICS[name].higher_is_better else ("lower", "higher")
        note(
            f"{data.name}: the column {name!r} seems reversed. It gives better images {found} scores, "
            f"where {METRICS[name].name} gives them {usual} ones."
        )


def _trends(data: Benchmark) -> pd.Series:
    """For each of the user's columns that has a metric's name, the SRCC of its quality with the opinions."""
    known = [name for name in data.metrics if name in METRICS and data.sources[name] == "user"]
    signs = pd.Series({name: 1 if METRICS[name].higher_is_better else -1 for name in known}, dtype=int)
    return (data.table[["subjective", *known]].rank().corr()["subjective"] * signs).dropna()
