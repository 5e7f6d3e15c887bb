"""A user's Python function, named as `FILE.py:NAME` or `MODULE:NAME`, as a metric.

Naming code runs it. So only the command line or a Python caller may name it: never pass on a name
that was read from a table or a model file.
"""

import hashlib
import importlib
import importlib.util
import sys
import traceback
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from types import ModuleType
from typing import Any

from iqa_bench.scoring.sources import digest_of, own_sources
from iqa_core.imaging.image import Image
from iqa_core.metrics.entry import Metric
from iqa_core.registry import METRICS, RESERVED, array_metric, select
from iqa_core.support.errors import IqaError, unknown_name


@dataclass(frozen=True, kw_only=True)
class UndirectedMetric(Metric):
    """A function that does not declare its direction. `higher_is_better` is then only assumed."""


@dataclass(frozen=True)
class _Code:
    """Where a function is. This travels to a worker, which imports the function for itself.

    Attributes:
        origin: A file's full path, or a module's name.
        folder: Where its imports are looked for first.
        digest: Of its source files, as they were when the run began.
    """

    origin: str
    name: str
    folder: str
    digest: str = ""

    def __call__(self, reference: Image, distorted: Image) -> float:
        if self not in _loaded and _load(self)[0] != self:
            raise IqaError(f"{self.origin} was edited during the run, or differs on a worker. Run again.")
        return _loaded[self].function(reference, distorted)


_loaded: dict[_Code, Metric] = {}


def names_code(text: str) -> bool:
    """Whether a metric's name has the form `FILE.py:NAME` or `MODULE:NAME`, or is a bare `FILE.py`."""
    origin, _, name = text.rpartition(":")
    is_module = all(part.isidentifier() for part in origin.split("."))
    return text.endswith(".py") or origin.endswith(".py") or (is_module and name.isidentifier())


def function_metric(function: str | Callable[[Any, Any], float]) -> Metric:
    """A function of two arrays as an entry for `metrics=`, under the function's name.

    The function has the contract of `register_metric`. It declares that function's options as attributes,
    such as `quality.colour = True` and `quality.higher_is_better = False`. If its file registers it under
    its own name, that declaration counts.

    Args:
        function: `FILE.py:NAME` or `MODULE:NAME`. Its scores are cached until its file is edited, or a
            module of the user's that the file imports, or its attribute `version`. The function itself
            will do too, but is cached only if it has a `version`.

    Returns:
        The entry, which is not registered.

    Raises:
        IqaError: If the code cannot be found or imported, or the name is not a function's.
    """
    if not isinstance(function, str):
        return _from_attributes(getattr(function, "__name__", type(function).__name__), function)
    origin, _, name = function.rpartition(":")
    if function.endswith(".py") or not (origin and name):
        raise IqaError(f"Name the function too, as in {function.rstrip(':')}:quality.")
    folder = Path.cwd()
    if origin.endswith(".py"):
        path = Path(origin).expanduser().resolve()
        if not path.is_file():
            raise IqaError(f"There is no file {origin}.")
        origin, folder = str(path), path.parent
    code, entry = _load(_Code(origin, name, str(folder)))
    recipe = f"{code.digest} {name} {entry.colour} {entry.version}"
    version = hashlib.sha256(recipe.encode()).hexdigest()[:16]
    return replace(entry, id=name, name=name, function=code, version=version)


def select_with_code(metrics: Iterable[str | Metric]) -> list[Metric]:
    """As `select`, but a name may be `FILE.py:NAME` or `MODULE:NAME`.

    A function that shares its name with another metric of the list is called `FILE.NAME`.
    """
    chosen = {
        metric: function_metric(metric) if _is_code(metric) else select(metric)[0]
        for metric in dict.fromkeys(metrics)
    }
    uses = Counter(entry.id for entry in chosen.values())
    entries: dict[str, Metric] = {}
    for metric, entry in chosen.items():
        if _is_code(metric) and uses[entry.id] > 1:
            name = f"{Path(str(metric).rpartition(':')[0]).name.removesuffix('.py')}.{entry.id}"
            entry = replace(entry, id=name, name=name)
        if entries.setdefault(entry.id, entry) != entry:
            raise IqaError(f"Two metrics are called {entry.id!r}. Rename one of them, or its file.")
    return select(entries.values())


def _is_code(metric: str | Metric) -> bool:
    return isinstance(metric, str) and names_code(metric)


def _load(code: _Code) -> tuple[_Code, Metric]:
    """Import the code as it now is on disk. Gives it with its present digest, and its entry."""
    if code.folder not in sys.path:
        sys.path.insert(0, code.folder)  # As Python does for a script.
    importlib.invalidate_caches()
    registered_before = METRICS.get(code.name)
    try:
        module, digest = _import(code.origin)
    except (Exception, SystemExit) as error:
        raise IqaError(f"Cannot import {code.origin}: {_described(error)}") from error
    registered = METRICS.get(code.name)
    found = getattr(module, code.name, None) if registered is registered_before else registered
    if found is None:
        functions = [name for name, value in vars(module).items() if callable(value)]
        raise unknown_name(f"function of {code.origin}", code.name, functions)
    code = replace(code, digest=digest)
    _loaded[code] = found if isinstance(found, Metric) else _from_attributes(code.name, found)
    return code, _loaded[code]


def _import(origin: str) -> tuple[ModuleType, str]:
    """A module, run afresh with the user's modules that it imports, and the digest of them all."""
    is_file = origin.endswith(".py")
    spec = None if is_file else importlib.util.find_spec(origin)
    if not is_file and not (spec and spec.origin):
        raise ModuleNotFoundError(f"No module named {origin!r}. A file's name must end in .py")
    path = Path(spec.origin if spec and spec.origin else origin).resolve()
    package = "" if is_file else origin.partition(".")[0]
    _forget(own_sources(path, package))
    if is_file:
        module = ModuleType(f"_iqa_function_{path.stem}")
        module.__file__ = origin
        sys.modules[module.__name__] = module  # Dataclasses and pickle look for it there.
        exec(compile(path.read_bytes(), origin, "exec"), vars(module))
    else:
        module = importlib.import_module(origin)
    # Listed again, since the module may have added a folder to `sys.path`.
    return module, digest_of(own_sources(path, package))


def _forget(files: list[Path]) -> None:
    """Drop the modules of these files, and their bytecode, which misses an edit made within a second."""
    for name, module in list(sys.modules.items()):
        file = getattr(module, "__dict__", {}).get("__file__")
        is_ours = name.partition(".")[0] in ("__main__", "iqa_core", "iqa_bench")
        if isinstance(file, str) and not is_ours and Path(file).resolve() in files:
            del sys.modules[name]
    for path in files:
        with suppress(OSError):
            Path(importlib.util.cache_from_source(str(path))).unlink()


def _from_attributes(name: str, function: Any) -> Metric:
    if not callable(function):
        raise IqaError(f"{name} must be a function of two arrays, not {type(function).__name__}.")
    if name.casefold() in RESERVED:
        raise IqaError(f"A metric cannot be called {name!r}, as a column of score tables is. Rename it.")
    direction = getattr(function, "higher_is_better", None)
    entry = array_metric(
        name,
        function,
        higher_is_better=direction is None or bool(direction),
        colour=bool(getattr(function, "colour", getattr(function, "color", False))),
        min_size=getattr(function, "min_size", 1),
        version=getattr(function, "version", None),
    )
    return UndirectedMetric(**vars(entry)) if direction is None else entry


def _described(error: BaseException) -> str:
    """An error in the user's code, with the line of theirs that raised it."""
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.name == "<module>"]
    place = f" ({Path(frames[0].filename).name}, line {frames[0].lineno})" if frames else ""
    return f"{type(error).__name__}: {error}{place}"
