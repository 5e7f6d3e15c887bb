"""Everything that can score a pair: the metrics, the shipped fusions, and the user's own functions."""

from __future__ import annotations

import functools
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from iqa_core.function_entries import Function, declarations, function_entry
from iqa_core.metrics import ENTRIES
from iqa_core.metrics.detectors import authors_ifs_detector
from iqa_core.metrics.entry import Metric
from iqa_core.metrics.ifs import IFS, with_authors_detector
from iqa_core.support.disk import PathLike
from iqa_core.support.errors import IqaError, listing, note, unknown_name
from iqa_core.support.paths import DATA

if TYPE_CHECKING:
    from iqa_core.fusions.base import Model

DEFAULT_METRICS = ("psnr", "ssim")

# The other columns of a score table.
RESERVED = ("image", "reference", "distorted", "distortion", "level", "subjective", "frame", "error")
# Names that were free in an earlier release. A program that registers its own function under one keeps it.
_ONCE_FREE = ("psnr_y", "ssim_y", "ms_ssim_mux", "ssim_rgb", "mse", "mae")
# Metrics that users ask for, but that need a neural network or another program.
_NOT_INCLUDED = ("lpips", "dists", "vmaf")
_BUILT_IN = {entry.id: entry for entry in ENTRIES}


def spelling_key(name: str) -> str:
    """A name without its case, spaces, hyphens and underscores."""
    return re.sub(r"[\s_-]", "", name).casefold()


class Registry(Mapping[str, Metric]):
    """The entry of each metric, by its id. The papers' spellings work too, such as `MS-SSIM` and `MSSIM`."""

    def __init__(self, entries: Iterable[Metric]) -> None:
        self._entries: dict[str, Metric] = {}
        self._spellings: dict[str, str] = {}
        self._has_models = False
        for entry in entries:
            self._add(entry)

    def __contains__(self, name: object) -> bool:
        key = spelling_key(str(name))
        if key not in self._spellings:
            self._add_models()
        return key in self._spellings

    def __getitem__(self, name: str) -> Metric:
        if name not in self:
            raise KeyError(name)
        return _with_users_detector(self._entries[self._spellings[spelling_key(str(name))]])

    def __iter__(self) -> Iterator[str]:
        self._add_models()
        return iter(self._entries)

    def __len__(self) -> int:
        self._add_models()
        return len(self._entries)

    def __repr__(self) -> str:
        return f"METRICS({', '.join(self)})"

    def _add(self, entry: Metric) -> None:
        """It takes the place of an entry whose id is spelt alike, as a user's `MAE` does that of `mae`."""
        key = spelling_key(entry.id)
        earlier = self._spellings.get(key, entry.id)
        if spelling_key(earlier) == key and earlier in self._entries:
            del self._entries[earlier]
            self._spellings = {name: id for name, id in self._spellings.items() if id != earlier}
        self._entries[entry.id] = entry
        self._spellings[key] = entry.id
        for name in (entry.name, entry.label, *entry.aliases):
            self._spellings.setdefault(spelling_key(name), entry.id)

    def _add_models(self) -> None:
        """Fusions bring pandas with them, so they are read only when a plain metric will not do."""
        if self._has_models:
            return
        for path in sorted((DATA / "models").glob("*.json")):
            if entry := _shipped_fusion(path.stem, IFS):
                self._add(entry)
        self._has_models = True


@functools.cache
def _shipped_fusion(id: str, ifs: Metric) -> Metric | None:
    """Its members are the built-in metrics, whatever a user has registered, and this form of IFS."""
    from iqa_core.fusions.loading import load_model
    from iqa_core.model_entries import fusion_entry

    model, known = load_model(DATA / "models" / f"{id}.json"), _BUILT_IN | {"ifs": ifs}
    if not all(name in known for name in model.metrics):
        return None
    entry = fusion_entry(id, model, [known[name] for name in model.metrics])
    return entry if ifs is IFS else replace(entry, fidelity="paper")  # Only the detector was retrained.


def _with_users_detector(entry: Metric) -> Metric:
    """IFS, or a shipped fusion of it, with the user's `iW.mat` if there is one. Others stay as they are."""
    if entry is not IFS and not (IFS in entry.members and METRICS._entries.get(entry.id) is entry):
        return entry
    if (detector := authors_ifs_detector()) is None:
        return entry
    ifs = with_authors_detector(detector)
    return ifs if entry is IFS else _shipped_fusion(entry.id, ifs) or entry


METRICS = Registry(ENTRIES)


def select(metrics: str | Metric | Iterable[str | Metric]) -> list[Metric]:
    """The entries for ids, spellings or ready entries, in order and each once. It never runs code."""
    chosen: dict[str, Metric] = {}
    for metric in [metrics] if isinstance(metrics, str | Metric) else metrics:
        if not isinstance(metric, Metric) and metric not in METRICS:
            raise _unknown_metric(str(metric))
        entry = _with_users_detector(metric) if isinstance(metric, Metric) else METRICS[metric]
        chosen.setdefault(entry.id, entry)
    if not chosen:
        raise IqaError("No metric was asked for.")
    return list(chosen.values())


def _unknown_metric(name: str) -> IqaError:
    if not spelling_key(name).startswith(_NOT_INCLUDED):
        return unknown_name("metric", name, METRICS)
    return IqaError(
        f"{name} is not part of iqa-core, as it needs a neural network or another program. Bring your own "
        "function of two arrays: `FILE.py:NAME` on the command line, or `register_metric` in Python. "
        "docs/metrics.md has an example."
    )


def model_metric(path: PathLike | Model, functions: Iterable[Metric] = ()) -> Metric:
    """Turn a model file into an entry that scores pairs of images.

    Args:
        path: A JSON file, as `iqa fit` or a model's `save` writes it; or the model itself.
        functions: Entries from `function_metric`, for the members of those names.

    Returns:
        An entry to pass as `metrics=`. Its id is the file's name without the extension, with `_model`
        added if a metric has that name.

    Raises:
        IqaError: If the file is not a model, or needs a metric that is neither registered nor given.
    """
    from iqa_core.fusions.loading import load_model
    from iqa_core.model_entries import fusion_entry

    if isinstance(path, str | os.PathLike):
        model, name, label = load_model(path), Path(path).stem, str(path)
    else:
        model, name, label = path, "model", "The model"
    own = {spelling_key(function.id): function for function in functions}
    members = {member: own.get(spelling_key(member)) or METRICS.get(member) for member in model.metrics}
    if unknown := [member for member, entry in members.items() if entry is None]:
        raise IqaError(
            f"{label} needs {listing(unknown)}, which no registered metric computes. "
            f"Name your function beside the model, as in `FILE.py:{unknown[0]}`."
        )
    if replaced := [m for m in members if m in _BUILT_IN and spelling_key(m) in own]:
        note(f"{label} is given your {listing(replaced)}, and not the built-in metric of that name.")
    if model.caution:
        note(f"{label}: {model.caution}")
    name = f"{name}_model" if name in METRICS or name in RESERVED or spelling_key(name) in own else name
    return fusion_entry(name, model, [entry for entry in members.values() if entry])


def register_metric(
    id: str,
    function: Function,
    *,
    higher_is_better: bool,
    colour: bool = False,
    min_size: int = 1,
    version: int | str | None = None,
    as_stored: bool = False,
    local_map: Function | None = None,
) -> Metric:
    """Make a Python function a metric, for `score`, batches and analyses alike.

    Args:
        id: Its name. Registering it again replaces the function; a built-in name is refused, except
            that `mae`, `mse`, `ssim_rgb`, `psnr_y`, `ssim_y` and `ms_ssim_mux` give way to yours.
        function: Takes the reference and the distorted image as float64 arrays on the 0..255 scale,
            and returns a number, or `(score, map)`. The arrays are its own to change.
        higher_is_better: The direction of its scores.
        colour: If true the arrays are (H, W, 3) RGB, otherwise (H, W) grey.
        min_size: The least side that it accepts.
        version: Scores are cached only if this is given. Change it whenever the function changes.
        as_stored: If true the arrays are uint8, or uint16 on 0..65535 for deeper images.
        local_map: Takes what `function` does, and returns an array that is larger where more is lost.

    Returns:
        Its entry, which is now in `METRICS`.

    Raises:
        IqaError: If the name is taken, or the function cannot be called.

    Examples:
        >>> import numpy as np
        >>> import iqa_core
        >>> def worst_error(reference, distorted):
        ...     return np.abs(reference - distorted).max()
        >>> entry = register_metric("worst_error", worst_error, higher_is_better=False)
        >>> black = np.zeros((4, 4), np.uint8)
        >>> iqa_core.score(black, black + 3, ["worst_error"])
        {'worst_error': 3.0}
    """
    if not (isinstance(id, str) and spelling_key(id) and callable(function)):
        raise IqaError("register_metric takes a name and then a function of two arrays.")
    taken = METRICS.get(id)
    if taken and taken.id in _ONCE_FREE and taken.fidelity != "user":
        taken = None
    if id.casefold() in RESERVED or (taken and (taken.fidelity != "user" or taken.id != id)):
        holder = f"the metric {taken.id!r}" if taken else "a column of score tables"
        raise IqaError(f"The name {id!r} is taken by {holder}. Choose another for your metric.")
    if version is not None and id in _BUILT_IN and str(version) == str(_BUILT_IN[id].version):
        version = f"user's {version}"  # The two must not share cached scores.
    declared = {
        "higher_is_better": higher_is_better,
        "colour": colour,
        "min_size": min_size,
        "version": version,
        "as_stored": as_stored,
        "local_map": local_map or declarations(function).get("local_map"),
    }
    entry = function_entry(id, function, declared)
    METRICS._add(entry)
    return entry
