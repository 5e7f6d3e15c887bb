"""A user's function that is named as `FILE.py:NAME` or `MODULE:NAME`, as a registry entry."""

import hashlib
import importlib
import importlib.util
import re
import sys
import time
import traceback
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import ModuleType
from typing import Any

from iqa_core.function_entries import FunctionMetric, declarations, function_entry
from iqa_core.imaging.image import Image, Plane
from iqa_core.metrics.entry import Metric
from iqa_core.registry import METRICS
from iqa_core.support.errors import IqaError, unknown_name
from iqa_core.support.user_modules import Workspace, digest_of

# Signs that what a file computes may depend on what lies beside it.
_LOOKS_AROUND = re.compile(rb"__file__|import_module|__import__|sys\.path")


class RegressorError(IqaError):
    """The name is of a scikit-learn regressor, which `compare` can train."""

    def __init__(self, name: str, regressor: Any, workspace: Workspace) -> None:
        super().__init__(
            f"{name} is a regressor, and not a function of two images. `iqa compare` trains and judges it."
        )
        self.regressor, self.workspace = regressor, workspace


@dataclass(frozen=True)
class _Code:
    """Where a function is. This travels to a worker, which imports the function for itself.

    Attributes:
        origin: A file's full path, or a module's name.
        folder: Where its imports are looked for first.
        named_at: When the user named it. A worker that imported it for an earlier run does so again.
        digest: Of its source files, as they were then.
    """

    origin: str
    name: str
    folder: str
    as_stored: bool
    named_at: int = field(compare=False)
    digest: str = ""

    def __call__(self, reference: Image, distorted: Image, /, **keywords: Any) -> float:
        loaded = self._loaded()
        with loaded.workspace.entered():
            return loaded.entry.function(reference, distorted, **keywords)

    def loss(self, reference: Image, distorted: Image, /, **keywords: Any) -> Plane:
        loaded = self._loaded()
        with loaded.workspace.entered():
            return loaded.entry.loss_map(reference, distorted, **keywords)

    def _loaded(self) -> "_Loaded":
        is_current = self in _imported and _imported[self].code.named_at >= self.named_at
        if not is_current and _load(self).code != self:
            raise IqaError(f"{self.origin} was edited during the run, or differs on a worker. Run again.")
        return _imported[self]


@dataclass(frozen=True)
class _Loaded:
    code: _Code
    entry: Metric
    workspace: Workspace
    sources: list[Path]


_imported: dict[_Code, _Loaded] = {}


def names_code(text: str) -> bool:
    """Whether a metric's name has the form `FILE.py:NAME` or `MODULE:NAME`, or is a bare `FILE.py`."""
    origin, _, name = text.rpartition(":")
    is_module = all(part.isidentifier() for part in origin.split("."))
    return text.endswith(".py") or origin.endswith(".py") or (is_module and name.isidentifier())


def code_entry(text: str, as_stored: bool) -> Metric:
    """Import the function that `text` names. Its version follows from its source files."""
    origin, _, name = text.rpartition(":")
    if text.endswith(".py") or not (origin and name):
        raise IqaError(f"Name the function too, as in {text.rstrip(':')}:quality.")
    folder = Path.cwd()
    if origin.endswith(".py"):
        path = Path(origin).expanduser().resolve()
        if not path.is_file():
            raise IqaError(f"There is no file {origin}.")
        origin, folder = str(path), path.parent
    loaded = _load(_Code(origin, name, str(folder), as_stored, time.time_ns()))
    code, entry = loaded.code, loaded.entry
    recipe = f"{code.digest} {name} {entry.colour} {entry.version}" + (" as stored" if as_stored else "")
    if len(loaded.sources) > 1 or _LOOKS_AROUND.search(loaded.sources[0].read_bytes()):
        # This also passes over the scores of release 0.3, which could run another folder's modules.
        recipe += f" in {loaded.sources[0].parent}"
    entry = replace(
        entry,
        id=name,
        name=name,
        function=code,
        local_map=entry.local_map and code.loss,
        version=hashlib.sha256(recipe.encode()).hexdigest()[:16],
    )
    return replace(entry, origin=origin) if isinstance(entry, FunctionMetric) else entry


def _load(code: _Code) -> _Loaded:
    """Import the code as it now is on disk, with the user's modules that it imports."""
    importlib.invalidate_caches()
    workspace, registered_before = Workspace(Path(code.folder)), METRICS.get(code.name)
    for path in workspace.sources(code.origin):
        with suppress(OSError):  # Bytecode misses an edit that is made within a second.
            Path(importlib.util.cache_from_source(str(path))).unlink()
    try:
        with workspace.entered():
            module = _import(code.origin)
            registered = METRICS.get(code.name)
            found = getattr(module, code.name, None) if registered is registered_before else registered
    except (Exception, SystemExit) as error:
        raise IqaError(f"Cannot import {code.origin}: {_described(error)}") from error
    if found is None:
        functions = [name for name, value in vars(module).items() if callable(value)]
        raise unknown_name(f"function of {code.origin}", code.name, functions)
    if hasattr(found, "fit") and hasattr(found, "predict"):
        if code.origin.endswith(".py"):
            del sys.modules[module.__name__]  # So its classes travel to workers by value.
        raise RegressorError(code.name, found, workspace)
    if not callable(found):
        raise IqaError(f"{code.name} must be a function of two arrays, not {type(found).__name__}.")
    if not isinstance(found, Metric):
        flag = {"as_stored": True} if code.as_stored else {}
        found = function_entry(code.name, found, declarations(found) | flag)
    # Listed again, since the module may have added a folder to `sys.path`.
    sources = list(dict.fromkeys([Path(str(module.__file__)).resolve(), *workspace.sources(code.origin)]))
    code = replace(code, digest=digest_of(sources))
    _imported[code] = _Loaded(code, found, workspace, sources)
    return _imported[code]


def _import(origin: str) -> ModuleType:
    if not origin.endswith(".py"):
        if not ((spec := importlib.util.find_spec(origin)) and spec.has_location):
            raise ModuleNotFoundError(f"No module named {origin!r}. A file's name must end in .py")
        return importlib.import_module(origin)
    module = ModuleType(f"_iqa_function_{hashlib.sha256(origin.encode()).hexdigest()[:8]}")
    module.__file__ = origin
    sys.modules[module.__name__] = module  # Dataclasses and pickle look for it there.
    exec(compile(Path(origin).read_bytes(), origin, "exec"), vars(module))
    return module


def _described(error: BaseException) -> str:
    """An error in the user's code, with the line of theirs that raised it."""
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.name == "<module>"]
    place = f" ({Path(frames[0].filename).name}, line {frames[0].lineno})" if frames else ""
    return f"{type(error).__name__}: {error}{place}"
