"""Names that a release offered in `iqa_core`, and that now live in another package.

Each gives the same object as its new name, and is imported only when it is asked for.
Type checkers read the imports below, and for the moved modules `iqa_core-stubs`.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from iqa_bench import Comparison as Comparison
    from iqa_bench import cli as cli
    from iqa_bench import compare as compare
    from iqa_bench import datasets as datasets
    from iqa_bench import report as report
    from iqa_bench import score_folders as score_folders
    from iqa_bench import score_pairs as score_pairs
    from iqa_bench import score_video as score_video
    from iqa_bench import summarise as summarise
    from iqa_papers.scorecard import Scorecard as Scorecard

_MODULES = ("cli", "datasets", "report")
_FUNCTIONS = ("compare", "score_folders", "score_pairs", "score_video", "summarise")


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"iqa_bench.{name}")
    if name in _FUNCTIONS or name == "Comparison":  # The class is also `report.Comparison`.
        return getattr(import_module("iqa_bench"), name)
    if name == "Scorecard":  # Behind `Study.scorecard`.
        return import_module("iqa_papers.scorecard").Scorecard
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


class _MovedModules:
    """An import hook that answers `import iqa_core.report.maps` with `iqa_bench.report.maps`."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        package, _dot, rest = name.partition(".")
        if package != "iqa_core" or rest.partition(".")[0] not in _MODULES:
            return None
        if find_spec(f"iqa_bench.{rest}") is None:
            return None
        return ModuleSpec(name, self)  # type: ignore[arg-type]  # importlib.abc is slow to import.

    def create_module(self, spec: ModuleSpec) -> None:
        """Python makes an empty module, which `exec_module` replaces."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(module.__name__.replace("iqa_core", "iqa_bench", 1))


def forward_moved_modules() -> None:
    """Install the hook. It goes first, or Python would run a moved file a second time under its old name."""
    sys.meta_path.insert(0, _MovedModules())
