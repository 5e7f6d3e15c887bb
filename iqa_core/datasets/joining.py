"""A user's per-image scores beside a benchmark's opinion scores and classical metrics."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from iqa_core.datasets.benchmark import Benchmark
from iqa_core.datasets.user_table import metric_columns
from iqa_core.datasets.variants import variant_on
from iqa_core.files.decoding import SUFFIXES
from iqa_core.files.text_table import column_for
from iqa_core.scoring.registry import METRICS, spelling_key
from iqa_core.support.errors import IqaError, listing, note


def join_benchmark(
    cells: pd.DataFrame,
    benchmark: Benchmark,
    columns: Sequence[str] | None = None,
    *,
    computable: bool = False,
) -> Benchmark:
    """The benchmark's rows that the user scored, with the user's columns first.

    Names are matched without case or extension, and either may have more folders in front. With
    `computable`, the benchmark gives only columns that a registered metric reproduces, under that one's id.
    """
    path, names = cells.attrs["path"], column_for(cells, "image")
    if names is None:
        raise IqaError(f"{path} needs a column called 'image', with the names of {benchmark.name}'s images.")
    scores = metric_columns(cells, columns)
    rows = _matching_rows(cells[names], benchmark, path)
    table = benchmark.table.iloc[sorted(rows)]
    if len(table) < len(benchmark.table):
        absent = listing(benchmark.table["image"].drop(table.index), 3)
        note(
            f"{path} scores {len(table)} of {benchmark.name}'s {len(benchmark.table)} images, "
            f"and every metric is judged on those. It lacks {absent}."
        )
    own = scores.loc[[rows[row] for row in sorted(rows)]].set_axis(table.index)
    taken = {spelling_key(name) for name in own}
    classical = {
        name: f"{label} ({benchmark.sources[name]})" if spelling_key(label) in taken else label
        for name, label in _classical(benchmark, computable).items()
    }
    labels = table[["image", "reference", "distortion", "level", "subjective"]]
    joined = pd.concat([labels, own, table[list(classical)].rename(columns=classical)], axis=1)
    sources = dict.fromkeys(own, "user") | {
        label: benchmark.sources[name] for name, label in classical.items()
    }
    return replace(benchmark, table=joined.reset_index(drop=True), sources=sources)


def _classical(benchmark: Benchmark, computable: bool) -> dict[str, str]:
    """The benchmark's columns that take part, and the name of each."""
    if computable:
        forms = {
            name: variant_on(benchmark.id, METRICS[name]).id for name in benchmark.metrics if name in METRICS
        }
        first = {form: name for name, form in reversed(forms.items()) if form in METRICS}  # Each form once.
        return {name: form for name, form in forms.items() if first.get(form) == name}
    # Another publisher's variant takes part only where it is the only form of its metric.
    return {n: n for n in benchmark.metrics if "__" not in n or n.partition("__")[0] not in benchmark.sources}


def _parts(name: str) -> tuple[str, ...]:
    stem, dot, suffix = name.casefold().replace("\\", "/").rpartition(".")
    return tuple((stem if dot + suffix in SUFFIXES else stem + dot + suffix).split("/"))


def _matching_rows(names: pd.Series, benchmark: Benchmark, path: str) -> dict[int, int]:
    """The row of the user's file for each row of the benchmark that it names."""
    whole = {_parts(name): row for row, name in enumerate(benchmark.table["image"])}
    by_ending: dict[tuple[str, ...], list[int]] = {}
    for parts, row in whole.items():
        for start in range(len(parts)):
            by_ending.setdefault(parts[start:], []).append(row)
    matched: dict[int, int] = {}
    unknown = []
    for number, name in names.items():
        parts = _parts(name)
        found = (
            by_ending.get(parts) or [whole[parts[i:]] for i in range(len(parts)) if parts[i:] in whole][:1]
        )
        if len(found) > 1:
            choices = listing(benchmark.table["image"].iloc[found])
            raise IqaError(f"{path}, row {number}: {name!r} could be {choices}. Put its folder in the name.")
        if not found:
            unknown.append(name)
        elif (earlier := matched.setdefault(found[0], number)) != number:
            raise IqaError(f"{path}: rows {earlier} and {number} both score {name!r}.")
    if not matched:
        example = benchmark.table["image"].iloc[0]
        raise IqaError(f"No image in {path} is one of {benchmark.name}'s, which have names like {example!r}.")
    if unknown:
        note(
            f"{path}: {len(unknown)} images are not in {benchmark.name}, "
            f"and were left out: {listing(unknown, 3)}."
        )
    return matched
