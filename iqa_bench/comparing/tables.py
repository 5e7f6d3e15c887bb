"""The tables of a results section."""

import pandas as pd

from iqa_bench.comparing.entrants import Entrant
from iqa_bench.comparing.folder import numbered
from iqa_bench.comparing.held_out_tables import cross_matrix, cross_rivals, medians
from iqa_bench.comparing.layout import (
    MEAN_OF_TRAINED,
    Cells,
    among_best,
    frame_of,
    marks_of,
    mask_for,
    table_of,
)
from iqa_bench.comparing.outcome import CORRELATIONS, Outcome
from iqa_bench.comparing.protocol import training_sentences
from iqa_bench.comparing.scores import image_names
from iqa_bench.comparing.timing import CLOCKS, ROUNDS
from iqa_bench.comparing.trial import Trial
from iqa_bench.report.judging import INDICES, REVERSED, TURNS
from iqa_bench.report.tables import Table
from iqa_core import stats
from iqa_core.stats.groups import LEAST_REFERENCES

WORST_IMAGES = 4
_MEANS = {"mean": "Direct mean", "weighted": "Weighted mean"}
_FROM_FOLDS = "A trained method predicts each image while that image's fold of photographs is held out."


def all_tables(outcome: Outcome) -> dict[str, Table]:
    """Each table that the data allows, under its file's name."""
    tables = {
        "settings": settings(outcome),
        "medians": medians(outcome),
        "cross_matrix": cross_matrix(outcome),
        "cross_rivals": cross_rivals(outcome),
        "indices": indices(outcome),
        "by_distortion": by_distortion(outcome),
    }
    for number, entrant in enumerate(outcome.own):
        tables[numbered("significance", number)] = significance(outcome, entrant)
    tables["time"] = times(outcome)
    for number, entrant in enumerate(outcome.own):
        tables[numbered("worst", number)] = worst(outcome, entrant)
    return {name: table for name, table in tables.items() if table}


def settings(outcome: Outcome) -> Table | None:
    """SRCC for each setting of a function's arguments."""
    if (sweep := outcome.sweep) is None:
        return None
    names = outcome.benchmark_names
    frame = sweep.results.pivot(index="metric", columns="benchmark", values="srcc")
    frame = frame.reindex(index=[entry.id for entry in sweep.settings], columns=names).rename(columns=names)
    frame = frame.rename_axis(index="Setting", columns=None)
    caption = f"SRCC for each setting of {sweep.name}. The best on each benchmark is bold."
    used = f"{sweep.best.name}, the best on {sweep.tuned_on.name}" if sweep.tuned_on else "its own defaults"
    return table_of(outcome, frame, caption, best="column", notes=[f"The other tables use {used}."])


def indices(outcome: Outcome) -> Table:
    """The four indices on each benchmark, and the means of the correlations."""
    labels = outcome.benchmark_names | (_MEANS if len(outcome.trials) > 1 else {})
    cells: Cells = {}
    for benchmark, label in labels.items():
        rows = outcome.results[outcome.results["benchmark"] == benchmark].set_index("metric")
        for index in CORRELATIONS if benchmark in _MEANS else INDICES:
            cells[label, index.upper()] = rows[index].to_dict()
    frame = frame_of(cells, outcome, "Index").astype(float)
    marks, means = marks_of(outcome, frame), frame.index.get_level_values(0).isin(_MEANS.values())
    for entrant in outcome.entrants:
        for trial in outcome.trials_of(entrant):
            if trial.judged[entrant.id].curve.turns_back:
                mask_for(marks, TURNS, frame).loc[(trial.benchmark.name, ["PCC", "RMSE"]), entrant.name] = (
                    True
                )
            if entrant.id in trial.exposure:
                mask_for(marks, MEAN_OF_TRAINED, frame).loc[means, entrant.name] = True
    notes = [_FROM_FOLDS] if outcome.trains else []
    notes += [*outcome.absences(), *outcome.cuts(), *outcome.infinities(), *outcome.direction_cautions()]
    return table_of(
        outcome,
        frame,
        "Agreement with the opinion scores. The best value in each row is bold.",
        best=among_best(frame, marks),
        marks=marks,
        notes=notes,
        mapping=outcome.mapping,
    )


def by_distortion(outcome: Outcome) -> Table | None:
    """SRCC within each distortion, and how often each metric is among the best three."""
    if outcome.by_distortion.empty:
        return None
    signed = frame_of(outcome.by_distortion.to_dict("index"), outcome, "Distortion").astype(float)
    marks = marks_of(outcome, signed) | {REVERSED: signed < 0}
    best = among_best(signed, marks, 3)
    counts = {entrant.id: best[entrant.name].sum() for entrant in outcome.entrants}
    predictions = [entrant.name for entrant in outcome.entrants if entrant.is_trained]
    shown = signed.abs().assign(**signed[predictions]).astype(object)  # A prediction keeps its sign.
    frame = pd.concat([shown, frame_of({("All", "among the best three"): counts}, outcome, "Distortion")])
    notes = [_FROM_FOLDS] if outcome.trains else []
    if skipped := _skipped_distortions(outcome):
        notes.append(f"Left out, as having one distortion or too few images of each: {', '.join(skipped)}.")
    if signed.isna().any(axis=None):
        notes.append(
            "A dash marks a metric with no scores there, or constant ones. It has fewer chances to count."
        )
    return table_of(
        outcome,
        frame,
        f"SRCC within each of {len(signed)} distortions. The best three in each row are bold, with ties.",
        best=best.reindex(frame.index, fill_value=False),
        marks=marks,
        notes=notes,
    )


def _skipped_distortions(outcome: Outcome) -> list[str]:
    skipped = []
    for benchmark in (trial.benchmark for trial in outcome.trials):
        kinds = benchmark.distortion_names.values()
        absent = [kind for kind in kinds if (benchmark.name, kind) not in outcome.by_distortion.index]
        skipped += (
            [benchmark.name] if len(absent) == len(kinds) else [f"{k} of {benchmark.name}" for k in absent]
        )
    return skipped


def significance(outcome: Outcome, entrant: Entrant) -> Table | None:
    """One of the user's metrics against every other: the F-test, and the gain in SRCC with its interval."""
    if len(outcome.entrants) < 2:
        return None
    cells: Cells = {}
    bold: Cells = {}
    notes = ["The F-test is on all images. The gain is the mean over the splits."] if outcome.trains else []
    notes += [*training_sentences(outcome), *outcome.direction_cautions()]
    for trial in outcome.trials:
        label, own = trial.benchmark.name, trial.judged[entrant.id]
        gains = {other.id: gain for other, gain in outcome.gains(entrant, trial).items()}
        cells[label, "F-test"] = {id: own.verdict(trial.judged[id], stats.f_test) for id in gains}
        cells[label, "gain in SRCC"] = {id: gain.value for id, gain in gains.items()}
        if trial.references < LEAST_REFERENCES:
            cause = (
                f"has {trial.references} references, too few" if trial.references else "names no references"
            )
            notes.append(f"{label} {cause}, so it has no intervals.")
            continue
        cells[label, "95% from"] = {id: gain.low for id, gain in gains.items()}
        cells[label, "95% to"] = {id: gain.high for id, gain in gains.items()}
        if entrant.id not in trial.exposure:
            bold[label, "gain in SRCC"] = {id: gain.low > 0 for id, gain in gains.items()}
    frame = frame_of(cells, outcome, "Test").drop(columns=entrant.name)
    best = (
        frame_of({row: bold.get(row, {}) for row in cells}, outcome, "Test")
        .drop(columns=entrant.name)
        .eq(True)
    )
    marks = marks_of(
        outcome, frame_of({row: {} for row in cells if row[1] == "gain in SRCC"}, outcome, "Test")
    )
    caption = (
        f"{entrant.name} against each other metric. The F-test gives 1 if {entrant.name} is significantly "
        "better, −1 if it is worse, and otherwise 0. A gain is bold if its whole interval is above zero."
    )
    return table_of(outcome, frame, caption, best=best, marks=marks, notes=notes, mapping=outcome.mapping)


def times(outcome: Outcome) -> Table | None:
    """The time for one pair, if it was measured."""
    if outcome.times is None:
        return None
    names = {entrant.id: entrant.name for entrant in outcome.entrants}
    frame = outcome.times.milliseconds.rename(columns=names).rename_axis("Time")
    method = (
        f"The least of up to {ROUNDS} calls, without reading the files. Built-in metrics run on one thread, "
        "in iqa-core's partly compiled implementations and not in their authors'. Others may use more."
    )
    caption = f"Milliseconds for {outcome.times.pair}. The fastest is bold."
    return table_of(
        outcome, frame, caption, best="row", lower_is_better=list(CLOCKS), digits=1, notes=[method]
    )


def worst_rows(trial: Trial, entrant: Entrant) -> pd.DataFrame:
    """The rows that a metric predicts worst, with its `score` and the `predicted` opinion score."""
    judged = trial.judged[entrant.id]
    rows = judged.residuals.abs().nlargest(WORST_IMAGES).index
    table = trial.benchmark.table.loc[rows, ["distortion", "subjective"]]
    scores = judged.x[rows]
    return table.assign(
        image=image_names(trial.benchmark)[rows], score=scores, predicted=judged.curve(scores)
    )


def worst(outcome: Outcome, entrant: Entrant) -> Table:
    """The images on which a metric is most wrong."""
    cells: Cells = {}
    for trial in outcome.trials:
        for row in worst_rows(trial, entrant).itertuples():
            too_high = (row.predicted > row.subjective) == trial.benchmark.higher_is_better
            cells[trial.benchmark.name, row.image] = {
                "Distortion": trial.benchmark.distortion_names[row.distortion],
                "Score": row.score,
                "Predicted": row.predicted,
                "Opinion": row.subjective,
                "Quality is": "overrated" if too_high else "underrated",
            }
    frame = pd.DataFrame.from_dict(cells, orient="index").rename_axis(["Benchmark", "Image"])
    caption = f"The images on which {entrant.name} is most wrong, after the mapping."
    return table_of(outcome, frame, caption, mapping=outcome.mapping)
