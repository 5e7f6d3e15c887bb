"""What a run of a notebook is given: its parameters, its source of data, and the user's own data."""

import ast
from collections.abc import Sequence
from typing import Any

from iqa_bench import datasets
from iqa_core.support.errors import IqaError, UnavailableError, unknown_name

PROTOCOLS = ("published", "strict")
SOURCES = ("auto", "real", "demo", "user")
NO_SCORES = (
    "The published scores are neither cached nor reachable (IQA_MIRROR names another host or a folder)."
)


def choose_source(source: str, *, has_user_data: bool = False, benchmarks: Sequence[str] = ()) -> str:
    """`real`, `demo` or `user`. `auto` prefers the published scores, then the user's data, then the demo set.

    The published scores are fetched: those of `benchmarks`, or by default all of them.
    """
    if source not in SOURCES:
        raise unknown_name("source", source, SOURCES)
    if source == "demo" and has_user_data:
        raise IqaError(
            "Simulated scores are never mixed with real ones. Use the source 'user' for your data alone."
        )
    if source == "user" and not has_user_data:
        raise IqaError("The source 'user' needs the parameter user_data.")
    if source in ("demo", "user"):
        return source
    if datasets.archive_available(benchmarks):
        return "real"
    if source == "real":
        raise UnavailableError(NO_SCORES)
    return "user" if has_user_data else "demo"


def cells_run() -> list[str]:
    """The source of each cell that the running notebook has run, in order. Outside one there are none."""
    from IPython import get_ipython

    shell = get_ipython()
    return list(shell.history_manager.input_hist_parsed) if shell else []


def names_set(cell: str) -> list[str]:
    """The names that a cell defines, or assigns to or into, outside its functions and loops."""
    try:
        statements = ast.parse(cell).body
    except SyntaxError:
        return []
    names = []
    for statement in statements:
        if isinstance(statement, ast.FunctionDef | ast.ClassDef):
            names.append(statement.name)
        elif isinstance(statement, ast.Assign):
            names += [name for target in statement.targets for name in _assigned(target)]
        elif isinstance(statement, ast.AugAssign | ast.AnnAssign):
            names += _assigned(statement.target)
    return names


def _assigned(target: ast.expr) -> list[str]:
    if isinstance(target, ast.Tuple | ast.List):
        return [name for part in target.elts for name in _assigned(part)]
    if isinstance(target, ast.Subscript | ast.Attribute | ast.Starred):
        return _assigned(target.value)
    return [target.id] if isinstance(target, ast.Name) else []


def notebook_parameters() -> dict[str, Any]:
    """The running notebook's parameters. Papermill only warns of a misspelt one; this stops."""
    from IPython import get_ipython

    cells = cells_run()
    declared = next(
        (names for names in map(names_set, cells) if {"source", "out", "protocol"} <= set(names)), []
    )
    injected = [name for cell in cells if cell.startswith("# Parameters\n") for name in names_set(cell)]
    if declared and (unknown := [name for name in injected if name not in declared]):
        raise unknown_name("parameter", unknown[0], declared)
    return {name: get_ipython().user_ns.get(name) for name in declared}
