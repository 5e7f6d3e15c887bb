"""The project's files agree with each other, and every example in the README and docs/ runs."""

import re
import shlex
import subprocess
import tomllib
from pathlib import Path

import pytest
import yaml
from commands import iqa
from packaging.requirements import Requirement

import iqa_core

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


@pytest.mark.parametrize(
    "page", [*PAGES, ROOT / "figures" / "README.md"], ids=lambda page: f"{page.parent.name}/{page.name}"
)
def test_links_and_make_targets_exist(page):
    links = re.findall(r"\]\((?!https?:)([^)#]+)", BLOCK.sub("", text_of(page)))
    assert [link for link in links if not (page.parent / link).exists()] == []
    targets = re.search(r"^\.PHONY:(.*)", text_of(ROOT / "Makefile"), re.MULTILINE)[1].split()
    targets += re.search(r"^PAPERS +:=(.*)", text_of(ROOT / "Makefile"), re.MULTILINE)[1].split()
    assert set(re.findall(r"(?:`|\$ )make ([a-z_]+)", text_of(page))) <= set(targets)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(text_of(page))], ids=lambda page: page.name
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    """In an empty folder, offline. `make` is run by test_makefile.py; here it must know the target."""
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
            if program == "make":
                subprocess.run(
                    ["make", "--dry-run", "help", *(a for a in arguments if a == "test")],
                    cwd=ROOT,
                    check=True,
                )
            else:
                assert Path(program).name == "iqa"
                result = iqa(*arguments)
                assert result.exit_code == 0, f"{line}\n{result.output}"
