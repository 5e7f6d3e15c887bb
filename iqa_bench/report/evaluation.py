"""How well each metric column of a benchmark agrees with its opinion scores."""

import re
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from iqa_bench.datasets.benchmark import Benchmark
from iqa_bench.report.judging import INDICES, PUBLISHERS, REVERSED, TURNS, Judged, on_infinities
from iqa_bench.report.tables import Table
from iqa_core import stats
from iqa_core.stats.groups import LEAST_REFERENCES
from iqa_core.support.errors import IqaError, listing, note

TESTS = {"f-test": ("F-test", stats.f_test), "pitman-morgan": ("Pitman-Morgan test", stats.pitman_morgan)}


class Evaluation:
    """The four indices of each metric, and whatever is added to them.

    Args:
        ranked: Whether the metrics are sorted by SRCC, and their sources shown.
        signs: For the columns that are predictions, the sign with which they should correlate.

    Attributes:
        judged: Each metric that could be judged.
        indices: A row for each of those, with the rows `used` and `left out`.
        failures: Why each of the others could not.
        tables: Each result for a reader, under its file name.
        by_metric: All results for a program, under each metric's name.
    """

    def __init__(
        self,
        data: Benchmark,
        mapping: str = "monotone",
        *,
        ranked: bool = False,
        signs: Mapping[str, int] | None = None,
    ) -> None:
        self.data, self.mapping, signs = data, mapping, signs or {}
        self.failures: list[str] = []
        self.judged: dict[str, Judged] = {}
        for name in data.metrics:
            if gaps := np.count_nonzero(data.table[name].isna() | ~np.isfinite(data.table["subjective"])):
                note(
                    f"{name}: {gaps} of {len(data.table)} rows left out, as they lack a score or an opinion."
                )
            try:
                self.judged[name] = Judged.of(
                    data.table[name], data.table["subjective"], mapping, signs.get(name)
                )
            except IqaError as error:
                self.failures.append(f"Column {name!r}: {error}")
        if not self.judged:
            raise IqaError(f"{data.name}: {self.failures[0] if self.failures else 'no metric has scores.'}")
        self._notes = on_infinities(self.judged)
        for text in self._notes:
            note(text)

        indices = _frame({name: judged.entry() for name, judged in self.judged.items()}, "metric")
        if ranked:
            indices = indices.sort_values("srcc", ascending=False, kind="stable")
            indices["rank"] = indices["srcc"].rank(method="min", ascending=False).astype(int)
        self.by_metric: dict[str, dict[str, Any]] = indices.to_dict("index")
        used = indices.index.map(lambda name: len(self.judged[name].x))
        indices = indices.assign(used=used, **{"left out": len(data.table) - used})
        indices["source"] = indices.index.map(data.sources)
        extras = ["used", "left out", *(["rank", "source"] if ranked else []), "mapping", "turns_back"]
        self.indices = indices[[*INDICES, *extras]]
        self._flat = self.indices
        self._within: dict[str, pd.DataFrame] = {}
        suffixes = {name.partition("__")[2] for name in indices.index} if ranked else set()
        shown = self.indices.rename(columns={index: index.upper() for index in INDICES})
        caption = f"Agreement with the opinion scores of {data.name}. PCC and RMSE follow the mapping."
        notes = [f"__{key}: {text}." for key, text in PUBLISHERS.items() if key in suffixes]
        notes += [f"{name} is a fitted model, so its correlations keep their sign." for name in signs]
        table = self._table(shown, caption, best="column", lower_is_better=["RMSE"], notes=notes)
        self.tables = {"indices": table}

    def add_groups(self, column: str, labels: pd.Series) -> None:
        """The indices within each group of rows. `labels` is the column of that name: each row's group."""
        rows, skipped = {}, {}
        named = labels.notna() & (labels != "")
        if not named.any():
            raise IqaError(f"{self.data.name} has no column called {column!r}, or it is empty.")
        if not named.all():
            note(f"{self.data.name}: {np.count_nonzero(~named)} rows name no {column}, and count in none.")
        for label, part in self.data.table[named].groupby(labels[named].astype(str), sort=False):
            for name, entry in self.by_metric.items():
                try:
                    whole = self.judged[name]
                    within = Judged.of(part[name], part["subjective"], self.mapping, whole.known_sign)
                except IqaError as error:
                    skipped[f"{name} on {label}"] = error
                else:
                    row, against = within.entry(), within.sign != (whole.known_sign or whole.sign)
                    rows[label, name] = row | {"reversed": against}
                    entry.setdefault(f"by_{column}", {})[label] = rows[label, name] if against else row
        cause = next(iter(skipped.values()), "")
        if not rows:
            raise IqaError(f"No {column} of {self.data.name} can be judged alone. {cause}")
        if skipped:
            note(f"No indices for {listing(skipped)}. {cause}")
        heading = f"by {column}" if column in ("metric", "reversed", "data", *self.indices) else column
        self._within[heading] = _frame(rows, heading, "metric")
        caption = f"Agreement with the opinion scores of {self.data.name}, within each {column}."
        self.tables["by_" + re.sub(r"\W", "_", column)] = self._table(self._within[heading], caption)

    def add_intervals(self, resamples: int, seed: int = 0) -> None:
        """95% intervals over references drawn with replacement. The logistic stays as fitted to all rows."""
        references = self.data.table["reference"]
        if not references.astype(bool).all():
            raise IqaError(
                f"Intervals resample references, so each row of {self.data.name} needs its 'reference'. "
                "--reference-column names that column."
            )
        counts = {name: references[self.judged[name].residuals.index].nunique() for name in self.by_metric}
        if too_few := [name for name, count in counts.items() if count < LEAST_REFERENCES]:
            note(
                f"No intervals for {listing(too_few)}: they would be too narrow with fewer than "
                f"{LEAST_REFERENCES} references, and there are {max(counts[name] for name in too_few)}."
            )
        found = {n: self.judged[n].intervals(references, resamples, seed) for n in counts if n not in too_few}
        if not found:
            return
        for name, intervals in found.items():
            self.by_metric[name]["intervals"] = intervals
        frame = _frame(found, "metric")
        self._flat = self._flat.join(frame)
        caption = "95% bootstrap intervals, resampled by reference."
        self.tables["intervals"] = self._table(frame.join(self.indices["turns_back"]), caption)

    def add_significance(self, test: str) -> None:
        """Each metric against each other, on the rows that the two share."""
        (title, verdict), key, names = TESTS[test], test.replace("-", "_"), list(self.by_metric)
        frame = pd.DataFrame(0, self.indices.index, names)
        for first, second in combinations(names, 2):
            frame.loc[first, second] = self.judged[first].verdict(self.judged[second], verdict)
            frame.loc[second, first] = -frame.loc[first, second]
        for name, entry in self.by_metric.items():
            entry[key] = frame.loc[name].to_dict()
        self._flat = self._flat.join(frame.add_prefix(f"{key} against "))
        turns = self.indices["turns_back"].to_numpy()
        marks = {"either curve turns back": pd.DataFrame(turns[:, None] | turns, frame.index, names)}
        caption = f"{title} at the 5% level: 1 if the row is better than the column, -1 if worse, else 0."
        self.tables[key] = Table(
            frame, caption, simulated=self.data.simulated, marks=marks, mapping=self.mapping
        )

    def flat(self) -> list[dict[str, Any]]:
        """All results as the rows of one table."""
        table = self._flat.reset_index()
        if self._within:
            everything = dict.fromkeys(self._within, "all") | {"reversed": False}
            parts = [table.astype(object), *(part.reset_index() for part in self._within.values())]
            table = pd.concat([part.assign(**everything | dict(part.items())) for part in parts])
        return table.to_dict("records")

    def _table(self, frame: pd.DataFrame, caption: str, notes: Sequence[str] = (), **style: Any) -> Table:
        """With the mapping in a footnote, and signs for a curve that turns back and for a reversed metric."""
        mapped = {name: frame["turns_back"] for name in frame if name.lower().startswith(("pcc", "rmse"))}
        shown = frame.drop(columns=["mapping", "turns_back", "reversed"], errors="ignore")
        marks = {TURNS: pd.DataFrame(mapped)}
        if "reversed" in frame:
            marks[REVERSED] = pd.DataFrame(dict.fromkeys(["srcc", "krcc", "pcc"], frame["reversed"]))
        style |= {"simulated": self.data.simulated}
        return Table(shown, caption, notes=[*notes, *self._notes], marks=marks, mapping=self.mapping, **style)


def _frame(rows: dict[Any, dict[str, Any]], *levels: str) -> pd.DataFrame:
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(list(levels))
