"""Whatever a user may name as a metric, turned into entries. Every function and command does it here.

Naming code runs it. So a name that was read from a table or a model file goes to `registry.select`.
"""

from __future__ import annotations

import functools
import os
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from iqa_core.code_entries import code_entry, names_code
from iqa_core.function_entries import (
    Function,
    FunctionMetric,
    call_text,
    declarations,
    derived_version,
    function_entry,
)
from iqa_core.metrics.entry import Metric
from iqa_core.registry import METRICS, RESERVED, model_metric, select
from iqa_core.support.disk import PathLike
from iqa_core.support.errors import IqaError, note

if TYPE_CHECKING:
    from iqa_core.fusions.base import Model

Named: TypeAlias = "PathLike | Metric | Function | Model"
Selection: TypeAlias = "Named | Iterable[Named]"


def resolve(metrics: Selection, *, as_stored: bool = False) -> list[Metric]:
    """The entries for what a user has named: in order, each once, and each under an id of its own.

    Args:
        metrics: One or several of: an id or a paper's spelling of it; an entry; a function, or its name as
            `FILE.py:NAME` or `MODULE:NAME`; a model, or its file. A model's members may be functions of
            the same list. Namesakes are called `FILE.NAME` or `FOLDER.NAME`, or else are numbered.
        as_stored: As for `function_metric`, for all the functions.
    """
    items = as_list(metrics)
    named = list({item if isinstance(item, str | Path) else id(item): item for item in items}.values())
    # Functions come first, since their files may register what the others need.
    functions = {
        place: function_metric(item, as_stored=as_stored)
        for place, item in enumerate(named)
        if is_function(item)
    }
    if as_stored and not functions:
        note("--as-stored is for functions of your own, and none is named.")
    entries = {
        place: functions.get(place) or select([item])[0]
        for place, item in enumerate(named)
        if place in functions or not is_model(item)
    }
    entries = _told_apart(entries)
    own = [entry for entry in entries.values() if isinstance(entry, FunctionMetric)]
    entries |= {place: model_metric(item, own) for place, item in enumerate(named) if place not in entries}
    return select(_told_apart(dict(sorted(entries.items()))).values())


def as_list(metrics: Selection) -> list[Any]:
    """One metric or several, as a list."""
    if isinstance(metrics, Iterable) and not isinstance(metrics, str) and not callable(metrics):
        return list(metrics)
    return [metrics]


def is_function(named: object) -> bool:
    """Whether it is a function, or names one by its file or module."""
    if isinstance(named, str | os.PathLike):
        return names_code(str(named))
    return callable(named) and not isinstance(named, Metric)


def is_model(named: object) -> bool:
    """Whether it is a model, or names a model's file."""
    if isinstance(named, str):
        return named not in METRICS and (named.lower().endswith(".json") or Path(named).is_file())
    return isinstance(named, os.PathLike) or hasattr(named, "evaluate")


def files_named(metrics: Iterable[object]) -> list[Path]:
    """The files of code and of models among these names, which no output may replace."""
    texts = [str(named) for named in metrics if isinstance(named, str | os.PathLike)]
    paths = [text.rpartition(":")[0] if names_code(text) else text for text in texts]
    return [Path(path) for path in paths if Path(path).is_file()]


def function_metric(function: PathLike | Function, *, as_stored: bool = False) -> Metric:
    """A function of two arrays as an entry for `metrics=`, under the function's name.

    The function has the contract of `register_metric`. It declares that function's options as attributes,
    such as `quality.colour = True` and `quality.higher_is_better = False`. If its file registers it under
    its own name, that declaration counts. A `functools.partial` keeps what its function declares.

    Args:
        function: `FILE.py:NAME` or `MODULE:NAME`. Its scores are cached until its file is edited, or a
            module of the user's that the file imports, or its attribute `version`. The function itself
            will do too, but is cached only if it has a `version`.
        as_stored: Whether it is given the stored integers, as if it declared `as_stored`.

    Returns:
        The entry, which is not registered.

    Raises:
        IqaError: If the code cannot be found or imported, or the name is not a function's.
    """
    if isinstance(function, str | os.PathLike):
        entry = code_entry(str(function), as_stored)
    else:
        entry = _plain_entry(function, as_stored)
    if entry.id.casefold() in RESERVED:
        raise IqaError(f"A metric cannot be called {entry.id!r}, as a column of score tables is. Rename it.")
    if isinstance(entry, FunctionMetric) and entry.declares_nothing:
        note(
            f"{entry.id} declares nothing, so it is given grey float64 arrays on the 0..255 scale. If it "
            "takes its range from the type, --as-stored (its attribute as_stored) gives the stored integers."
        )
    return entry


def _plain_entry(function: Function, as_stored: bool) -> Metric:
    if not callable(function):
        raise IqaError(f"A metric must be a function of two arrays, not {type(function).__name__}.")
    declared = declarations(function) | ({"as_stored": True} if as_stored else {})
    inner = function
    arguments: tuple[Any, ...] = ()
    keywords: dict[str, Any] = {}
    while isinstance(inner, functools.partial):
        arguments, keywords = (*inner.args, *arguments), inner.keywords | keywords
        inner = inner.func
    name = call_text(getattr(inner, "__name__", type(inner).__name__), arguments, keywords)
    entry = function_entry(getattr(function, "__name__", name), function, declared)
    # Never the bare version, which a built-in metric of this name may have too.
    form = [declared.get("colour"), declared.get("as_stored")]
    home = getattr(inner, "__module__", None)
    return replace(entry, version=derived_version(entry.version, home, form, arguments, keywords))


def _told_apart(entries: dict[int, Metric]) -> dict[int, Metric]:
    """Different metrics get different ids. A registered one keeps its own, or else the first does."""
    distinct = list(dict.fromkeys(entries.values()))
    uses = Counter(entry.id for entry in distinct)
    namesakes = [entry for entry in distinct if uses[entry.id] > 1 and entry != METRICS.get(entry.id)]
    taken = {entry.id for entry in distinct if entry not in namesakes}
    renamed = {}
    for entry in namesakes:
        name = _with_origin(entry, namesakes)
        numbered = (f"{name}_{number}" for number in count(2))
        id = name if name not in taken else next(each for each in numbered if each not in taken)
        taken.add(id)
        # Two closures, say, have one name and version, so the cache could not tell their scores apart.
        twins = [other for other in namesakes if (other.id, other.version) == (entry.id, entry.version)]
        version = entry.version if len(twins) == 1 else None
        renamed[entry] = replace(entry, id=id, name=id, version=version)
    return {place: renamed.get(entry, entry) for place, entry in entries.items()}


def _with_origin(entry: Metric, namesakes: Sequence[Metric]) -> str:
    """`FILE.NAME`, or `FOLDER.NAME` if the files too have one name."""
    if not (isinstance(entry, FunctionMetric) and entry.origin):
        return entry.id
    path = Path(entry.origin)
    files = [Path(getattr(other, "origin", "")).name for other in namesakes if other.id == entry.id]
    return f"{path.name.removesuffix('.py') if files.count(path.name) == 1 else path.parent.name}.{entry.id}"
