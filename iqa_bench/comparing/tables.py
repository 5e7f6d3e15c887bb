"""The tables of a results section. Metrics are columns, as in the papers."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from iqa_bench.comparing.benchmarks import SHARED, TRAINED
from iqa_bench.comparing.entrants import Entrant
from iqa_bench.comparing.folder import numbered
from iqa_bench.comparing.outcome import CORRELATIONS, Outcome
from iqa_bench.comparing.protocol import FIDELITIES, fidelity_of, training_sentences
from iqa_bench.comparing.timing import CLOCKS, ROUNDS
from iqa_bench.comparing.trial import Trial
from iqa_bench.report.evaluation import PUBLISHERS
from iqa_bench.report.judging import INDICES
from iqa_bench.report.tables import Table
from iqa_core import stats
from iqa_core.stats.gains import LEAST_REFERENCES

WORST_IMAGES = 4
_MEANS = {"mean": "Direct mean", "weighted": "Weighted mean"}
_REVERSED = "the metric runs against its usual direction here"
_TURNS = "the curve turns back"
_MEAN_OF_TRAINED = "the mean includes photographs that the metric was trained on"
_NEVER_BOLD = (_REVERSED, TRAINED, SHARED, _MEAN_OF_TRAINED)

# For each row's two labels, the value under each metric's name.
Cells = dict[tuple[str, str], dict[str, Any]]


def all_tables(outcome: Outcome) -> dict[str, Table]:
    """Each table that the data allows, under its file's name."""
    tables = {"indices": indices(outcome), "by_distortion": by_distortion(outcome)}
    for number, entrant in enumerate(outcome.own):
        tables[numbered("significance", number)] = significance(outcome, entrant)
    tables["time"] = times(outcome)
    for number, entrant in enumerate(outcome.own):
        tables[numbered("worst", number)] = worst(outcome, entrant)
    return {name: table for name, table in tables.items() if table}


def indices(outcome: Outcome) -> Table:
    """The four indices on each benchmark, and the means of the correlations."""
    names = {entrant.id: entrant.name for entrant in outcome.entrants}
    labels = {trial.benchmark.id: trial.benchmark.name for trial in outcome.trials}
    labels |= _MEANS if len(labels) > 1 else {}
    cells: Cells = {}
    for benchmark, label in labels.items():
        rows = outcome.results[outcome.results["benchmark"] == benchmark].set_index("metric")
        for index in CORRELATIONS if benchmark in _MEANS else INDICES:
            cells[label, index.upper()] = rows[index].rename(names).to_dict()
    frame = _frame(cells, outcome, "Index").astype(float)
    marks = _marks(outcome, frame)
    for trial in outcome.trials:
        for metric in (metric for metric, judged in trial.judged.items() if judged.curve.turns_back):
            _mask(marks, _TURNS, frame).loc[(trial.benchmark.name, ["PCC", "RMSE"]), names[metric]] = True
    notes = [*outcome.absences(), *outcome.cuts(), *outcome.infinities(), *outcome.direction_cautions()]
    means = frame.index.get_level_values(0).isin(_MEANS.values())
    for metric in {metric for trial in outcome.trials for metric in trial.exposure}:
        _mask(marks, _MEAN_OF_TRAINED, frame).loc[means, names[metric]] = True
    merit = frame.round(Table.digits).mul([-1 if index == "RMSE" else 1 for _, index in frame.index], axis=0)
    return _table(
        outcome,
        frame,
        "Agreement with the opinion scores. The best value in each row is bold.",
        best=_among_best(merit, marks, 1),
        marks=marks,
        notes=notes,
        mapping=outcome.mapping,
    )


def by_distortion(outcome: Outcome) -> Table | None:
    """SRCC within each distortion, and how often each metric is among the best three."""
    if outcome.by_distortion.empty:
        return None
    names = {entrant.id: entrant.name for entrant in outcome.entrants}
    signed = outcome.by_distortion.rename(columns=names).rename_axis(["Benchmark", "Distortion"])
    skipped = []
    for benchmark in (trial.benchmark for trial in outcome.trials):
        kinds = [
            kind for kind in benchmark.distortion_names.values() if (benchmark.name, kind) not in signed.index
        ]
        if len(kinds) == len(benchmark.distortion_names):
            skipped.append(benchmark.name)
        else:
            skipped += [f"{kind} of {benchmark.name}" for kind in kinds]
    marks = _marks(outcome, signed) | {_REVERSED: signed < 0}
    best = _among_best(signed.round(Table.digits), marks, 3)
    frame, last = signed.abs().astype(object), ("All", "among the best three")
    frame = pd.concat([frame, _frame({last: best.sum().to_dict()}, outcome, "Distortion")])
    notes = (
        [f"Left out, as having one distortion or too few images of each: {', '.join(skipped)}."]
        if skipped
        else []
    )
    if signed.isna().any(axis=None):
        notes.append(
            "A dash marks a metric with no scores there, or constant ones. It has fewer chances to count."
        )
    return _table(
        outcome,
        frame,
        f"SRCC within each of {len(signed)} distortions. The best three in each row are bold, with ties.",
        best=best.reindex(frame.index, fill_value=False),
        marks=marks,
        notes=notes,
    )


def significance(outcome: Outcome, entrant: Entrant) -> Table | None:
    """One of the user's metrics against every other: the F-test, and the gain in SRCC with its interval."""
    if len(outcome.entrants) < 2:
        return None
    cells: Cells = {}
    bold: Cells = {}
    notes = [*training_sentences(outcome), *outcome.direction_cautions()]
    for trial in outcome.trials:
        label, own = trial.benchmark.name, trial.judged[entrant.id]
        others = [other for other in outcome.entrants if other is not entrant and other.id in trial.judged]
        cells[label, "F-test"] = {e.name: own.verdict(trial.judged[e.id], stats.f_test) for e in others}
        if trial.references < LEAST_REFERENCES:
            srcc = outcome.signed_srcc(entrant, trial)
            cells[label, "gain in SRCC"] = {e.name: srcc - outcome.signed_srcc(e, trial) for e in others}
            cause = (
                f"has {trial.references} references, too few" if trial.references else "names no references"
            )
            notes.append(f"{label} {cause}, so it has no intervals.")
            continue
        gains = {other.name: gain for other, gain in outcome.gains(entrant, trial).items()}
        cells[label, "gain in SRCC"] = {name: gain.value for name, gain in gains.items()}
        cells[label, "95% from"] = {name: gain.low for name, gain in gains.items()}
        cells[label, "95% to"] = {name: gain.high for name, gain in gains.items()}
        if entrant.id not in trial.exposure:
            bold[label, "gain in SRCC"] = {name: gain.low > 0 for name, gain in gains.items()}
    frame = _frame(cells, outcome, "Test")
    marks = _marks(outcome, frame.loc[frame.index.get_level_values(1) == "gain in SRCC"])
    frame = frame.drop(columns=entrant.name)
    caption = (
        f"{entrant.name} against each other metric. The F-test gives 1 if {entrant.name} is significantly "
        "better, −1 if it is worse, and otherwise 0. A gain is bold if its whole interval is above zero."
    )
    best = pd.DataFrame([bold.get(row, {}) for row in cells], frame.index, frame.columns).eq(True)
    return _table(outcome, frame, caption, best=best, marks=marks, notes=notes, mapping=outcome.mapping)


def times(outcome: Outcome) -> Table | None:
    """The time for one pair, if it was measured."""
    if outcome.times is None:
        return None
    names = {entrant.id: entrant.name for entrant in outcome.entrants}
    frame = outcome.times.milliseconds.rename(columns=names).rename_axis("Time")
    method = (
        f"The least of up to {ROUNDS} calls, with one BLAS thread, and without reading the "
        "files. The rivals are timed in iqa-core's partly compiled implementations, not in their authors'."
    )
    caption = f"Milliseconds for {outcome.times.pair}. The fastest is bold."
    return _table(outcome, frame, caption, best="row", lower_is_better=list(CLOCKS), digits=1, notes=[method])


def worst_rows(trial: Trial, entrant: Entrant) -> pd.DataFrame:
    """The rows that a metric predicts worst, with its `score` and the `predicted` opinion score."""
    judged = trial.judged[entrant.id]
    rows = judged.residuals.abs().nlargest(WORST_IMAGES).index
    table = trial.benchmark.table.loc[rows, ["image", "distortion", "subjective"]]
    return table.assign(score=judged.x[rows], predicted=judged.curve(judged.x[rows]))


def worst(outcome: Outcome, entrant: Entrant) -> Table:
    """The images on which a metric is most wrong."""
    cells: Cells = {}
    for trial in outcome.trials:
        for row in worst_rows(trial, entrant).itertuples():
            too_high = (row.predicted > row.subjective) == trial.benchmark.higher_is_better
            cells[trial.benchmark.name, row.image or f"row {row.Index + 1}"] = {
                "Distortion": trial.benchmark.distortion_names[row.distortion],
                "Score": row.score,
                "Predicted": row.predicted,
                "Opinion": row.subjective,
                "Quality is": "overrated" if too_high else "underrated",
            }
    frame = pd.DataFrame.from_dict(cells, orient="index").rename_axis(["Benchmark", "Image"])
    caption = f"The images on which {entrant.name} is most wrong, after the logistic mapping."
    return _table(outcome, frame, caption, mapping=outcome.mapping)


def _frame(cells: Cells, outcome: Outcome, inner: str) -> pd.DataFrame:
    """A column for each metric. Whole numbers stay whole."""
    index = pd.MultiIndex.from_tuples(cells, names=["Benchmark", inner])
    rows = [[row.get(entrant.name, np.nan) for entrant in outcome.entrants] for row in cells.values()]
    return pd.DataFrame(rows, index, [entrant.name for entrant in outcome.entrants], dtype=object)


def _marks(outcome: Outcome, frame: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The signs for training data, a flipped direction, and scores that are not the authors' own."""
    marks: dict[str, pd.DataFrame] = {}
    for trial in outcome.trials:
        rows = frame.index.get_level_values(0) == trial.benchmark.name
        for entrant in outcome.entrants:
            meanings = []
            if entrant.id in trial.exposure:
                meanings.append(trial.exposure[entrant.id])
            if fidelity := fidelity_of(entrant, trial):
                meanings.append(FIDELITIES[fidelity])
            if trial in outcome.reversed_on(entrant):
                meanings.append(_REVERSED)
            if trial.sources.get(entrant.id) in PUBLISHERS:
                meanings.append(PUBLISHERS[trial.sources[entrant.id]])
            for meaning in meanings:
                _mask(marks, meaning, frame).loc[rows, entrant.name] = True
    return marks


def _mask(marks: dict[str, pd.DataFrame], meaning: str, frame: pd.DataFrame) -> pd.DataFrame:
    return marks.setdefault(meaning, pd.DataFrame(False, frame.index, frame.columns))


def _among_best(merit: pd.DataFrame, marks: Mapping[str, pd.DataFrame], count: int) -> pd.DataFrame:
    """The `count` highest of each row, with ties. A reversed or trained metric is never among them."""
    for meaning in marks.keys() & _NEVER_BOLD:
        merit = merit.mask(marks[meaning])
    return merit.rank(axis="columns", method="min", ascending=False) <= count


def _table(outcome: Outcome, frame: pd.DataFrame, caption: str, **style: Any) -> Table:
    return Table(frame, caption, simulated=outcome.simulated, journal=True, **style)
