"""What the tables of a results section share. Metrics are columns, as in the papers."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from iqa_bench.comparing.benchmarks import SHARED, TRAINED
from iqa_bench.comparing.outcome import Outcome
from iqa_bench.comparing.protocol import FIDELITIES, fidelity_of
from iqa_bench.report.judging import PUBLISHERS, REVERSED
from iqa_bench.report.tables import Table

MEAN_OF_TRAINED = "the mean includes photographs that the metric was trained on"
_NEVER_BOLD = (REVERSED, TRAINED, SHARED, MEAN_OF_TRAINED)

#: For each row's two labels, the value under each metric's id.
Cells = dict[tuple[str, str], Mapping[str, Any]]
#: For each meaning, the cells that get its sign.
Marks = dict[str, pd.DataFrame]


def frame_of(cells: Cells, outcome: Outcome, inner: str, outer: str = "Benchmark") -> pd.DataFrame:
    """A column for each metric, under its name. Whole numbers stay whole."""
    index = pd.MultiIndex.from_tuples(cells, names=[outer, inner])
    rows = [[row.get(entrant.id, np.nan) for entrant in outcome.entrants] for row in cells.values()]
    return pd.DataFrame(rows, index, [entrant.name for entrant in outcome.entrants], dtype=object)


def marks_of(outcome: Outcome, frame: pd.DataFrame) -> Marks:
    """The signs for training data, a flipped direction, and scores that are not the authors' own."""
    marks: Marks = {}
    for trial in outcome.trials:
        rows = frame.index.get_level_values(0) == trial.benchmark.name
        for entrant in outcome.entrants:
            meanings = [
                trial.exposure.get(entrant.id),
                FIDELITIES.get(fidelity_of(entrant, trial)),
                REVERSED if trial in outcome.reversed_on(entrant) else None,
                PUBLISHERS.get(trial.sources.get(entrant.id, "")),
            ]
            for meaning in filter(None, meanings):
                mask_for(marks, meaning, frame).loc[rows, entrant.name] = True
    return marks


def mask_for(marks: Marks, meaning: str, frame: pd.DataFrame) -> pd.DataFrame:
    return marks.setdefault(meaning, pd.DataFrame(False, frame.index, frame.columns))


def among_best(frame: pd.DataFrame, marks: Marks, count: int = 1) -> pd.DataFrame:
    """The `count` best of each row as printed, with ties. Never a metric that is reversed or trained here."""
    signs = [-1 if label == "RMSE" else 1 for _, label in frame.index]
    merit = frame.astype(float).round(Table.digits).mul(signs, axis="index")
    for meaning in marks.keys() & _NEVER_BOLD:
        merit = merit.mask(marks[meaning].reindex(merit.index, fill_value=False))
    return merit.rank(axis="columns", method="min", ascending=False) <= count


def table_of(outcome: Outcome, frame: pd.DataFrame, caption: str, **style: Any) -> Table:
    return Table(frame, caption, simulated=outcome.simulated, journal=True, **style)
