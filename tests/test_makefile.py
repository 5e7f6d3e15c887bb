"""The build, in a copy of the project whose one notebook is tiny."""

import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import nbformat
import pytest
from commands import refusal
from loopback import serving
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from iqa_bench.cli.reproduce import reproduce
from iqa_bench.datasets.archive import archive_files
from iqa_papers.runs import STUDIES

ROOT = Path(__file__).parents[1]
PARAMETERS = 'source = "auto"\nout = "out"\nprotocol = "published"\nseed = 0\nuser_data = ""'
STUDY = """
import pandas as pd
from iqa_bench.report import Study, plots
study = Study("beyond", source=source, out=out, protocol=protocol, seed=seed, user_data=user_data)
study.table("table_1", pd.DataFrame({"<b>": [0.25]}), "A table.")
study.figure("fig_1", plots.panels(1)[0], "A figure.")
study.finding("It ran.")
study.finish()
"""


class Project:
    def __init__(self, folder):
        self.folder = folder
        for name in ("iqa_core", "iqa_bench", "data", "tools", "notebooks/iqa_papers"):
            shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("*.nb?"))
        for name in ("Makefile", "pyproject.toml", "constraints.txt"):
            shutil.copy(ROOT / name, folder)
        self.write_notebook(STUDY)

    def write_notebook(self, code):
        cells = [
            new_markdown_cell("# Title\n$x_1^2$"),
            new_code_cell(PARAMETERS, metadata={"tags": ["parameters"]}),
            new_code_cell(code),
        ]
        kernel = {"name": "python3", "language": "python", "display_name": "Python 3"}
        nbformat.write(
            new_notebook(cells=cells, metadata={"kernelspec": kernel}),
            self.folder / "notebooks" / "beyond.ipynb",
        )

    def run(self, *command, mirror=None, **variables):
        inherited = {key: value for key, value in os.environ.items() if not key.startswith(("MAKE", "IQA_"))}
        own = {
            "PYTHONPATH": os.pathsep.join([str(self.folder), str(self.folder / "notebooks")]),
            "IQA_MIRROR": mirror or str(self.folder / "nothing"),
            **variables,
        }
        return subprocess.run(command, cwd=self.folder, env=inherited | own, capture_output=True, text=True)

    def make(self, *arguments, **variables):
        """With this environment instead of a new one."""
        settled = [
            "PAPERS=beyond",
            f"BIN={Path(sys.executable).parent}",
            "-o",
            ".venv/installed",
        ]
        return self.run("make", *settled, *arguments, **variables)


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


def test_with_no_archive_make_runs_on_the_demo_set_once(project):
    built = project.folder / "build"
    first = project.make("all", "supplement")
    assert first.returncode == 0, first.stderr
    assert first.stderr.count("SIMULATED") == 1
    assert "SIMULATED" in (built / "demo" / "beyond" / "table_1.csv").read_text()
    assert not (project.folder / "figures").exists()
    assert not (built / "demo" / "scorecard.csv").exists()

    with zipfile.ZipFile(built / "supplement.zip") as site:
        page = site.read("supplement/beyond.html").decode()
        assert {"supplement/beyond/fig_1.pdf", "supplement/beyond/table_1.tex"} <= set(site.namelist())
    assert all(part in page for part in ("<msubsup>", "&lt;b&gt;", 'src="beyond/fig_1.png"', "SIMULATED"))
    assert not any(part in page for part in ("<script", 'src="http', str(project.folder)))

    assert project.make("--question").returncode == 0
    assert project.make("--question", "PROTOCOL=strict").returncode == 1
    (project.folder / "iqa_core" / "stats" / "logistic.py").touch()
    assert project.make("--question").returncode == 1

    project.write_notebook(STUDY.replace("0.25", "0.5").replace("study.finish()", "1 / 0"))
    failed = project.make()
    assert failed.returncode == 2
    assert "ZeroDivisionError" in failed.stderr
    assert "0.2500" in (built / "demo" / "beyond" / "table_1.csv").read_text()
    assert project.make("--question").returncode == 1


def test_real_results_are_published_verified_and_follow_the_source(project, real_data, tmp_path):
    mirror, table = os.environ["IQA_MIRROR"], project.folder / "figures" / "beyond" / "table_1.csv"
    assert project.make("all", mirror=mirror).returncode == 0
    assert table.read_text() == "<b>\n0.2500\n"
    assert project.make("verify", mirror=mirror).returncode == 0
    table.write_text("<b>\n0.2503\n")
    assert "table_1.csv, line 2" in project.make("verify", mirror=mirror).stderr
    (tmp_path / "own" / "ivc").mkdir(parents=True)
    (tmp_path / "own" / "ivc" / "avion.bmp").touch()
    assert project.make("--question", mirror=mirror, IQA_DATA=str(tmp_path / "own")).returncode == 1


def test_a_run_that_lacks_files_is_never_published(project, real_data, monkeypatch):
    with serving(monkeypatch, behind=os.environ["IQA_MIRROR"]) as host:
        host.faults = [None] * 100 + [(429, "1800")] * 999
        throttled = project.make(mirror=host.url)
        assert throttled.returncode == 2 and "answers HTTP 429" in throttled.stderr
        assert len(host.asked) == 101

        host.faults, host.files = [], {f"/{archive_files('a57')['vif']}": None}
        one_gone = project.make(mirror=host.url)
    assert one_gone.returncode == 0 and "figures/ is left as it was" in one_gone.stderr
    assert (project.folder / "build" / "incomplete" / "beyond" / "table_1.csv").is_file()
    assert not (project.folder / "figures").exists()
    assert not set(host.asked[:100]) & set(host.asked[100:])


def test_a_notebook_runs_in_this_python_and_may_end_early_once_it_has_finished(project, tmp_path):
    spec = tmp_path / "jupyter" / "kernels" / "python3" / "kernel.json"
    spec.parent.mkdir(parents=True)
    spec.write_text('{"argv": ["false", "{connection_file}"], "display_name": "Other", "language": "python"}')
    project.write_notebook(f"{STUDY}raise SystemExit")
    command = (sys.executable, "-m", "iqa_core", "reproduce", "beyond", "--out", "out")
    result = project.run(*command, JUPYTER_PATH=str(tmp_path / "jupyter"))
    assert result.returncode == 0, result.stderr
    outputs = nbformat.read(project.folder / "out" / "beyond.ipynb", 4).cells[-1].outputs
    assert {output.output_type for output in outputs} == {"display_data"}
    assert (project.folder / "out" / "beyond" / "table_1.csv").is_file()


def test_a_users_own_notebook_among_the_results_is_not_replaced(tmp_path):
    (tmp_path / "cqm.ipynb").write_text("{}")
    assert "would replace your" in refusal("reproduce", "cqm", "--source", "demo", "--out", tmp_path)
    assert (tmp_path / "cqm.ipynb").read_text() == "{}"


def test_another_python_replaces_that_of_an_earlier_install(project):
    link, other = project.folder / ".venv" / "bin" / "python", project.folder / "other"
    link.parent.mkdir(parents=True)
    other.write_text(f'#!/bin/sh\n[ "$2" = venv ] && set -- "$@" --without-pip\nexec {sys.executable} "$@"\n')
    other.chmod(0o755)
    for _earlier_install in ("failed", "succeeded"):
        link.unlink(missing_ok=True)
        link.symlink_to(shutil.which("false"))
        result = project.run("make", ".venv/installed", f"PYTHON={other}", "PIP=true")
        assert result.returncode == 0 and link.resolve() == Path(sys.executable).resolve()
    assert project.run("make", "--question", ".venv/installed", f"PYTHON={other}").returncode == 0


def test_make_and_the_help_of_reproduce_name_every_notebook():
    in_makefile = re.search(r"^PAPERS +:=(.*)", (ROOT / "Makefile").read_text(), re.MULTILINE)[1].split()
    assert set(in_makefile) == set(STUDIES) <= set(re.findall(r"\w+", reproduce.epilog))


def test_make_falls_back_to_unpinned_versions_and_says_so(project):
    pip = project.folder / "pip"
    pip.write_text('echo "$@" >> asked\ncase "$*" in *constraint*) exit 1;; esac\n')
    (project.folder / ".venv").mkdir()
    result = project.run("make", ".venv/installed", "PYTHON=true", "PIP=sh pip")
    assert result.returncode == 0
    assert "unpinned" in result.stderr
    assert (project.folder / "asked").read_text().splitlines()[-1] == "--editable ."


def test_a_misspelt_parameter_stops_the_run(project):
    by_iqa = project.run(
        sys.executable, "-m", "iqa_core", "reproduce", "beyond", "--out", "out", "-p", "sed", "1"
    )
    by_papermill = project.run(
        sys.executable, "-m", "papermill", "notebooks/beyond.ipynb", "run.ipynb", "-p", "sed", "1"
    )
    for result in (by_iqa, by_papermill):
        assert result.returncode == 1
        assert "Did you mean 'seed'" in result.stderr
    assert not (project.folder / "out").exists()
