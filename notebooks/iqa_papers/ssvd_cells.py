"""The SSVD paper's printed cells beside the computed ones."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from iqa_papers.scorecard import KEY, Scorecard, published, status_of
from iqa_papers.ssvd import BENCHMARKS, COLUMNS, Data


def _printed(table: int) -> pd.DataFrame:
    """A table's printed cells, each with the `benchmark` and `row` that it has in the notebook's frames."""
    cells = published("ssvd").query(f"table == '{table}'").rename(columns={"value": "published"})
    benchmark, _, kind = cells["dataset"].str.partition("/").T.to_numpy()
    return cells.assign(benchmark=benchmark, row=kind if table == 1 else cells["index"])


def beside_print(frame: pd.DataFrame, table: int) -> pd.DataFrame:
    """The printed cells that `frame` has, with `computed`, its `gap` from the print, and `match`."""
    cells = _printed(table).join(frame.stack().rename("computed"), on=["benchmark", "row", "metric"])
    cells = cells.dropna(subset="computed")
    statuses = map(status_of, cells["published"], cells["computed"], cells["index"])
    gap = cells["computed"] - cells["published"].astype(float)
    return cells.assign(gap=gap, match=pd.Series(statuses, cells.index, dtype=object) == "match")


def record(card: Scorecard, table: int, frame: pd.DataFrame, data: Data, rebuilt: pd.Index) -> None:
    """Enter a table's computed cells with their source, and say what each of the others waits for.

    `rebuilt` holds the labels, as `beside_print` gives them, of the cells that are on rebuilt images.
    """
    computed = beside_print(frame, table)["computed"]
    for (name, metric), cells in _printed(table).groupby(["benchmark", "metric"]):
        needed = [name] if name in BENCHMARKS.values() else BENCHMARKS.values()  # A mean needs all ten.
        sources = {n: data[n].sources.get(COLUMNS[metric]) if n in data else None for n in needed}
        if lacking := ", ".join(n for n, source in sources.items() if not source):
            reason = f"Needs the images of {lacking}: the archive has no {metric} scores there."
        else:
            reason = f"Needs the name of each image's reference in {name if len(sources) == 1 else 'WIQ'}."
        card.needs_data(reason, table=table, metric=metric, dataset=list(cells["dataset"]))
        whole = "archive" if "archive" in sources.values() else "pixels"
        for cell in cells.join(computed, how="inner").itertuples():
            source: Any = "rebuilt" if cell.Index in rebuilt else whole
            card.record(table, cell.dataset, metric, cell.index, cell.computed, source)


def explain(card: Scorecard, reason: str, cells: pd.DataFrame) -> None:
    """Give one cause for all of these cells."""
    for key in cells[KEY].to_dict("records"):
        card.explain(reason, **key)


def one_digit_apart(cell: Mapping) -> bool:
    """Whether changing or dropping one digit of the computed value, to four decimals, gives the print."""
    printed, text = cell["published"], f"{cell['computed']:.4f}"
    return text != printed and any(
        text[:at] == printed[:at] and text[at + 1 :] in (printed[at:], printed[at + 1 :])
        for at in range(len(text))
    )
