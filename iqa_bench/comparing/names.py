"""From what a user names to the entrants of a comparison, and who takes part by default."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from iqa_bench.comparing.benchmarks import ALL_IDS
from iqa_bench.comparing.entrants import Entrant
from iqa_bench.datasets.benchmark import Benchmark
from iqa_bench.datasets.user_table import computable_columns, rivals_called
from iqa_bench.fitting.methods import METHODS
from iqa_core.code_entries import RegressorError
from iqa_core.fusions.base import Model
from iqa_core.fusions.loading import load_model
from iqa_core.metrics.entry import Metric
from iqa_core.naming import function_metric, is_function, resolve
from iqa_core.registry import METRICS, model_metric, spelling_key
from iqa_core.support.errors import IqaError, listing, unknown_name
from iqa_core.support.paths import DATA

USUAL_RIVALS = ("psnr", "ssim", "ms_ssim", "iw_ssim", "vif", "mad", "fsimc", "gmsd", "vsi")
#: The project cannot compute these, so they take part where their scores are published.
DEEP_RIVALS = {
    "lpips": Entrant("lpips", "LPIPS", "lpips", citation="zhang2018lpips"),
    "dists": Entrant("dists", "DISTS", "dists", citation="ding2022dists", trained_on=("kadid10k",)),
    "deepwsd": Entrant("deepwsd", "DeepWSD", "deepwsd", citation="liao2022deepwsd"),
}
_WITHOUT_PAPER = ("psnr", "psnr_rgb", "psnr_y", "mse", "mae")


def imported(sides: Sequence[Sequence[Any]], *, as_stored: bool) -> list[list[Any]]:
    """The same lists, with an entry for each function and an entrant for each regressor."""
    loaded: dict[object, Any] = {}  # What is on two lists is imported once.
    found = []
    for side in sides:
        keys = [item if isinstance(item, str) else id(item) for item in side]
        for key, item in zip(keys, side, strict=True):
            if key not in loaded:
                loaded[key] = _imported(item, as_stored)
        found.append(_told_apart([loaded[key] for key in keys]))
    return found


def _told_apart(items: list[Any]) -> list[Any]:
    entries = list(dict.fromkeys(item for item in items if isinstance(item, Metric)))
    renamed = dict(zip(entries, resolve(entries), strict=True)) if entries else {}
    return [renamed[item] if isinstance(item, Metric) else item for item in items]


def _imported(named: Any, as_stored: bool) -> Any:
    if hasattr(named, "fit"):
        name = named.__name__ if isinstance(named, type) else type(named).__name__
        return Entrant(name, name, regressor=named)
    try:
        return function_metric(named, as_stored=as_stored) if is_function(named) else named
    except RegressorError as found:
        origin, _, name = str(named).rpartition(":")
        # Workers are sent what the file itself defines, but could not import a module beside it.
        helpers = set(found.workspace.sources(origin)) - {Path(origin)}
        workspace = found.workspace if helpers else None
        return Entrant(name, name, origin=Path(origin).stem, regressor=found.regressor, workspace=workspace)


def is_trained(named: Any) -> bool:
    """Whether an item of `imported` is a regressor, or the name of one of the papers' methods."""
    return isinstance(named, Entrant) or (isinstance(named, str) and named in METHODS)


def entrant_for(named: Any, benchmarks: Sequence[Benchmark], functions: Sequence[Metric]) -> Entrant:
    """For an item of `imported` that is no score file. A model may have `functions` as members."""
    if isinstance(named, Entrant):
        return named
    if isinstance(named, Metric):
        return _of_entry(named)
    if isinstance(named, Model):
        return _of_model(named, benchmarks, functions)
    if not isinstance(named, str | Path):
        raise IqaError(f"A {type(named).__name__} is neither a function, a regressor, a name nor a file.")
    text, key = str(named), spelling_key(str(named))
    if text in METRICS:
        return _of_entry(METRICS[text])
    if key in DEEP_RIVALS:
        return DEEP_RIVALS[key]
    if _is_held(text, benchmarks):
        return Entrant(text, text, column=text)
    if Path(text).is_file():
        return _of_model(Path(text), benchmarks, functions)
    for name, method in METHODS.items():
        if key == spelling_key(name):
            return Entrant(name, name, citation=method.citation, method=name)
    if Path(text).suffix or "/" in text:
        raise IqaError(f"There is no file or folder {text}.")
    own_columns = [name for benchmark in benchmarks for name in _own_columns(benchmark)]
    raise unknown_name("metric or folder", text, [*own_columns, *METRICS, *DEEP_RIVALS, *METHODS])


def _of_entry(entry: Metric) -> Entrant:
    if entry.fidelity == "user" or entry != METRICS.get(entry.id):
        return Entrant(entry.id, entry.name, metric=entry)
    shipped = DATA / "models" / f"{entry.id}.json"
    model = load_model(shipped) if shipped.is_file() else None
    citation = "" if entry.id in _WITHOUT_PAPER else entry.citation
    trained_on = model.trained_on if model else ()
    return Entrant(entry.id, entry.name, entry.id, entry, model, citation=citation, trained_on=trained_on)


def _of_model(named: Path | Model, benchmarks: Sequence[Benchmark], functions: Sequence[Metric]) -> Entrant:
    model, path = (named, Path("model")) if isinstance(named, Model) else (load_model(named), named)
    in_tables = all(set(model.metrics) <= set(_own_columns(benchmark)) for benchmark in benchmarks)
    if in_tables and not all(member in METRICS for member in model.metrics):
        entry, name = None, path.stem  # It reads a study's own columns, which nothing has to compute.
    else:
        entry = model_metric(named, functions)
        name = entry.id
    has_own_members = entry is not None and any(member in functions for member in entry.members)
    return Entrant(
        name,
        name,
        metric=entry,
        model=None if has_own_members else model,  # A benchmark's namesake must not stand in for them.
        origin=path.absolute().parent.name,
        trained_on=model.trained_on,
    )


def usual_rivals(benchmarks: Sequence[Benchmark], *, trained: bool) -> list[str]:
    """Those that a referee expects, and the columns of the user's studies."""
    only_tables = not any(benchmark.id in ALL_IDS or benchmark.has_pixels for benchmark in benchmarks)
    return [
        *(METHODS if trained else ()),
        *(name for name in USUAL_RIVALS if not only_tables or _is_held(name, benchmarks)),
        *(name for name in DEEP_RIVALS if _is_held(name, benchmarks)),
        *(name for benchmark in benchmarks for name in _own_columns(benchmark)),
    ]


def usual_members(benchmarks: Sequence[Benchmark]) -> list[str]:
    """The metrics that all the benchmarks have in one variant. With images and no scores, the usual ones."""
    offers = []
    for benchmark in benchmarks:
        held = [*computable_columns(benchmark), *_own_columns(benchmark)]
        offers.append(list(USUAL_RIVALS) if benchmark.has_pixels and not held else held)
    common = [name for name in dict.fromkeys(offers[0]) if all(name in offer for offer in offers)]
    if not common:
        names = listing(benchmark.name for benchmark in benchmarks)
        raise IqaError(f"No metric has scores in one variant on {names}. Name the members with --members.")
    return common


def _is_held(name: str, benchmarks: Sequence[Benchmark]) -> bool:
    return any(rivals_called(name, benchmark) for benchmark in benchmarks)


def _own_columns(benchmark: Benchmark) -> list[str]:
    return [name for name in benchmark.metrics if benchmark.sources[name] == "user"]
