"""The library as a caller meets it: the imports, help(), and the examples in the docstrings."""

import doctest
import importlib
import subprocess
import sys
from pathlib import Path

import docstrings
import pytest
from numpy.typing import ArrayLike
from surface import public_objects

import iqa_core

ROOT = Path(__file__).parents[1]
PACKAGES = [ROOT / "iqa_core", ROOT / "iqa_bench"]
WITH_EXAMPLES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for package in PACKAGES
    for path in sorted(package.rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]
MAIN = (
    "score score_pairs register_metric stats.evaluate stats.fit_logistic stats.paired_gains stats.srcc "
    "fusions.Fusion fusions.LassoFusion fusions.GeneticFusion fusions.ProductFusion fusions.shipped_model"
)


def test_everything_public_documents_its_parameters_result_and_errors():
    assert docstrings.all_faults() == []


def test_each_kind_of_fault_is_found():
    def careless(x: ArrayLike, y: int) -> int:
        """Mentions x.

        Args:
            y: A number.
        """
        raise ValueError(x, y)

    found = list(docstrings.faults(careless))
    assert found[:3] == ["no Args entry for x", "no Returns", "no Raises"] and "expanded type" in found[3]


def test_the_manual_lists_every_public_name():
    listed = (ROOT / "docs" / "library.md").read_text(encoding="utf-8").split("## What is public")[1]
    names = [name.rpartition(".")[2] for name, _ in public_objects() if ".distortions." not in name]
    assert [name for name in names if f"{name}`" not in listed] == []


def test_the_main_functions_have_an_example():
    public = dict(public_objects())
    assert [name for name in MAIN.split() if ">>> " not in public[f"iqa_core.{name}"].__doc__] == []


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_the_examples_give_what_they_show(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testmod(importlib.import_module(module))
    assert failed == 0 and attempted > 0


def test_a_plain_import_is_light_and_reaches_every_public_name():
    lines = [
        "import sys, iqa_core, iqa_bench",
        "assert not {'numpy', 'pandas', 'sklearn'} & set(sys.modules)",
        *(name for name, _ in reversed(list(public_objects()))),
    ]
    subprocess.run([sys.executable, "-c", "\n".join(lines)], check=True)


def test_a_star_import_leaves_a_programs_own_stats_alone():
    names = {"stats": "mine"}
    exec("from iqa_core import *", names)
    assert names["stats"] == "mine" and names["score"] is iqa_core.score


def test_type_checkers_are_told_to_read_the_annotations():
    assert all((package / "py.typed").is_file() for package in PACKAGES)
