"""The project's files agree with each other, and every example in the README and docs/ runs."""

import ast
import os
import re
import shlex
import subprocess
import tomllib
from pathlib import Path

import nbformat
import pandas as pd
import pytest
import yaml
from commands import iqa
from packaging.requirements import Requirement

import iqa_core
from iqa_bench.report.claims import in_short
from iqa_bench.report.results import read_record
from iqa_papers.links import with_links
from iqa_papers.runs import PAPERS, STUDIES
from iqa_papers.scorecard import published, status_of

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def text_of(page):
    return page.read_text(encoding="utf-8")


def test_the_conda_environment_is_in_step():
    listed = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert listed[0] == f"python{PROJECT['requires-python']}"
    assert listed[3:-1] == PROJECT["dependencies"]


def test_every_dependency_is_pinned_within_its_range():
    pins = dict(re.findall(r"^([\w.-]+)==(\S+)$", (ROOT / "constraints.txt").read_text(), re.MULTILINE))
    for group in (PROJECT["dependencies"], *PROJECT["optional-dependencies"].values()):
        for requirement in map(Requirement, group):
            assert pins[requirement.name] in requirement.specifier


def test_the_citation_names_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == iqa_core.__version__


def prose_of(page):
    """A page's Markdown without its code. For a notebook, that of its cells and of their outputs."""
    if page.suffix == ".md":
        return BLOCK.sub("", text_of(page))
    cells = nbformat.read(page, 4).cells
    outputs = [output.get("data", {}) for cell in cells for output in cell.get("outputs", [])]
    texts = [cell.source for cell in cells if cell.cell_type == "markdown"]
    return "\n".join([*texts, *(data.get("text/markdown", "") for data in outputs)])


def anchors_of(page):
    """As a forge makes them for a Markdown page, and JupyterLab for a notebook."""
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    if page.suffix == ".md":
        headings = [re.sub(r"[^\w -]", "", heading).lower() for heading in headings]
    return [heading.replace(" ", "-") for heading in headings]


@pytest.mark.parametrize(
    "page",
    [*PAGES, *sorted(ROOT.glob("figures/**/README.md")), *sorted(ROOT.glob("notebooks/*.ipynb"))],
    ids=lambda page: f"{page.parent.name}/{page.name}",
)
def test_links_lead_to_a_file_and_a_heading(page):
    for link, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose_of(page)):
        target = page.parent / link if link else page
        assert target.exists(), link
        assert not anchor or anchor in anchors_of(target), f"{link}#{anchor}"


def planned_by(command):
    """What a make command would run if nothing were built yet. None if make does not know it."""
    arguments = shlex.split(command, comments=True)[1:]
    makefile = text_of(ROOT / "Makefile")
    variables = [argument.partition("=")[0] for argument in arguments if "=" in argument]
    if not all(re.search(rf"^{name} *\?=", makefile, re.MULTILINE) for name in variables):
        return None
    # Make runs a recipe that calls make, or makes an included file, even in a dry run.
    settled = ["--dry-run", "--always-make", "--makefile=-", "MAKE=echo make", "FOLDER=real"]
    outside = {name: value for name, value in os.environ.items() if not name.startswith("MAKE")}
    result = subprocess.run(
        ["make", *settled, *arguments],
        input=makefile.replace("include build/source.mk", ""),
        cwd=ROOT,
        env=outside,
        capture_output=True,
        text=True,
    )
    return result.stdout if result.returncode == 0 else None


def test_every_make_command_in_the_manual_is_known_and_does_something():
    commands = {found for page in PAGES for found in re.findall(r"(?:`|\$ )(make\b[^`\n]*)", text_of(page))}
    assert [command for command in commands if not planned_by(command)] == []
    assert "iqa reproduce ssvd" in planned_by("make") and "pytest" in planned_by("make test")
    assert planned_by("make tset") is None and planned_by("make SORCE=demo") is None


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(text_of(page))], ids=lambda page: page.name
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    """In an empty folder, offline. The make commands have tests of their own."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("IQA_MIRROR", str(tmp_path))
    (tmp_path / "tests").symlink_to(ROOT / "tests")
    namespace = {}
    for language, code in BLOCK.findall(text_of(page)):
        assert language in ("python", "console", "text", "json")
        if language == "python":
            exec(code, namespace)
        for line in re.findall(r"^\$ (.*)", code, re.MULTILINE) if language == "console" else ():
            program, *arguments = shlex.split(line, comments=True)
            if program != "make":
                assert Path(program).name == "iqa"
                result = iqa(*arguments)
                assert result.exit_code == 0, f"{line}\n{result.output}"


def test_the_scorecard_accounts_for_every_printed_cell():
    card = pd.read_csv(ROOT / "figures" / "scorecard.csv", dtype=str, keep_default_na=False)
    assert card.iloc[:, :6].to_numpy().tolist() == published().iloc[:, :6].to_numpy().tolist()
    computed = card[card["reproduced"] != ""]
    exact = computed[computed["status"] != "estimated"]
    recomputed = map(status_of, exact["published"], exact["reproduced"].astype(float), exact["index"])
    assert list(recomputed) == list(exact["status"])
    assert set(card.drop(computed.index)["status"]) <= {"needs-data", "undefined", "quoted"}
    assert (card["reason"] != "")[card["status"] != "match"].all()
    assert card["reason"][(card["status"] == "match") & (card["reason"] != "")].str.contains("infer").all()
    assert (card["status"] == "match").sum() >= 1150


def test_oszusts_own_cells_have_values_and_the_refits_on_lives_differences_are_near_table_2():
    card = pd.read_csv(ROOT / "figures" / "scorecard.csv", dtype={"table": str})
    own = card[card["metric"].str.contains("rSIM")]
    assert own["reproduced"].count() >= 700
    refits = own[(own["table"] == "2") & (own["metric"] == "lrSIM4_psd")]
    assert (refits["reproduced"] / refits["published"] - 1).abs().mean() < 0.05


@pytest.mark.parametrize("paper", PAPERS)
def test_a_paper_has_at_most_four_claims_and_its_printed_tables_answer_each(paper):
    claims = pd.read_csv(ROOT / "figures" / paper / "claims.csv")
    assert 1 <= len(claims) <= 4
    for claim in read_record(ROOT / "figures" / paper)["claims"]:
        assert (
            re.match("holds|does not hold", claim["printed_verdict"])
            or "no numbers" in claim["printed_cause"]
        )


@pytest.mark.parametrize("paper", PAPERS)
def test_a_reader_meets_at_most_a_dozen_names_of_the_papers_package(paper):
    cells = nbformat.read(ROOT / "notebooks" / f"{paper}.ipynb", 4).cells
    nodes = list(ast.walk(ast.parse("\n".join(c.source for c in cells if c.cell_type == "code"))))
    imports = [n for n in nodes if isinstance(n, ast.ImportFrom) and n.module.startswith("iqa_papers")]
    names = {alias.asname or alias.name for node in imports for alias in node.names}
    owners = [(n.value.id, n.attr) for n in nodes if isinstance(n, ast.Attribute) and hasattr(n.value, "id")]
    reached = {(owner, attribute) for owner, attribute in owners if owner in names}
    assert len(reached) + len(names - {owner for owner, _ in reached}) <= 12


@pytest.mark.parametrize("paper", PAPERS)
def test_a_papers_tables_have_no_empty_row_or_column_and_at_most_a_quarter_gaps(paper):
    for name in read_record(ROOT / "figures" / paper)["tables"]:
        gaps = pd.read_csv(ROOT / "figures" / paper / f"{name}.csv", keep_default_na=False, dtype=str) == ""
        assert gaps.mean(axis=None) <= 0.25 and not gaps.all().any() and not gaps.all(axis=1).any(), name


@pytest.mark.parametrize("paper", PAPERS)
def test_a_stored_notebook_opens_with_its_verdicts(paper):
    cells = nbformat.read(ROOT / "notebooks" / f"{paper}.ipynb", 4).cells
    opening, verdicts, *_ = (output for cell in cells for output in cell.get("outputs", []))
    assert "the default one" in opening.data["text/markdown"]
    claims = read_record(ROOT / "figures" / paper)["claims"]
    assert with_links(in_short(claims)) in verdicts.data["text/markdown"]


@pytest.mark.parametrize("name", [*STUDIES, "tour"])
def test_a_notebook_is_stored_with_outputs_and_no_warnings(name):
    cells = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", 4).cells
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    shown = "text/html" if name == "errata" else "image/png"  # The errata's evidence is all in tables.
    assert any(shown in output.get("data", {}) for output in outputs)
    assert not any(output.output_type == "error" or output.get("name") == "stderr" for output in outputs)
