"""The tables of the random splits, and of the tests across benchmarks."""

import pandas as pd

from iqa_bench.comparing.layout import Cells, among_best, frame_of, marks_of, table_of
from iqa_bench.comparing.outcome import Outcome
from iqa_bench.comparing.protocol import shared_photographs
from iqa_bench.report.judging import INDICES
from iqa_bench.report.tables import Table


def medians(outcome: Outcome) -> Table | None:
    """Each index's median over the splits, above its spread."""
    if outcome.splits is None:
        return None
    middles: Cells = {}
    cells: Cells = {}
    for trial in outcome.trials:
        by_metric = outcome.splits[outcome.splits["benchmark"] == trial.benchmark.id].groupby("metric")
        for index in INDICES:
            row, values = (trial.benchmark.name, index.upper()), by_metric[index]
            cells[row] = middles[row] = values.median().to_dict()
            cells[row[0], f"{row[1]} IQR"] = (values.quantile(0.75) - values.quantile(0.25)).to_dict()
    frame, ranked = (frame_of(part, outcome, "Index").astype(float) for part in (cells, middles))
    marks = marks_of(outcome, ranked)
    return table_of(
        outcome,
        frame,
        f"Medians over {outcome.split_count} random splits, on the test photographs. The best is bold. Below "
        "each is its interquartile range (IQR): the width of the middle half of the splits.",
        best=among_best(ranked, marks).reindex(frame.index, fill_value=False),
        marks=marks,
        notes=[*outcome.absences(), *outcome.cuts()],
        mapping=outcome.mapping,
    )


def cross_matrix(outcome: Outcome) -> Table | None:
    """The first trained method's SRCC, for each benchmark that trains and each that tests."""
    entrant = next((entrant for entrant in outcome.entrants if entrant.is_trained), None)
    if outcome.cross is None or entrant is None:
        return None
    names = outcome.benchmark_names
    own = outcome.cross[outcome.cross["metric"] == entrant.id]
    matrix = own.pivot(index="trained_on", columns="benchmark", values="srcc").reindex(
        index=names, columns=names
    )
    frame = pd.DataFrame(matrix.to_numpy(), pd.Index(names.values(), name="Trained on"), list(names.values()))
    caption = f"SRCC of {entrant.name}, trained on the row's benchmark and tested on the column's."
    return table_of(outcome, frame, caption, notes=shared_photographs(outcome))


def cross_rivals(outcome: Outcome) -> Table | None:
    """The same SRCC for every metric, on the same test images."""
    if outcome.cross is None:
        return None
    names = outcome.benchmark_names
    found = dict(iter(outcome.cross.set_index("metric").groupby(["benchmark", "trained_on"])["srcc"]))
    cells: Cells = {
        (names[test], names[train]): found[test, train].to_dict()
        for test in names
        for train in names
        if (test, train) in found
    }
    frame = frame_of(cells, outcome, "Trained on", "Tested on").astype(float)
    marks = marks_of(outcome, frame)
    caption = (
        "SRCC across benchmarks, for every metric on the same test images. The best in each row is bold."
    )
    return table_of(outcome, frame, caption, best=among_best(frame, marks), marks=marks)
