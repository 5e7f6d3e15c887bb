"""The core works alone, and the names that it gave up still lead to the same objects, with their types."""

import re
import subprocess
import sys
import textwrap
from pathlib import Path

from surface import old_names, public_objects

import iqa_bench
import iqa_core

ROOT = Path(__file__).parents[1]
MOVED = ["compare", "score_folders", "score_pairs", "score_video", "summarise"]


def run(script):
    result = subprocess.run(
        [sys.executable, "-W", "error", "-c", textwrap.dedent(script)], capture_output=True, text=True
    )
    assert result.returncode == 0 and result.stderr == "", result.stderr
    return result.stdout


def test_the_core_scores_fits_and_judges_with_the_other_packages_absent():
    printed = run("""
        import sys
        sys.modules["iqa_bench"] = sys.modules["iqa_papers"] = None
        import numpy as np, pandas as pd, iqa_core
        from iqa_core import fusions, stats

        black = np.zeros((16, 16), np.uint8)
        scores = pd.DataFrame([iqa_core.score(black, black + n, ["mse", "mae"]) for n in range(1, 20)])
        opinions = 3 * np.arange(1, 20)
        predicted = fusions.LeastSquaresFusion().fit(scores, opinions).predict(scores)
        print(scores["mse"][3], round(stats.evaluate(predicted, opinions).srcc, 6), "cqm" in iqa_core.METRICS)
    """)
    assert printed == "16.0 1.0 True\n"


def test_an_old_name_is_the_new_object():
    new = dict(public_objects())
    assert all(thing is new[name.replace("iqa_core", "iqa_bench")] for name, thing in old_names())
    assert all(getattr(iqa_core, name) is getattr(iqa_bench, name) for name in MOVED)


def test_each_form_of_import_works_silently_in_a_fresh_program():
    run("""
        from iqa_core.report.maps import loss_map
        import iqa_core.datasets.distortions as old
        from iqa_core.datasets import distortions
        from iqa_core import report
        import iqa_core, iqa_bench.report.maps

        assert old is distortions is iqa_core.datasets.distortions is iqa_bench.datasets.distortions
        assert old.__spec__.name == "iqa_bench.datasets.distortions"
        assert loss_map is iqa_core.report.maps.loss_map is iqa_bench.report.maps.loss_map
        assert report.Comparison is iqa_bench.Comparison
        try:
            import iqa_core.report.absent
        except ModuleNotFoundError as error:
            assert error.name == "iqa_core.report.absent"
        else:
            raise AssertionError
    """)


def test_the_project_itself_uses_the_new_names_only():
    old = [f"iqa_core.{name}" for name in (*MOVED, "datasets", "report")]
    files = [*ROOT.glob("notebooks/**/*.ipynb"), *ROOT.glob("docs/*.md"), ROOT / "README.md"]
    texts = {file.name: file.read_text(encoding="utf-8").partition("## Old names")[0] for file in files}
    assert [(name, word) for name, text in texts.items() for word in old if word in text] == []


def test_a_type_checker_follows_the_old_names(tmp_path):
    (tmp_path / "old.py").write_text(
        textwrap.dedent("""
            import iqa_core.report.maps
            from iqa_core.datasets import distortions, load
            from iqa_core.report.checks import expect

            reveal_type(iqa_core.compare("ssim"))
            reveal_type(load("live"))
            reveal_type(distortions.photographs)
            reveal_type(iqa_core.report.maps.loss_map)
            reveal_type(expect)
        """)
    )
    # With the project's settings and cache, this takes a moment after `make lint`.
    result = subprocess.run(
        [sys.executable, "-m", "mypy", tmp_path / "old.py"], cwd=ROOT, capture_output=True, text=True
    )
    types = re.findall(r'old\.py.*Revealed type is "(.*)"', result.stdout)
    assert [name.rpartition(".")[2] for name in types[:2]] == ["Comparison", "Benchmark"], result.stdout
    assert [name[:4] for name in types[2:]] == ["def "] * 3
