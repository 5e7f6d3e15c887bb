"""Scoring the made copies, and holding the scores against what is expected of them."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from iqa_bench.probing.cases import ENHANCED, SWAPPED_COLOURS, Expectation, expectations
from iqa_bench.probing.pictures import Copies
from iqa_bench.scoring.batch import run_batch, values_table
from iqa_bench.scoring.options import Options
from iqa_core.function_entries import UndirectedMetric
from iqa_core.metrics.entry import Metric
from iqa_core.support.errors import note

COLUMNS = ["metric", "check", "case", "picture", "score", "passed", "against", "against_score", "error"]
#: A lead the wrong way is put down to rounding up to this share of the spread of a picture's scores.
TOLERANCE = 1e-4


def score_copies(
    copies: Copies, metrics: list[Metric], options: Options
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The scores, and why some are missing. Both have a row for each copy, and a column for each metric."""
    rows = [(picture, case) for picture in copies for case in copies[picture]]
    pairs = [(copies[picture]["original"], copies[picture][case]) for picture, case in rows]
    outcomes = run_batch(pairs, metrics, options, recheck=True)
    index = pd.MultiIndex.from_tuples(rows, names=["picture", "case"])
    scores = values_table(outcomes, metrics).set_axis(index)
    causes = [[outcome.causes.get(id, outcome.message) for id in scores] for outcome in outcomes]
    return scores, pd.DataFrame(causes, index, scores.columns).where(scores.isna(), "")


def spread(scores: pd.Series) -> float:
    """The distance between the quartiles of the finite scores: the metric's own scale."""
    finite = scores[np.isfinite(scores)]
    return float(finite.quantile(0.75) - finite.quantile(0.25)) if len(finite) else 0.0


def direction(metric: Metric, scores: pd.Series, copies: Copies) -> bool:
    """Whether higher is better. If a function does not say, the steps of the ladders decide, with a note."""
    if not isinstance(metric, UndirectedMetric):
        return metric.higher_is_better
    steps = [
        (scores[picture, against], scores[picture, case])
        for picture in copies
        for check, case, against in expectations(copies[picture])
        if check == "ladder"
    ]
    falls, rises = (
        sum(after < before for before, after in steps),
        sum(after > before for before, after in steps),
    )
    if not (falls or rises):
        return True  # It is constant or has no scores, so nothing was measured.
    better, way = ("higher", "falls") if falls >= rises else ("lower", "rises")
    note(
        f"{metric.id} declares no direction, so {better} is taken to be better: its score {way} at "
        f"{max(falls, rises)} of {len(steps)} steps of growing damage."
    )
    return bool(falls >= rises)


def judge(
    metric: Metric, higher_is_better: bool, scores: pd.Series, errors: pd.Series, copies: Copies
) -> pd.DataFrame:
    """One metric's rows of `probe.csv`. An ordering that lacks a score is not passed."""
    rows = []
    for picture in copies:
        values, causes = scores[picture].to_dict(), errors[picture].to_dict()
        expected = [e for e in expectations(copies[picture]) if metric.colour or e.case != SWAPPED_COLOURS]
        merits = {case: value if higher_is_better else -value for case, value in values.items()}
        verdicts = _verdicts(expected, merits, TOLERANCE * spread(scores[picture]))
        for (check, case, against), passed in zip(expected, verdicts, strict=True):
            error = next((f"{name}: {causes[name]}" for name in (case, against) if causes[name]), "")
            rows.append(
                (metric.id, check, case, picture, values[case], passed, against, values[against], error)
            )
    return pd.DataFrame(rows, columns=COLUMNS)


def _verdicts(
    expected: Sequence[Expectation], merits: Mapping[str, float], tolerance: float
) -> Iterator[bool]:
    """Whether each expectation is met. A merit is a score whose sign makes higher the better."""
    level_steps = set()
    for check, case, against in expected:
        lead = 0.0 if merits[case] == merits[against] else merits[case] - merits[against]  # ∞ ties with ∞.
        if check in ("original", ENHANCED):
            yield lead <= tolerance
        elif check == "ruin":
            yield lead < 0
        elif check == "harmless":
            yield lead > 0
        else:
            # One level step may be due to rounding. Two in a row show that the metric sees no more damage.
            if abs(lead) <= tolerance:
                level_steps.add(case)
            yield lead < 0 or (case in level_steps and against not in level_steps)


def in_words(row: pd.Series) -> str:
    """A row of `probe.csv`, as a clause."""
    if row["error"]:
        return f"on {row['picture']} it has no score for {row['error'].rstrip('.')}"
    digits = digits_to_tell(row["score"], row["against_score"])
    against = "the original" if row["against"] == "original" else f"“{row['against']}”"
    return (
        f"on {row['picture']}, “{row['case']}” scores {row['score']:.{digits}g} "
        f"and {against} {row['against_score']:.{digits}g}"
    )


def digits_to_tell(first: float, second: float) -> int:
    """How many significant digits show that two scores differ; at least four."""
    return next((digits for digits in range(4, 9) if f"{first:.{digits}g}" != f"{second:.{digits}g}"), 4)
