"""Who takes part in a comparison: the user's metrics, and their rivals."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from iqa_bench.datasets.benchmark import Benchmark
from iqa_bench.datasets.user_table import rivals_called
from iqa_bench.scoring.functions import UndirectedMetric, function_metric, names_code
from iqa_core.fusions.base import Model
from iqa_core.fusions.loading import load_model
from iqa_core.metrics.entry import Metric
from iqa_core.registry import METRICS, model_metric, spelling_key
from iqa_core.support.disk import PathLike
from iqa_core.support.errors import IqaError, unknown_name
from iqa_core.support.paths import DATA

Named: TypeAlias = PathLike | Metric | Callable[[Any, Any], float]

USUAL_RIVALS = ("psnr", "ssim", "ms_ssim", "iw_ssim", "vif", "mad", "fsimc", "gmsd", "vsi")
_WITHOUT_PAPER = ("psnr", "psnr_rgb", "psnr_y", "mse", "mae")


@dataclass(frozen=True, eq=False)
class Entrant:
    """A metric in a comparison.

    Attributes:
        id, name: What programs call it, and what readers do.
        column: The name under which a benchmark may already hold its scores; empty for the user's own.
        metric: The entry that computes it, if there is one.
        model: For a fusion, the model, which can also work from a benchmark's columns.
        cells: For a column of score files, each benchmark's labels of rows, and the scores.
        origin: The stem of its file or the name of its folder, which tells namesakes apart.
        citation: The key of its paper in the bibliography.
        trained_on: The ids of the benchmarks that it was trained or tuned on, before this comparison.
    """

    id: str
    name: str
    column: str = ""
    metric: Metric | None = None
    model: Model | None = None
    cells: Mapping[str, tuple[pd.DataFrame, pd.Series]] = field(default_factory=dict)
    origin: str = ""
    citation: str = ""
    trained_on: tuple[str, ...] = ()

    @property
    def higher_is_better(self) -> bool | None:
        """Its direction, if that is declared."""
        if self.metric is None or isinstance(self.metric, UndirectedMetric):
            return None
        return self.metric.higher_is_better


#: The project cannot compute these, so they take part where their scores are published.
DEEP_RIVALS = {
    "lpips": Entrant("lpips", "LPIPS", "lpips", citation="zhang2018lpips"),
    "dists": Entrant("dists", "DISTS", "dists", citation="ding2022dists", trained_on=("kadid10k",)),
    "deepwsd": Entrant("deepwsd", "DeepWSD", "deepwsd", citation="liao2022deepwsd"),
}


def entrant_for(named: Named, benchmarks: Sequence[Benchmark]) -> Entrant:
    """A function, a registry entry or its name, a model file, or a column that one of the benchmarks has."""
    if isinstance(named, Metric):
        return _of_entry(named)
    if callable(named):
        return _of_entry(function_metric(named))
    text = str(named)
    if names_code(text):
        origin = Path(text.rpartition(":")[0]).name.removesuffix(".py")
        return replace(_of_entry(function_metric(text)), origin=origin)
    if text in METRICS:
        return _of_entry(METRICS[text])
    if Path(text).is_file():
        entry = model_metric(text)
        return Entrant(
            entry.id, entry.id, metric=entry, model=load_model(text), origin=Path(text).parent.name
        )
    if (key := spelling_key(text)) in DEEP_RIVALS:
        return DEEP_RIVALS[key]
    if _is_held(text, benchmarks):
        return Entrant(text, text, column=text)
    if Path(text).suffix or "/" in text:
        raise IqaError(f"There is no file or folder {text}.")
    raise unknown_name("metric or folder", text, [*METRICS, *DEEP_RIVALS])


def _is_held(name: str, benchmarks: Sequence[Benchmark]) -> bool:
    return any(rivals_called(name, benchmark) for benchmark in benchmarks)


def _of_entry(entry: Metric) -> Entrant:
    if entry.fidelity == "user" or entry != METRICS.get(entry.id):
        return Entrant(entry.id, entry.name, metric=entry)
    shipped = DATA / "models" / f"{entry.id}.json"
    model = load_model(shipped) if shipped.is_file() else None
    citation = "" if entry.id in _WITHOUT_PAPER else entry.citation
    trained_on = getattr(model, "trained_on", ())
    return Entrant(entry.id, entry.name, entry.id, entry, model, citation=citation, trained_on=trained_on)


def usual_rivals(benchmarks: Sequence[Benchmark]) -> list[str]:
    """Those that a referee expects."""
    return [*USUAL_RIVALS, *(name for name in DEEP_RIVALS if _is_held(name, benchmarks))]


def told_apart(own: Sequence[Entrant], rivals: Sequence[Entrant]) -> tuple[list[Entrant], list[Entrant]]:
    """Each metric once, under an id and a name that no other has. The user's keep theirs, if they can."""
    distinct: dict[object, Entrant] = {}
    for entrant in (*own, *rivals):
        distinct.setdefault(entrant.column or entrant.metric or entrant, entrant)
    own, rivals = ([e for e in distinct.values() if e in side] for side in (own, rivals))

    uses = Counter(entrant.id for entrant in own)
    own = [
        replace(e, id=f"{e.origin}.{e.id}", name=f"{e.origin}.{e.id}") if uses[e.id] > 1 and e.origin else e
        for e in own
    ]
    ids, names = {e.id for e in own}, {spelling_key(e.name) for e in own}
    rivals = [replace(e, id=f"{e.id}__rival") if e.id in ids else e for e in rivals]
    rivals = [replace(e, name=f"{e.name} (rival)") if spelling_key(e.name) in names else e for e in rivals]
    everyone = [*own, *rivals]
    for name, count in Counter(entrant.id for entrant in everyone).items():
        if count > 1:
            raise IqaError(f"Two metrics are called {name!r}. Rename one of them, or its file or folder.")
    uses = Counter(entrant.name for entrant in everyone)
    everyone = [replace(e, name=e.id) if uses[e.name] > 1 else e for e in everyone]
    return everyone[: len(own)], everyone[len(own) :]
