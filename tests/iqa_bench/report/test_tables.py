import csv
import io
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from iqa_bench.report import Table
from iqa_bench.report.pages.markup import from_markdown
from iqa_bench.report.tables import STAMP

ROWS = pd.MultiIndex.from_product([["LIVE"], ["SRCC", "RMSE"]], names=["benchmark", "index"])
FRAME = pd.DataFrame({"a": [0.9, 7.0], "b": [0.95, 8.0], "c": [np.nan, -1e-9]}, ROWS)


def forms(table):
    return table.csv(), table.markdown(), table.latex(), table._repr_html_(), str(table)


def test_the_best_of_each_row_is_bold_in_its_own_direction():
    lines = Table(FRAME, best="row", lower_is_better=["RMSE"]).markdown().splitlines()
    assert lines[2:] == [
        "| LIVE | SRCC | 0.9000 | **0.9500** | – |",
        "|  | RMSE | 7.0000 | 8.0000 | **0.0000** |",
    ]


def test_csv_repeats_labels_and_leaves_gaps_empty():
    assert (
        Table(FRAME, digits=1).csv() == "benchmark,index,a,b,c\nLIVE,SRCC,0.9,0.9,\nLIVE,RMSE,7.0,8.0,0.0\n"
    )


def test_every_form_of_a_simulated_table_is_stamped():
    assert all(STAMP in form for form in forms(Table(FRAME, simulated=True)))
    assert not any(STAMP in form for form in forms(Table(FRAME)))


@given(st.text("=+-@<>&|*_`$%#{}\\[]~^ab1", min_size=1, max_size=8))
def test_any_name_stays_text(name):
    table = Table(pd.DataFrame({name: [1.0]}, index=["x"]))
    heading = next(csv.reader(io.StringIO(table.csv())))[1]
    assert heading.removeprefix("'") == name
    assert heading[0] not in "=+-@" or np.isfinite(float(heading))
    plain = name.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    assert f">{plain}</th>" in table._repr_html_()
    assert f">{plain}</th>" in from_markdown(table.markdown())
    row = table.latex().partition("\\toprule\n")[2].splitlines()[0]
    assert all(row.count(sign) == row.count("\\" + sign) + (sign == "&") for sign in "&%$#_")


@pytest.mark.parametrize(("rows", "parts"), [(0, 1), (55, 1), (65, 2), (150, 3)])
def test_a_tall_latex_table_continues_under_its_number_with_every_row(rows, parts):
    index = pd.MultiIndex.from_product([["LIVE"], range(rows)], names=["benchmark", "row"])
    floats = Table(pd.DataFrame({"SRCC": 0.5}, index), "Tall.").latex().split(r"\begin{table")[1:]
    bodies = [text.partition("\\midrule\n")[2].partition(r"\bottomrule")[0].splitlines() for text in floats]
    assert [r"\addtocounter{table}{-1}" in text for text in floats] == [False] + [True] * (parts - 1)
    assert [int(line.split(" & ")[1]) for body in bodies for line in body] == list(range(rows))
    assert all(body[0].startswith("LIVE & ") for body in bodies if body)


def test_every_form_names_the_mapping_and_marks_a_cell():
    table = Table(FRAME, marks={"turns back": FRAME == 8}, mapping="free", notes=["50% <b>"])
    assert table.csv().splitlines() == [
        "benchmark,index,a,b,c,turns back,mapping",
        "LIVE,SRCC,0.9000,0.9500,,none,free",
        "LIVE,RMSE,7.0000,8.0000,0.0000,b,free",
    ]
    assert r"8.0000$^\dagger$" in table.latex()
    assert all("8.0000†" in form for form in (table.markdown(), table._repr_html_(), str(table)))
    assert all("mapping: free" in form and "Turns back." in form for form in forms(table)[1:])
    assert r"50\% \textless{}b" in table.latex()
    assert "50% &lt;b&gt;" in table._repr_html_()


def test_a_table_with_marks_but_no_column_keeps_its_rows():
    table = Table(FRAME[[]], marks={"turns back": FRAME == 8})
    assert all("RMSE" in form and "urns back" not in form for form in forms(table))
    assert r"\end{tabular}" in Table(pd.DataFrame(index=range(2))).latex()


def test_a_wide_latex_table_continues_with_its_labels_and_every_column():
    frame = pd.DataFrame([np.arange(30.0)], ["LIVE"], [f"m{i}" for i in range(30)])
    floats = Table(frame, "Wide.").latex().split(r"\begin{table")[1:]
    rows = [text.partition("\\midrule\n")[2].partition(r" \\")[0].split(" & ") for text in floats]
    assert [row[0] for row in rows] == ["LIVE"] * 4
    assert [float(cell) for row in rows for cell in row[1:]] == list(range(30))


def test_the_plain_text_that_a_notebook_keeps_shows_the_numbers():
    assert "LIVE       SRCC   0.9000  0.9500" in repr(Table(FRAME, "Indices."))


def crowded_tables(journal):
    names = [f"my_metric_{n}" for n in range(13)] + ["MS-SSIM", "图像", "a_very_long_name_" * 3]
    index = pd.MultiIndex.from_product(
        [["TID2013", "KADID-10k"], [f"distortion number {n}" for n in range(35)]]
    )
    frame = pd.DataFrame(np.random.default_rng(0).uniform(-1, 1, (70, 16)), index, names)
    marks = {"trained " * 20: frame > 0.5, "reversed": frame > 0.8}
    prose = pd.DataFrame({"why": ["word " * 40] * 20, "file": "folder_name/" * 6, "SRCC": 0.5})
    square = pd.DataFrame(np.eye(16, dtype=int), names, names)
    style = {"caption": "A caption. " * 12, "best": "row", "notes": ["A note. " * 60], "journal": journal}
    return [Table(frame, marks=marks, **style), *(Table(other, **style) for other in (prose, square, FRAME))]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("columns", ["onecolumn", "twocolumn"])
@pytest.mark.parametrize("journal", [False, True])
def test_sixteen_metrics_fit_a_plain_article_with_the_packages_named(tmp_path, columns, journal):
    floats = [table.latex() for table in crowded_tables(journal)]
    packages = floats[0].splitlines()[0].partition("% Needs")[2].replace(" and ", "").rstrip(".")
    body = "\\clearpage ".join(floats)
    document = f"\\documentclass[{columns}]{{article}}{packages}\\begin{{document}}\n{body}\\end{{document}}"
    (tmp_path / "a.tex").write_text(document, encoding="utf-8")
    run = ["pdflatex", "-halt-on-error", "-draftmode", "a"]
    log = subprocess.run(run, cwd=tmp_path, input=b"", capture_output=True, check=True).stdout
    assert b"Overfull" not in log and b"Float too large" not in log
