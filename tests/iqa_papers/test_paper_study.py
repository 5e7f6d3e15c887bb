"""Only the paper's experiment judges the paper."""

import nbformat
import notebook_cells
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from iqa_bench import datasets
from iqa_bench.report.claims import UNTESTED
from iqa_bench.report.results import read_record
from iqa_papers import default_run
from iqa_papers.default_run import DefaultRun
from iqa_papers.links import with_links
from iqa_papers.runs import PAPERS

PARAMETERS = 'source = "real"\nout = "out"\nprotocol = "published"\nseed = 0\nsizes = (2, 3)'
METHOD = "POWERS = {'vif': 0.3}\n\n\ndef product(x):\n    return x ** POWERS['vif']"
JUDGE = """
from iqa_bench.report import Evidence
from iqa_papers.study import PaperStudy
study = PaperStudy("cqm", source=source, out=out, protocol=protocol, seed=seed)
passed = Evidence("A test.", "0.9", [True])
study.judge("It wins.", where="Abstract", basis="", own=passed, printed=passed)
study.finish()
"""


@pytest.fixture
def tiny_notebook(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(datasets, "archive_available", lambda *_: True)
    monkeypatch.setattr(default_run, "NOTEBOOKS", tmp_path)
    monkeypatch.setattr(default_run, "FOLDER", tmp_path)
    tagged = {"parameters": PARAMETERS, "method": METHOD}
    cells = [new_code_cell(source, metadata={"tags": [tag]}) for tag, source in tagged.items()]
    nbformat.write(new_notebook(cells=cells), tmp_path / "cqm.ipynb")
    DefaultRun.of_notebook("cqm").save()


@pytest.mark.parametrize(
    ("more_cells", "cause"),
    [
        ([], None),
        (["seed = 4", "sizes = [2, 3]"], None),
        ([METHOD.replace("0.3", "1"), METHOD], None),
        ([METHOD.replace("**", "*")], "a method cell is edited"),
        (["POWERS['vif'] = 1"], "a method cell is edited"),
        (["sizes = [2]"], "sizes is [2]"),
        (["protocol = 'strict'"], "the protocol is strict"),
        (["source = 'demo'"], "the scores are simulated"),
    ],
)
def test_a_departure_leaves_only_the_printed_verdict(more_cells, cause, tiny_notebook, tmp_path):
    with notebook_cells.shell() as (run_cell, _):
        for source in (PARAMETERS, METHOD, *more_cells, JUDGE):
            run_cell(source)
    (claim,) = read_record(tmp_path / "out" / "cqm")["claims"]
    assert claim["verdict"] == claim["fair_verdict"] == (UNTESTED if cause else "holds")
    assert claim.get("cause") == cause and claim["printed_verdict"] == "holds"


@pytest.mark.parametrize("paper", PAPERS)
def test_the_record_of_the_default_run_is_current(paper):
    """`python -m tools.steps record-defaults` renews it."""
    recorded = DefaultRun.load(paper)
    assert recorded.method and recorded == DefaultRun.of_notebook(paper)


def test_an_erratum_is_linked_once():
    linked = "See [erratum G3](errata.ipynb#G3)."
    assert with_links("See erratum G3.") == with_links(linked) == linked
