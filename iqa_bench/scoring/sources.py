"""The source files that a user's module depends on, so that an edit to any of them is noticed."""

import ast
import hashlib
import importlib.util
import site
import sys
import sysconfig
from pathlib import Path


def own_sources(path: Path, package: str = "") -> list[Path]:
    """`path`, the package that it is in, and the modules that these import, short of installed libraries.

    Imports are read from the text, so those inside a function count too. A package counts whole.
    """
    found = list(dict.fromkeys([path, *(_files_of(package) if package else [])]))
    seen = {"iqa_core", "iqa_bench", "iqa_papers", package, *sys.stdlib_module_names}
    for file in found:  # The list grows as imports are found.
        for name in sorted(_imported_names(file) - seen):
            seen.add(name)
            found += [other for other in _files_of(name) if other not in found]
    return found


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
    try:
        spec = importlib.util.find_spec(name)
    except ValueError:  # It was made in memory.
        return []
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
