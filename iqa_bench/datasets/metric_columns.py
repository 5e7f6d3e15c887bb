"""Which columns of a user's table hold a metric's scores."""

import re
from collections.abc import Sequence

import pandas as pd

from iqa_bench.files.column_roles import ROLES, column_for, column_named
from iqa_bench.files.numerals import is_number, numbers
from iqa_core.registry import METRICS
from iqa_core.support.errors import IqaError, listing, note, unknown_name

_ABOUT_THE_STUDY = ("simulated", "higher_is_better", "multiply")
# All three are matched against a name's words, in lower case and without digits.
_BOOKKEEPING = re.compile(
    r"(index|no|nr|n|row|frames?|width|height|fps|frame ?rate|fold|split|seed|unnamed|se|sos)"
    r"|(.* )?(id|idx|std|sd|stdev|stddev|dev|deviation|var|variance|stderr|sem|ci|count|number|votes|ratings)"
    r"|(ci|confidence|std|standard|n|num|subject|rater|observer|participant|user)( .*)?"
    r"|(image|img) (no|index)"
)
_OPINION = re.compile(r"\b([dz]?mos|subjective|opinion)\b")
_PREDICTION = re.compile(r"\b(pred\w*|est|estimat\w+|hat|model|objective|fit|fitted|ours)\b")


def metric_columns(
    cells: pd.DataFrame, columns: Sequence[str] | None = None, by: Sequence[str] = ()
) -> pd.DataFrame:
    """The named columns as floats; by default those that look like metrics, with a note of the others.

    The columns `by` group the rows, so they are no metrics.
    """
    path = cells.attrs["path"]
    if unknown := [name for name in columns or () if not column_named(cells, name)]:
        raise unknown_name(f"column of {path}", unknown[0], cells.columns)
    chosen = [str(column_named(cells, name)) for name in columns] if columns else likely_metrics(cells, by)
    if taken := [name for name in chosen if name in ROLES]:
        raise IqaError(f"{path}: a metric's column cannot be called {taken[0]!r}. Rename it.")
    scores = pd.DataFrame({name: numbers(cells, name) for name in chosen}, index=cells.index)
    if columns:
        return scores
    constant = [n for n in chosen if n not in METRICS and scores[n].nunique() == 1 < scores[n].count()]
    others = [
        f"{n} (constant)" if n in constant else n
        for n in _roleless(cells, by)
        if n in constant or n not in chosen
    ]
    advice = cells.attrs["options"].advice("--columns chooses them.")
    passed_over = f"not taken as metrics: {listing(others, 12)}.{advice}"
    if len(constant) == len(chosen):
        raise IqaError(f"{path} has no column of metric scores" + (f"; {passed_over}" if others else "."))
    if others:
        note(f"{path}: {passed_over}")
    return scores.drop(columns=constant)


def likely_metrics(cells: pd.DataFrame, by: Sequence[str] = ()) -> list[str]:
    """The columns named like a registered metric, and the other numbers that are no bookkeeping."""
    # One number is enough, so that a column with many faulty cells is refused and not passed over.
    return [
        n
        for n in _roleless(cells, by)
        if n in METRICS or (_may_be_metric(n) and any(map(is_number, cells[n])))
    ]


def _roleless(cells: pd.DataFrame, by: Sequence[str]) -> list[str]:
    labelled = {column_for(cells, role) for role in ROLES} | {column_named(cells, name) for name in by}
    labelled |= {column_named(cells, name) for name in _ABOUT_THE_STUDY}
    if "error" in cells and not any(map(is_number, cells["error"])):  # As `iqa score` writes it.
        labelled.add("error")
    return [name for name in cells if name not in labelled]


def _may_be_metric(name: str) -> bool:
    """Not `image_id`, `CI95` or `mos_z`. A name with the opinions in it must say that it predicts them."""
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())
    text = " ".join(words)
    predicts = _PREDICTION.search(text) or any(word in METRICS for word in words)
    return name != "#" and not _BOOKKEEPING.fullmatch(text) and bool(predicts or not _OPINION.search(text))
