"""A user's Python files: which ones a module depends on, and keeping them apart from any others."""

import ast
import hashlib
import site
import sys
import sysconfig
import threading
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path
from types import ModuleType

_NEVER_THE_USERS = {"__main__", "iqa_core", "iqa_bench", "iqa_papers", *sys.stdlib_module_names}
_one_at_a_time = threading.RLock()  # A process has one `sys.modules`, and one working folder.


class Workspace:
    """What one script would have to itself: its modules, its `sys.path` and its working folder.

    So two metrics may each import their own `utils`, and neither replaces the caller's.
    """

    def __init__(self, folder: Path) -> None:
        beside = [path.stem for path in folder.glob("*.py")]
        beside += [path.parent.name for path in folder.glob("*/__init__.py")]
        self._names = set(beside) - _NEVER_THE_USERS  # Top-level modules that it does not share.
        self._modules: dict[str, ModuleType] = {}
        self._search_path = [str(folder), *sys.path]  # As Python does for a script.
        self._working_folder: Path | None = None  # Only if the code has changed it.

    @contextmanager
    def entered(self) -> Iterator[None]:
        """Run the user's code in this block. Afterwards the process is as it was."""
        with _one_at_a_time, chdir(self._working_folder or Path.cwd()):
            start, callers_path = Path.cwd(), sys.path
            callers_modules = self._take_out_modules()
            sys.path = self._search_path
            sys.modules.update(self._modules)
            before = set(sys.modules)
            try:
                yield
            finally:
                imported = {name.partition(".")[0] for name in sys.modules.keys() - before}
                self._names |= {name for name in imported - before if _files_of(name)}
                self._modules = self._take_out_modules()
                sys.modules.update(callers_modules)
                self._search_path, sys.path = sys.path, callers_path
                if Path.cwd() != start:
                    self._working_folder = Path.cwd()

    def sources(self, origin: str) -> list[Path]:
        """The source of a file or a module, and that of the user's modules which it imports.

        Imports are read from the text, so those inside a function count too. A package counts whole.
        These modules are not shared from here on.
        """
        with self.entered():
            package = "" if origin.endswith(".py") else origin.partition(".")[0]
            found = _files_of(package) if package else [Path(origin)]
            own, seen = {package} if package and found else set(), {package}
            for file in found:  # The list grows as imports are found.
                for name in sorted(_imported_names(file) - seen):
                    seen.add(name)
                    if files := _files_of(name):
                        own.add(name)
                        found += [other for other in files if other not in found]
        self._names |= own
        return found

    def _take_out_modules(self) -> dict[str, ModuleType]:
        if not any(name in sys.modules for name in self._names):
            return {}
        own = [name for name in list(sys.modules) if name.partition(".")[0] in self._names]
        return {name: sys.modules.pop(name) for name in own}


def digest_of(files: list[Path]) -> str:
    """A hash of the files' content, the same wherever they are."""
    hashes = [hashlib.sha256(file.read_bytes()).hexdigest() for file in files]
    return hashlib.sha256(" ".join(hashes).encode()).hexdigest()[:16]


def _imported_names(file: Path) -> set[str]:
    """The top-level modules that a file imports."""
    try:
        nodes = list(ast.walk(ast.parse(file.read_bytes())))
    except (SyntaxError, ValueError):  # A compiled module; or Python will report it, if it is imported.
        return set()
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module or "" for node in nodes if isinstance(node, ast.ImportFrom) and not node.level]
    return {name.partition(".")[0] for name in names}


def _files_of(name: str) -> list[Path]:
    """The files of a top-level module or package. An installed library has none that count."""
    if name in _NEVER_THE_USERS:
        return []
    # Not `importlib.util.find_spec`, which would answer with a namesake that is already imported.
    spec = next(filter(None, (finder.find_spec(name, None) for finder in sys.meta_path)), None)
    if spec is None:
        return []
    if spec.submodule_search_locations is None:
        file = Path(spec.origin or "").resolve()
        return [file] if file.is_file() and not _is_installed(file) else []
    folders = [Path(folder).resolve() for folder in spec.submodule_search_locations]
    own = [folder for folder in folders if not _is_installed(folder)]
    return [file for folder in own for file in sorted(folder.rglob("*.py")) if file.is_file()]


def _is_installed(path: Path) -> bool:
    libraries = [sysconfig.get_path("stdlib"), *site.getsitepackages()]
    return "site-packages" in path.parts or any(path.is_relative_to(folder) for folder in libraries)
