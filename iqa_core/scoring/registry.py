"""Everything that can score a pair: the metrics, the shipped fusions, and the user's own functions."""

import functools
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from iqa_core.imaging.colour import grey, rgb
from iqa_core.imaging.image import Image
from iqa_core.metrics import ENTRIES
from iqa_core.metrics.entry import Metric
from iqa_core.support.disk import PathLike
from iqa_core.support.errors import IqaError, listing, note, unknown_name
from iqa_core.support.paths import DATA

DEFAULT_METRICS = ("psnr", "ssim")
Selection = str | Metric | Iterable[str | Metric]

# The other columns of a score table.
RESERVED = ("image", "reference", "distorted", "distortion", "level", "subjective", "frame", "error")
# Names that were free in release 0.1. A program that registers its own function under one keeps it.
_YIELDING = ("psnr_y", "ssim_y", "ms_ssim_mux")


def spelling_key(name: str) -> str:
    """A name without its case, spaces, hyphens and underscores."""
    return re.sub(r"[\s_-]", "", name).casefold()


class Registry(Mapping[str, Metric]):
    """id -> entry. A look-up also takes the papers' spellings, such as `MS-SSIM` and `MSSIM`."""

    def __init__(self, entries: Iterable[Metric]) -> None:
        self._entries: dict[str, Metric] = {}
        self._spellings: dict[str, str] = {}
        self._has_models = False
        for entry in entries:
            self._add(entry)

    def __getitem__(self, name: str) -> Metric:
        key = spelling_key(str(name))
        if key not in self._spellings:
            self._add_models()
        if key not in self._spellings:
            raise KeyError(name)
        return self._entries[self._spellings[key]]

    def __iter__(self) -> Iterator[str]:
        self._add_models()
        return iter(self._entries)

    def __len__(self) -> int:
        self._add_models()
        return len(self._entries)

    def __repr__(self) -> str:
        return f"METRICS({', '.join(self)})"

    def _add(self, entry: Metric) -> None:
        self._entries[entry.id] = entry
        self._spellings[spelling_key(entry.id)] = entry.id
        for name in (entry.name, entry.label, *entry.aliases):
            self._spellings.setdefault(spelling_key(name), entry.id)

    def _add_models(self) -> None:
        """Fusions bring pandas with them, so they are read only when a plain metric will not do."""
        if self._has_models:
            return
        from iqa_core.fusions.loading import load_model
        from iqa_core.scoring.model_entries import fusion_entry

        for path in sorted((DATA / "models").glob("*.json")):
            model = load_model(path)
            if all(member in self._entries for member in model.metrics):
                self._add(fusion_entry(path.stem, model, [self._entries[name] for name in model.metrics]))
        self._has_models = True


METRICS = Registry(ENTRIES)


def select(metrics: Selection) -> list[Metric]:
    """The entries for ids, spellings or ready entries, in order and each once."""
    chosen: dict[str, Metric] = {}
    for metric in [metrics] if isinstance(metrics, str | Metric) else metrics:
        if not isinstance(metric, Metric) and metric not in METRICS:
            raise unknown_name("metric", str(metric), METRICS)
        entry = metric if isinstance(metric, Metric) else METRICS[metric]
        chosen.setdefault(entry.id, entry)
    if not chosen:
        raise IqaError("No metric was asked for.")
    return list(chosen.values())


def model_metric(path: PathLike) -> Metric:
    """A model file as an entry that scores pairs. Its id is the file's name without the extension."""
    from iqa_core.fusions.loading import load_model
    from iqa_core.scoring.model_entries import fusion_entry

    model, name = load_model(path), Path(path).stem
    if unknown := [member for member in model.metrics if member not in METRICS]:
        raise IqaError(f"{path} needs {listing(unknown)}, which no registered metric computes.")
    if model.caution:
        note(f"{path}: {model.caution}")
    name = f"{name}_model" if name in METRICS or name in RESERVED else name
    return fusion_entry(name, model, [METRICS[member] for member in model.metrics])


def register_metric(
    id: str,
    function: Callable[[Any, Any], float],
    *,
    higher_is_better: bool,
    colour: bool = False,
    min_size: int = 1,
    version: int | str | None = None,
) -> Metric:
    """Make a Python function a metric, for `score`, batches and analyses alike.

    Args:
        id: Its name. Registering it again replaces the function; a built-in name is refused.
        function: Takes the reference and the distorted image as float64 arrays on the 0..255 scale,
            and returns a number. The arrays are its own to change.
        higher_is_better: The direction of its scores.
        colour: If true the arrays are (H, W, 3) RGB, otherwise (H, W) grey.
        min_size: The least side that it accepts.
        version: Scores are cached only if this is given. Change it whenever the function changes.
    """
    if not (isinstance(id, str) and spelling_key(id) and callable(function)):
        raise IqaError("register_metric takes a name and then a function of two arrays.")
    taken = METRICS.get(id)
    if taken and taken.id in _YIELDING:
        taken = None
    if id.casefold() in RESERVED or (taken and (taken.fidelity != "user" or taken.id != id)):
        holder = f"the metric {taken.id!r}" if taken else "a column of score tables"
        raise IqaError(f"The name {id!r} is taken by {holder}. Choose another for your metric.")
    entry = array_metric(id, function, higher_is_better, colour, min_size, version)
    METRICS._add(entry)
    return entry


def array_metric(
    id: str,
    function: Callable[[Any, Any], float],
    higher_is_better: bool,
    colour: bool,
    min_size: int,
    version: int | str | None,
) -> Metric:
    """The entry that `register_metric` makes, without registering it."""
    return Metric(
        id=id,
        name=id,
        function=functools.partial(_call_on_arrays, id, function, colour),
        higher_is_better=higher_is_better,
        ideal=None,
        min_size=min_size,
        colour=colour,
        citation="",
        fidelity="user",
        version=version,
    )


def _call_on_arrays(name: str, function: Callable[[Any, Any], float], colour: bool, *images: Image) -> float:
    reference, distorted = ((rgb(image) if colour else grey(image)).astype(float) for image in images)
    try:
        return float(function(reference, distorted))
    except (Exception, SystemExit) as error:  # One pair's failure must not end a batch.
        raise IqaError(f"The metric {name} failed: {type(error).__name__}: {error}") from error
