"""A user's function, named by its file or module."""

import sys
from pathlib import Path

import numpy as np
import pytest

from iqa_bench import score_pairs
from iqa_core import IqaError, score
from iqa_core.code_entries import names_code
from iqa_core.function_entries import UndirectedMetric
from iqa_core.naming import function_metric, resolve
from iqa_core.registry import select

BLACK = np.zeros((8, 8, 3), np.uint8)
PAIRS = [(BLACK, BLACK + level) for level in (1, 2, 3)]
MINE = """
def gap(reference, distorted):
    from gap_weights import WEIGHT
    with open(__file__ + ".calls", "a") as calls:
        calls.write("x")
    return WEIGHT * abs(reference - distorted).mean()
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, own_cache):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("gap_code.py").write_text(MINE)
    Path("gap_weights.py").write_text("WEIGHT = 1")
    yield
    for name in ("gap_code", "gap_weights"):
        sys.modules.pop(name, None)


def gaps(name, workers=1):
    return list(score_pairs(PAIRS, function_metric(name), workers, errors="raise")["gap"])


@pytest.mark.parametrize(("name", "workers"), [("gap_code.py:gap", 2), ("gap_code:gap", 1)])
def test_scores_are_cached_until_the_file_or_what_it_imports_is_edited(name, workers):
    assert gaps(name, workers) == gaps(name, workers) == [1, 2, 3]
    assert Path("gap_code.py.calls").read_text() == "xxx"
    Path("gap_weights.py").write_text("WEIGHT = 2")
    assert gaps(name, workers) == [2, 4, 6]
    Path("gap_code.py").write_text(MINE.replace("WEIGHT *", "WEIGHT +"))
    assert gaps(name, workers) == [3, 4, 5]


@pytest.mark.parametrize(
    "declaration",
    [
        "shape.colour, shape.higher_is_better = True, False",
        "import iqa_core\niqa_core.register_metric('shape', shape, higher_is_better=False, colour=True)",
    ],
)
def test_a_function_declares_its_colour_and_direction(declaration):
    Path("plain.py").write_text("def shape(a, b): return a.ndim\n")
    Path("declared.py").write_text(f"def shape(a, b): return a.ndim\n{declaration}")
    plain, declared = resolve(["plain.py:shape", "declared.py:shape"])
    assert score(*PAIRS[0], [plain, declared]) == {"plain.shape": 2, "declared.shape": 3}
    assert isinstance(plain, UndirectedMetric)
    assert not isinstance(declared, UndirectedMetric) and not declared.higher_is_better


def test_a_function_named_like_a_built_in_metric_stands_beside_it():
    Path("mine.py").write_text("def psnr(a, b): return 7")
    scores = score(BLACK, BLACK + 16, resolve(["PSNR", "psnr", "mine.py:psnr"]))
    assert scores == {"psnr": pytest.approx(24.05, abs=0.01), "mine.psnr": 7}


@pytest.mark.parametrize(
    ("code", "name", "message"),
    [
        ("", "absent.py:f", "no file absent.py"),
        ("", "absent:f", "No module named 'absent'"),
        ("", "bad.py", "bad.py:quality"),
        ("def quality(a, b): pass", "bad.py:qualty", "Did you mean 'quality'"),
        ("f = 3", "bad.py:f", "must be a function"),
        ("def f(:", "bad.py:f", "SyntaxError.*line 1"),
        ("\nimport not_installed", "bad.py:f", r"not_installed.*bad\.py, line 2"),
        ("raise SystemExit(2)", "bad.py:f", "SystemExit"),
        ("def error(a, b): pass", "bad.py:error", "Rename"),
    ],
)
def test_code_that_cannot_be_used_is_refused_with_its_cause(code, name, message):
    Path("bad.py").write_text(code)
    assert names_code(name)
    with pytest.raises(IqaError, match=message):
        function_metric(name)


def test_the_registry_never_runs_code():
    with pytest.raises(IqaError, match="Unknown metric"):
        select(["gap_code.py:gap"])
    assert not Path("gap_code.py.calls").exists()
