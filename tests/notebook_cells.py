"""A notebook's cells, run in this process, so that a test sees the code that its reader sees."""

import ast
import contextlib
import io
import sys

import nbformat
import pandas as pd
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

from iqa_core.support.paths import NOTEBOOKS


def _code(name):
    return [c for c in nbformat.read(NOTEBOOKS / f"{name}.ipynb", 4).cells if c.cell_type == "code"]


@contextlib.contextmanager
def shell():
    """IPython, in this process. It gives a function that runs a cell, and the cells' variables."""
    main = sys.modules["__main__"]
    ipython = InteractiveShell.instance(config=Config(HistoryManager={"enabled": False}))

    def run_cell(source):
        with contextlib.redirect_stdout(io.StringIO()):
            ipython.run_cell(source, store_history=True).raise_error()

    try:
        yield run_cell, ipython.user_ns
    finally:
        InteractiveShell.clear_instance()
        sys.modules["__main__"] = main


def run(name, out, *, edit=None, twice=False, **parameters):
    """Every name that the notebook defines, and `read`, which gives one of its tables.

    `edit` is a text of a `method` cell and what a reader puts in its place. `twice` runs each cell again.
    """
    cells, edited = _code(name), False
    with shell() as (run_cell, names):
        for cell in cells:
            source, tags = cell.source, cell.metadata.get("tags", [])
            if edit and "method" in tags and edit[0] in source:
                source, edited = source.replace(*edit), True
            for _ in range(2 if twice else 1):
                run_cell(source)
            if "parameters" in tags:
                names |= parameters | {"out": str(out)}
        assert edited or not edit, f"No method cell of {name} has {edit[0]!r}."
        return names | {"read": lambda table: pd.read_csv(out / name / f"{table}.csv")}


def functions(name, **names):
    """The notebook's functions and imports alone, with `names` for the variables that they read."""
    statements = [node for cell in _code(name) for node in ast.parse(cell.source).body]
    kept = [node for node in statements if isinstance(node, ast.FunctionDef | ast.Import | ast.ImportFrom)]
    exec(compile(ast.Module(kept, []), name, "exec"), names)
    return names
