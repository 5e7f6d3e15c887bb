"""The gallery and its pages, as Markdown and as the supplement's site."""

import json
import re
import shutil
from pathlib import Path

import nbformat
import pandas as pd
import pytest

from iqa_bench.report import claims
from iqa_papers.scorecard import Scorecard
from iqa_papers.summary import write_summary
from tools.html_pages import from_markdown, from_notebook
from tools.notebook_files import read_clean
from tools.supplement import build_supplement
from tools.verify import verify_tables

CLAIM = ["It <b>wins</b>.", "Abstract", "In sample.", "'+0.3 in SRCC.", "holds"]
CLAIM += ["Held out.", "A loss.", "does not hold", "Nine databases."]


def leave_run(folder, paper, *, figures=(), findings=(), source="real"):
    (folder / paper).mkdir(parents=True)
    record = {
        "parameters": {"source": source},
        "versions": {"iqa-core": "0.3.0"},
        "data": {"ivc": {"rows": 185, "sources": ["archive"]}},
        "tables": {},
        "figures": {name: f"The {name} figure." for name in figures},
        "findings": list(findings),
    }
    (folder / paper / "run.json").write_text(json.dumps(record))
    for name in figures:
        (folder / paper / f"{name}.png").touch()
        (folder / paper / f"{name}.pdf").touch()
    nbformat.write(nbformat.v4.new_notebook(), folder / f"{paper}.ipynb")


@pytest.fixture
def results(tmp_path):
    folder = tmp_path / "real"
    leave_run(folder, "cqm", figures=["first", "main"], findings=["VIF differs on LIVE."])
    leave_run(folder, "ssvd", figures=["first", "second"])
    leave_run(folder, "beyond")
    pd.DataFrame([CLAIM], columns=claims.COLUMNS).to_csv(folder / "cqm" / "claims.csv", index=False)
    card = Scorecard("cqm")
    card.needs_data("No images.")
    card.record(1, "Toyama", "CQM", "PCC_raw", 0.8937, "archive")
    card.estimated("A member is estimated.", metric="CQM")
    card.finished().to_csv(folder / "cqm" / "cells.csv", index=False)
    write_summary(folder)
    return folder


def text_of(path):
    return path.read_text(encoding="utf-8")


def test_the_gallery_has_both_verdicts_and_one_figure_for_each_paper(results):
    page = text_of(results / "README.md")
    assert "| It &lt;b&gt;wins&lt;/b&gt;. | **holds** | **does not hold** |" in page
    assert re.findall(r"!\[.*?\]\((.*?)\)", page) == ["cqm/main.png", "ssvd/first.png"]
    assert not any(detail in page for detail in ("VIF differs", "Held out.", "needs-data"))


def test_a_papers_page_has_its_claims_in_full_and_its_findings(results):
    page = text_of(results / "cqm" / "README.md")
    assert all(part in page for part in ("*+0.3 in SRCC.*", "Held out.", "Nine databases.", "VIF differs"))
    assert "left no results" in text_of(results / "beyond" / "README.md")


def test_the_scorecard_counts_own_cells_apart_and_leaves_the_reasons_to_the_csv(results):
    page = text_of(results / "scorecard.md")
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in page.splitlines()]
    own = next(row for row in rows if row[:2] == ["cqm", "own"])
    counts = dict(zip(next(row for row in rows if row), own, strict=True))
    assert (counts["match"], counts["estimated"], counts["needs-data"]) == ("0", "1", "8")
    assert "No images." not in page
    assert "No images." in text_of(results / "scorecard.csv")


def test_every_link_leads_to_a_file(results):
    for page in results.rglob("*.md"):
        targets = re.findall(r"\]\(([^)]+)\)", text_of(page))
        assert targets
        assert [target for target in targets if not (page.parent / target).is_file()] == []


def test_every_link_of_the_supplement_leads_to_a_file_and_its_heading(results):
    site = build_supplement(results, results.parent / "site").parent
    assert 'src="cqm/main.png"' in text_of(site / "index.html")
    for page in site.glob("*.html"):
        for file, heading in re.findall(r'(?:href|src)="([^"#]+)#?([^"]*)"', text_of(page)):
            assert (site / file).is_file()
            assert not heading or f'id="{heading}"' in text_of(site / file)


@pytest.mark.parametrize("name", ["README.md", "scorecard.md", "cqm/README.md"])
def test_a_users_own_page_is_kept(results, name):
    (results / name).write_text("My notes.")
    write_summary(results)
    assert text_of(results / name) == "My notes."


def test_a_simulated_run_is_stamped_on_its_page_and_in_the_gallery(results):
    leave_run(results, "ga_rsim", source="demo")
    write_summary(results)
    stamped = {page for page in results.rglob("*.md") if "SIMULATED" in text_of(page)}
    assert stamped == {results / "README.md", results / "ga_rsim" / "README.md"}


def test_results_with_one_verdict_or_none_still_open(tmp_path):
    shutil.copytree(Path(__file__).parents[1] / "release_0_1" / "cqm", tmp_path / "cqm")
    leave_run(tmp_path, "ssvd")
    (tmp_path / "ssvd" / "claims.csv").write_text(
        "claim,where,test,found,verdict\nIt wins.,Abstract,F,Yes,holds\n"
    )
    write_summary(tmp_path)
    assert "| It wins. | **holds** | **not tried** |" in text_of(tmp_path / "README.md")
    assert "[table_1](table_1.md)" in text_of(tmp_path / "cqm" / "README.md")


def test_verify_compares_the_tables_and_not_the_prose(results):
    kept = shutil.copytree(results, results.parent / "figures")
    (kept / "cqm" / "README.md").write_text("Other words.")
    assert verify_tables(results, kept) == 4  # The claims, the cells, and the scorecard in two forms.


@pytest.mark.parametrize(
    ("markdown", "expected"),
    [
        ("### S1. Which *rows*", '<h3 id="S1">'),
        ("## What to try, & why", '<h2 id="what-to-try-why">'),
        ("[x](cqm.ipynb#S1.-Which-rows)", 'href="cqm.html#S1"'),
        ("[x](#s12-which-rows)", 'href="#S12"'),
        ("[x](cqm.ipynb#What-to-try,-&-why)", 'href="cqm.html#what-to-try-why"'),
        ("[x](../docs/data.md)", "<p>x</p>"),
        ("[x](https://example.org/a.md#B)", 'href="https://example.org/a.md#B"'),
    ],
)
def test_headings_can_be_linked_to_in_the_supplement(markdown, expected):
    assert expected in from_markdown(markdown)


def test_a_notebook_that_stopped_itself_is_shown_only_so_far(tmp_path):
    new = nbformat.v4
    stopping = new.new_code_cell("raise SystemExit", execution_count=1)
    stopping.outputs = [new.new_output("stream", text="It stops here.")]
    cells = [stopping, new.new_markdown_cell("### S1. Unproved"), new.new_code_cell("evidence")]
    nbformat.write(new.new_notebook(cells=cells), tmp_path / "errata.ipynb")
    page = from_notebook(read_clean(tmp_path / "errata.ipynb"))
    assert "It stops here." in page
    assert not any(part in page for part in ("Unproved", "evidence"))
