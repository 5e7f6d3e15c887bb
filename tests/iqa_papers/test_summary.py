"""The gallery and its pages, as Markdown and as the supplement's site."""

import json
import re
import shutil
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from commands import iqa
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from sites import dead_links, links_of, read_pages

from iqa_bench.report import claims
from iqa_core.support.errors import IqaWarning
from iqa_papers.scorecard import Scorecard
from iqa_papers.summary import write_summary
from tools.verify import verify_tables

TESTS = Path(__file__).parents[1]
CLAIM = {
    **{"claim": "It <b>wins</b>.", "where": "Abstract", "basis": "Nine databases."},
    **{"test": "In sample.", "found": "+0.3 in SRCC.", "verdict": "holds"},
    **{"fair_test": "Held out.", "fair_found": "A loss.", "fair_verdict": claims.UNTESTED},
    "fair_cause": "too close to call",
}
FINDING = (
    "VIF differs (erratum C1): [more](../docs/notebooks.md#the-verdicts), [it](../figures/cqm/main.png)."
)


def leave_run(folder, paper, *, figures=(), source="real", text="", **more):
    (folder / paper).mkdir(parents=True)
    record = {
        "parameters": {"source": source},
        "versions": {"iqa-core": "0.3.0"},
        "data": {"ivc": {"rows": 185, "sources": ["archive"]}},
        "tables": {},
        "figures": {name: f"The {name} figure." for name in figures},
    }
    (folder / paper / "run.json").write_text(json.dumps(record | more))
    for name in figures:
        (folder / paper / f"{name}.png").write_text(name)
    cells = [new_markdown_cell(text), new_code_cell("pass", execution_count=1)]
    nbformat.write(new_notebook(cells=cells), folder / f"{paper}.ipynb")


@pytest.fixture
def results(tmp_path):
    folder = tmp_path / "real"
    leave_run(
        folder, "cqm", figures=["first", "main"], findings=[FINDING], claims=[CLAIM], text="#### Claim 1"
    )
    leave_run(folder, "ssvd", figures=["first", "second"], text="[x](errata.ipynb#C1) [y](cqm.ipynb#Claim-1)")
    leave_run(folder, "errata", text="### C1. Which SSIM")
    card = Scorecard("cqm")
    card.needs_data("No images.")
    card.record(1, "Toyama", "CQM", "PCC_raw", 0.8937, "archive")
    card.estimated("A member is estimated (erratum C1).", metric="CQM")
    card.finished().to_csv(folder / "cqm" / "cells.csv", index=False)
    write_summary(folder)
    return folder


def text_of(path):
    return path.read_text(encoding="utf-8")


def test_the_gallery_has_each_claims_figures_and_one_picture_for_each_paper(results):
    page = text_of(results / "README.md")
    assert "**Claim 1. It &lt;b&gt;wins&lt;/b&gt;.** ([evidence](cqm/README.md#claim-1))" in page
    assert "+0.3 in SRCC. **Holds.**" in page and "A loss. **Open: too close to call.**" in page
    assert re.findall(r"!\[.*?\]\((.*?)\)", page) == ["cqm/main.png", "ssvd/first.png"]
    assert page.count("#the-verdicts") == 1
    assert not any(detail in page for detail in ("VIF differs", "Held out.", "needs-data"))


def test_a_papers_page_has_its_claims_in_full_and_its_findings(results):
    page = text_of(results / "cqm" / "README.md")
    assert all(part in page for part in ("#### Claim 1", "Held out.", "Nine databases."))
    assert "VIF differs ([erratum C1](../errata.ipynb#C1)): more, [it](main.png)." in page
    assert "left no results" in text_of(results / "errata" / "README.md")


def test_in_a_checkout_links_lead_to_its_notebooks_and_manual(results, tmp_path):
    (tmp_path / "notebooks").mkdir()
    for notebook in results.glob("*.ipynb"):
        shutil.move(notebook, tmp_path / "notebooks")
    shutil.copytree(TESTS.parent / "docs", tmp_path / "docs")
    write_summary(results, keep_list=False)
    page = text_of(results / "cqm" / "README.md")
    assert "(../../notebooks/errata.ipynb#C1)" in page and "(../../docs/notebooks.md#the-verdicts)" in page
    assert "(../docs/notebooks.md#the-verdicts)" in text_of(results / "README.md")
    assert not [*results.glob("verdicts.md"), *results.glob(".*")]


def test_the_scorecard_counts_own_cells_apart_and_leaves_the_reasons_to_the_csv(results):
    page = text_of(results / "scorecard.md")
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in page.splitlines()]
    own = next(row for row in rows if row[:2] == ["cqm", "own"])
    counts = dict(zip(next(row for row in rows if row), own, strict=True))
    assert (counts["match"], counts["estimated"], counts["needs-data"]) == ("0", "1", "8")
    assert "No images." not in page
    assert "No images." in text_of(results / "scorecard.csv")


def test_every_link_leads_to_a_file(results):
    assert "does not hold" in text_of(results / "verdicts.md")
    for page in results.rglob("*.md"):
        targets = re.findall(r"\]\(([^)#]+)", text_of(page))
        assert [target for target in targets if not (page.parent / target).is_file()] == []


def test_the_site_leads_from_a_verdict_to_its_evidence_and_from_a_cell_to_its_erratum(results, tmp_path):
    assert iqa("supplement", results, "--out", tmp_path / "site").exit_code == 0
    assert dead_links(tmp_path / "site") == []
    pages = read_pages(tmp_path / "site")
    front = links_of(pages["index.html"])
    assert front["evidence"] == links_of(pages["ssvd.html"])["y"] == "cqm.html#claim-1"
    assert front["how verdicts are reached"] == "manual-notebooks.html#the-verdicts"
    assert [link.get_text() for link in pages["cqm.html"].select("header a")][1:4] == [
        "CQM",
        "SSVD",
        "Errata",
    ]
    assert links_of(pages["cqm-results.html"])["it"] == "cqm/main.png"
    table = pages[links_of(pages["scorecard.html"])["Table 1"]]
    row = table.select_one("td .estimated").find_parent("tr")
    printed = pd.read_csv(results / "scorecard.csv", dtype=str).set_index("status")["published"]["estimated"]
    assert [cell.get_text() for cell in row.select("td")][:4] == ["CQM", "PCC_raw", printed, "0.893700"]
    assert row.a["href"] == links_of(pages["ssvd.html"])["x"] == "errata.html#C1"


@pytest.mark.parametrize("name", ["README.md", "scorecard.md", "scorecard.csv", "cqm/README.md"])
@pytest.mark.parametrize("edited", [False, True])
def test_a_users_own_file_is_kept(results, name, edited):
    mine = (text_of(results / name) if edited else "") + "My notes."
    (results / name).write_text(mine, encoding="utf-8")
    if not edited:
        (results / ".iqa-summary.json").unlink()
    with pytest.warns(IqaWarning, match="is yours"):
        write_summary(results)
    assert text_of(results / name) == mine


def test_a_simulated_run_is_stamped_on_its_page_and_in_the_gallery(results):
    leave_run(results, "ga_rsim", source="demo")
    write_summary(results)
    stamped = {page for page in results.rglob("*.md") if "SIMULATED" in text_of(page)}
    assert stamped == {results / "README.md", results / "ga_rsim" / "README.md"}


def test_results_of_earlier_releases_with_one_verdict_or_none_still_open(tmp_path):
    shutil.copytree(TESTS / "release_0_1" / "cqm", tmp_path / "cqm")
    leave_run(tmp_path, "ssvd")
    (tmp_path / "ssvd" / "claims.csv").write_text(
        "claim,where,test,found,verdict\nIt wins.,1,F,'+1 dB,holds\n"
    )
    write_summary(tmp_path)
    assert "* +1 dB **Holds.**" in text_of(tmp_path / "README.md")
    assert "[table_1](table_1.md)" in text_of(tmp_path / "cqm" / "README.md")


def test_verify_compares_the_tables_and_not_the_prose(results):
    kept = shutil.copytree(results, results.parent / "figures")
    (kept / "cqm" / "README.md").write_text("Other words.")
    assert verify_tables(results, kept) == 4  # The cells, the rule, and the scorecard in two forms.
