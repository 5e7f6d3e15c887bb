"""A folder of students' ratings as a benchmark."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.stats

from iqa_bench.datasets.benchmark import Benchmark
from iqa_bench.datasets.rating_files import PICTURE_SET, RatingFile, rated_pictures
from iqa_core.support.disk import PathLike
from iqa_core.support.errors import IqaError, listing, note

_LEAST_SHARED = 8  # Agreement on fewer pictures than this says little.
_LEAST_AGREEMENT = 0.2


@dataclass(frozen=True, eq=False)
class RatedBenchmark(Benchmark):
    """A benchmark whose table also has each picture's count of `ratings`, and its interval `low` to `high`.

    Attributes:
        raters: For each file, how many pictures it `rated`, and its `agreement`: the SRCC of its grades with
            the mean of the others. That is NaN for a lone rater, or for grades that are few or all equal.
    """

    raters: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)


def load_ratings(folder: PathLike) -> RatedBenchmark:
    """Turn the files that `RatingPanel` wrote into a benchmark.

    An unfinished file counts for the pictures that it has. Of two files of one student the fuller counts.
    A file that is damaged, or of another set of pictures, is left out. Each case gives a note, and so does
    a rater who runs against the rest, whose grades still count.

    Args:
        folder: The students' files, in it or below it.

    Returns:
        A benchmark with the id `user`. Its opinion scores are the mean grades, each with the 95% interval of
        Student's t. It has no metric columns until `with_scores`.

    Raises:
        IqaError: If no file can be used, or real and simulated ratings are mixed.
    """
    pictures = rated_pictures()
    files = _usable_files(Path(folder), set(pictures.table["image"]))
    simulated = [name for name, file in files.items() if file.simulated]
    if 0 < len(simulated) < len(files):
        raise IqaError(f"{folder} has simulated ratings among real ones. Take out {listing(simulated)}.")
    grades = pd.DataFrame(
        {name: file.grades for name, file in files.items()}, pictures.table["image"], dtype=float
    )
    rated, counts = grades.count(), grades.count(axis=1)
    if unfinished := [f"{name} ({count})" for name, count in rated.items() if count < len(grades)]:
        note(
            f"Unfinished files count for what they have of the {len(grades)} pictures: {listing(unfinished)}."
        )
    if unrated := int((counts == 0).sum()):
        note(f"{unrated} pictures have no rating, and are left out.")
    mean, margin = grades.mean(axis=1), scipy.stats.t.ppf(0.975, counts - 1) * grades.sem(axis=1)
    opinions = {"subjective": mean, "ratings": counts, "low": mean - margin, "high": mean + margin}
    benchmark = RatedBenchmark(
        "user",
        Path(folder).resolve().name,
        pictures.table.assign(**{name: column.to_numpy() for name, column in opinions.items()}),
        higher_is_better=True,
        sources={},
        simulated=bool(simulated),
        files=pictures.files,
        raters=pd.DataFrame({"rated": rated, "agreement": _agreements(grades)}).rename_axis("file"),
    )
    return replace(benchmark, table=benchmark.table[counts.to_numpy() > 0].reset_index(drop=True))


def has_ratings(folder: PathLike) -> bool:
    """Whether a folder holds files that are named as `RatingPanel` names them."""
    return any(Path(folder).rglob("*ratings-*.json"))


def _usable_files(folder: Path, pictures: set[str]) -> dict[str, RatingFile]:
    """One file for each student, by its name."""
    if not folder.is_dir():
        raise IqaError(f"There is no folder {folder}.")
    files = {}
    for path in sorted(folder.rglob("*.json")):
        name = path.relative_to(folder).as_posix()
        if "/." in f"/{name}":  # Hidden, as Jupyter's checkpoints are.
            continue
        try:
            file = RatingFile.read(path)
        except IqaError as error:
            note(f"{name} {error}, and is left out.")
            continue
        if file.pictures != PICTURE_SET or not set(file.grades) <= pictures:
            note(f"{name} rates another set of pictures than {PICTURE_SET!r}, and is left out.")
        elif file.grades:
            files[name] = file
    if not files:
        raise IqaError(f"{folder} has no file of ratings that can be used.")
    kept: dict[str, str] = {}
    for name in sorted(files, key=lambda name: (-len(files[name].grades), len(name))):
        if (first := kept.setdefault(files[name].rater, name)) != name:
            note(f"{name} is from the same student as {first}, and is left out.")
    return {name: file for name, file in files.items() if name in kept.values()}


def _agreements(grades: pd.DataFrame) -> pd.Series:
    """Each rater against the others. One who runs against the rest is no yardstick for them."""
    yardstick = list(grades)
    while True:
        found = pd.Series({name: _agreement(grades, name, yardstick) for name in grades}, dtype=float)
        worst = found[yardstick].dropna().sort_values(kind="stable").head(1)
        if len(yardstick) < 3 or not (worst < _LEAST_AGREEMENT).any():
            break
        yardstick.remove(worst.index[0])
    for name, agreement in found[found < _LEAST_AGREEMENT].items():
        how = "runs against" if agreement < 0 else "hardly agrees with"
        note(f"{name} {how} the rest (SRCC {agreement:.2f}). It counts until you take the file out.")
    for name in grades.columns[(grades.nunique() == 1) & (grades.count() >= _LEAST_SHARED)]:
        note(f"{name} gives every picture the same grade. It counts until you take the file out.")
    return found


def _agreement(grades: pd.DataFrame, rater: str, yardstick: list[str]) -> float:
    others = grades[[name for name in yardstick if name != rater]].mean(axis=1)
    if others.isna().all():
        return np.nan
    with warnings.catch_warnings(action="ignore", category=scipy.stats.ConstantInputWarning):
        return grades[rater].corr(others.astype(float), "spearman", min_periods=_LEAST_SHARED)
