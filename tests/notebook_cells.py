"""A notebook's cells, run in this process, so that a test sees the code that its reader sees."""

import ast

import nbformat
import pandas as pd

from iqa_core.support.paths import NOTEBOOKS


def _code(name):
    return [c for c in nbformat.read(NOTEBOOKS / f"{name}.ipynb", 4).cells if c.cell_type == "code"]


def run(name, out, **parameters):
    """Every name that the notebook defines, and `read`, which gives one of its tables."""
    names = {"read": lambda table: pd.read_csv(out / name / f"{table}.csv")}
    for cell in _code(name):
        exec(cell.source, names)
        if "parameters" in cell.metadata.get("tags", []):
            names |= parameters | {"out": str(out)}
    return names


def functions(name, **names):
    """The notebook's functions and imports alone, with `names` for the variables that they read."""
    statements = [node for cell in _code(name) for node in ast.parse(cell.source).body]
    kept = [node for node in statements if isinstance(node, ast.FunctionDef | ast.Import | ast.ImportFrom)]
    exec(compile(ast.Module(kept, []), name, "exec"), names)
    return names
