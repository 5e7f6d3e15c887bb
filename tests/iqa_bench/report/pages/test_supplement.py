"""`iqa supplement`, on a notebook of one's own and on folders of results."""

import json
import re
import shlex
import shutil
import zipfile
from contextlib import chdir
from pathlib import Path

import nbformat
import pytest
from commands import iqa, refusal
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from sites import dead_links, links_of, read_pages

from iqa_bench.report.pages import Page
from iqa_bench.report.tables import STAMP

ROOT = Path(__file__).parents[4]
MANUAL = (ROOT / "docs" / "supplement.md").read_text("utf-8")
PROSE = """# My <i>metric</i> & me
## What to try, & why
[up](#What-to-try,-&-why) [claim](#Claim-1) [lost](#Nowhere) [absent](other.ipynb#Heading)
[manual](../docs/supplement.md#edge-cases) [notes](my%20notes.txt) [hidden](.hidden) [above](../above.txt)
"""
MORE = """
import numpy as np
from iqa_bench.report import Evidence, plots
study.verdicts()
study.judge("It <b>wins</b>.", where="Abstract", basis="", own=Evidence("A test.", "By 0.1.", [True]))
rows = pd.Index(["first", "second"], name="row")
wide = pd.DataFrame(np.full((2, 19), 0.5), rows).add_prefix("<i>")
study.table("wide #1", wide, "<script>A wide one.</script>", notes=["A note."], marks={"odd": wide > 0})
figure, (axes,) = plots.panels(1)
study.figure("main", figure, "It costs $5 * <2>.")
pd.DataFrame({"text": ["=1+1"]}, ["only shown"])
"""
FAILING = nbformat.writes(new_notebook(cells=[new_code_cell("raise Exception('No data')")]))


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    """A folder in which the manual's notebook, with more in it, was made a site by the manual's command."""
    folder = tmp_path_factory.mktemp("own") / "my work"
    folder.mkdir()
    for name in ("my notes.txt", ".hidden", "../above.txt"):
        (folder / name).write_text("Mine.")
    code = re.search(r"```python\n(.*?)```", MANUAL, re.DOTALL)[1]
    cells = [new_markdown_cell(PROSE), new_code_cell(code), new_code_cell(MORE)]
    nbformat.write(new_notebook(cells=cells), folder / "paper.ipynb")
    with chdir(folder):
        result = iqa(*shlex.split(re.search(r"```text\niqa (.*)", MANUAL)[1]))
    assert result.exit_code == 0, result.output
    return folder


@pytest.fixture
def results(own, tmp_path):
    return shutil.copytree(own / "results", tmp_path / "results")


def files_in(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def test_a_notebook_becomes_a_site_and_a_zip_with_no_dead_link(own, tmp_path):
    zipfile.ZipFile(own / "site.zip").extractall(tmp_path)
    pages = read_pages(tmp_path / "site")
    assert dead_links(tmp_path / "site") == []
    assert pages["index.html"].h1.get_text() == "PSNR against SSIM"
    assert len({page.title.get_text() for page in pages.values()}) == len(pages)
    assert all(len(page.select("[aria-current]")) == 1 and not page.script for page in pages.values())
    assert all(pages[name].select(".stamp") for name in ("index.html", "mine.html", "mine-results.html"))
    assert "demo_a" in pages["provenance.html"].get_text()
    assert 'outputs": []' in (own / "paper.ipynb").read_text()
    assert not any(str(own).encode() in content for content in files_in(tmp_path).values())


def test_links_lead_to_their_place_or_become_text(own):
    pages = read_pages(own / "site")
    links = links_of(pages["mine.html"])
    assert (links["up"], links["claim"]) == ("#what-to-try-why", "#claim-1")
    assert (links["manual"], links["notes"]) == ("manual-supplement.html#edge-cases", "linked/my-notes.txt")
    assert not {"lost", "absent", "hidden", "above"} & set(links)
    assert links_of(pages["index.html"])["evidence"] == "mine.html#claim-1"


def test_each_table_and_figure_has_its_downloads_beside_it(own):
    page = read_pages(own / "site")["mine.html"]
    downloads = [[link["href"] for link in line.select("a")] for line in page.select(".downloads")]
    header, row = (own / "site" / downloads.pop()[0]).read_text().splitlines()
    assert (header, row) == (",text,data", f"only shown,'=1+1,{STAMP}")
    assert downloads == [
        ["mine/srcc.csv", "mine/srcc.md", "mine/srcc.tex"],
        ["mine/wide%20%231.csv", "mine/wide%20%231.md", "mine/wide%20%231.tex"],
        ["mine/main.png", "mine/main.pdf"],
    ]
    for code in page.select("details.code:not([open])"):
        code.extract()
    assert page.main.get_text().count("It costs $5 * <2>.") == 1
    assert "<script>A wide one.</script>" in page.main.get_text()


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium on PATH")
def test_in_a_browser_a_wide_table_fits_a_desk_and_scrolls_on_a_phone(own):
    playwright = pytest.importorskip("playwright.sync_api")
    with playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=shutil.which("chromium")).new_page(color_scheme="dark")
        page.set_viewport_size({"width": 1280, "height": 800})
        page.goto((own / "site" / "mine.html").as_uri())
        frame = page.locator(".scroll", has_text="second").first
        hint = "frame => parseFloat(getComputedStyle(frame, '::before').height)"
        assert frame.evaluate("frame => frame.scrollWidth - frame.clientWidth") == frame.evaluate(hint) == 0
        assert not page.locator(".highlight").first.is_visible()
        assert page.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(21, 25, 28)"

        page.set_viewport_size({"width": 375, "height": 800})
        page.wait_for_function(hint, arg=frame.element_handle())
        assert frame.evaluate("frame => { frame.scrollLeft = 300; return frame.scrollLeft }") == 300
        assert frame.get_by_text("second").bounding_box()["x"] == frame.bounding_box()["x"]
        assert page.evaluate("document.documentElement.scrollWidth") == 375
        page.locator("figure img").click()
        page.wait_for_url("**/mine/main.png")


def test_the_same_results_give_the_same_zip_and_the_users_files_stay(results, tmp_path):
    site, zipped = tmp_path / "site", tmp_path / "site.zip"
    assert "--notebook" in iqa("supplement", results, "--out", site).stderr
    first = zipped.read_bytes()
    (site / "CNAME").write_text("Mine.")
    assert iqa("supplement", results, "--out", site).exit_code == 0
    assert (zipped.read_bytes(), (site / "CNAME").read_text()) == (first, "Mine.")
    for file in (site / "mine" / "srcc.csv", zipped):
        file.write_text("Edited.")
        before = files_in(tmp_path)
        assert file.name in refusal("supplement", results, "--out", site, "--title", "New")
        assert files_in(tmp_path) == before


def test_a_site_of_release_0_3_is_replaced(results, tmp_path):
    with zipfile.ZipFile(tmp_path / "site.zip", "w") as old:
        old.writestr("site/files.html", "<title>Supplement · iqa-core</title>")
        old.writestr("site/index.html", "Old.")
    zipfile.ZipFile(tmp_path / "site.zip").extractall(tmp_path)
    assert iqa("supplement", results, "--out", tmp_path / "site").exit_code == 0
    assert not (tmp_path / "site" / "files.html").exists()


def test_several_runs_with_their_own_pages_a_readme_and_references(results, tmp_path):
    page = Page("Mine on LIVE")
    page.heading("Indices")
    page.files("Also:", ["more/pairs 1.csv", "gone.csv"])
    old = '<html><body><h1>Mine on LIVE</h1><p class="caution">It flips.</p><img src="a.png"></body></html>'
    for name, content in {"index": page.html(), "old": old}.items():
        (results / name / "more").mkdir(parents=True)
        record = {"versions": {}, "benchmarks": {"live": {"images": 779, "sources": {"psnr": "archive"}}}}
        files = {"index.html": content, "run.json": json.dumps(record), "more/pairs 1.csv": "", "a.png": ""}
        for file, text in files.items():
            (results / name / file).write_text(text, "utf-8")
    (results / "README.md").write_text("# My paper\n\nSee [this](mine/README.md).")
    (results / "references.bib").write_text('@book{k, author="M\\"uller, A.", title={On {X}}, year=1999}')
    site = results / "site"
    for _ in range(2):
        assert iqa("supplement", results, "--out", site).exit_code == 0
    pages = read_pages(site)
    assert dead_links(site) == []
    assert pages["index.html"].h1.get_text() == "My paper"
    assert links_of(pages["index.html"])["this"] == "mine.html"
    assert "It flips." in pages["index.html"].get_text()
    assert links_of(pages["index-2.html"]) == {
        "Indices": "#indices",
        "more/pairs 1.csv": "index-2/more/pairs%201.csv",
    }
    assert pages["old.html"].img.parent["href"] == "old/a.png"
    assert "Müller, A. (1999): On X." in pages["bibliography.html"].get_text()
    assert "Sheikh" in pages["provenance.html"].get_text()


def test_a_notebook_that_stopped_is_shown_only_so_far(results, tmp_path):
    outputs = [
        new_output("stream", text="1%\r\x1b[1mIt stops here.\x1b[0m"),
        new_output("display_data", {"text/html": "<script>draw()</script>", "text/plain": "A chart."}),
    ]
    stopping = new_code_cell("raise SystemExit", execution_count=1, outputs=outputs)
    cells = [stopping, new_markdown_cell("### S1. Unproved"), new_code_cell("evidence")]
    nbformat.write(new_notebook(cells=cells), tmp_path / "run.ipynb")
    iqa("supplement", results / "mine", "--out", tmp_path / "site", "--notebook", tmp_path / "run.ipynb")
    page = read_pages(tmp_path / "site")["mine.html"]
    assert [printed.get_text() for printed in page.select("main > pre")] == ["It stops here.", "A chart."]
    assert "no further" in page.get_text() and "Unproved" not in page.get_text()


@pytest.mark.parametrize(
    ("file", "content", "given", "message"),
    [
        ("mine/run.json", None, ".", "holds no results"),
        ("mine/run.json", "{", ".", "run.json is damaged"),
        ("mine/run.json", "[]", ".", "not the record of a run"),
        ("mine/main.png", None, ".", "names main.png"),
        ("a.ipynb", "Text.", ".", "not a Jupyter notebook"),
        ("a.json", "{}", "a.json", "not a Jupyter notebook"),
        ("a.ipynb", FAILING, "a.ipynb", "stopped: Exception: No data"),
    ],
    ids=lambda value: "failing" if value == FAILING else None,
)
def test_bad_input_gets_one_error_and_leaves_nothing(results, tmp_path, file, content, given, message):
    if content is None:
        (results / file).unlink()
    else:
        (results / file).write_text(content)
    assert message in refusal("supplement", results / given, "--out", tmp_path / "site")
    assert list(tmp_path.iterdir()) == [results]
