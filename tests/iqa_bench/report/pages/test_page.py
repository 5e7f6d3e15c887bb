"""One page: its text, its formulas and its tables."""

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from hypothesis import example, given
from hypothesis import strategies as st

from iqa_bench.report import Table
from iqa_bench.report.escaping import for_markdown
from iqa_bench.report.pages import Page
from iqa_bench.report.pages.bibtex import entries, reference
from iqa_bench.report.pages.layout import arranged
from iqa_bench.report.pages.markup import from_markdown
from iqa_core.support.paths import DATA


def parsed(content):
    return BeautifulSoup(content, "html.parser")


@given(st.text("<>&\"'$`*_[]{}%\\#/;ab", min_size=1))
@example("<script>x</script>")
@example("{{7*7}}$a$&lt;")
def test_a_users_text_stays_text(text):
    page = Page(text)
    page.heading(text)
    page.caution(text)
    page.figure("f", text)
    page.pictures([("a.png", [text, "second line"])])
    page.markdown(f"- x {for_markdown(text)}")
    page.table(Table(pd.DataFrame({text: [1.0]}, ["row"])))
    shown = parsed(page.html())
    for selector in ("title", "h1", "h2", ".contents a", ".caution", "figcaption", "th:last-child"):
        assert shown.select_one(selector).get_text() == text
    assert shown.select_one("main > ul li").get_text() == f"x {text}"
    assert [picture["alt"] for picture in shown.select("img")] == [text, text]
    assert list(shown.select_one(".pictures figcaption").strings) == [text, "second line"]


@pytest.mark.parametrize(
    ("markdown", "expected"),
    [
        ("$x_1^2$", "<msubsup>"),
        ("$$\na\n+ b \\tag{3}\n$$", "<mtext>(3)</mtext>"),
        (r"$\text{<b>}$", "<mtext>&lt;b&gt;</mtext>"),
        (r"$\frac{$", r"$\frac{$"),
        ("`$a$` and \\$5", "<code>$a$</code> and $5"),
        ("$5\n\n$6", "<p>$5</p>"),
        ("![$x$](a.png)", 'alt="$x$"'),
        ("x<sub>1</sub>", "x&lt;sub&gt;1"),
    ],
)
def test_formulas_and_tags(markdown, expected):
    assert expected in from_markdown(markdown)


def test_an_author_may_write_plain_tags_only():
    shown = parsed(from_markdown('x<sub>1</sub> <b onclick="f()">y</b>\n\n<script>z</script>', authored=True))
    assert shown.sub.get_text() == "1"
    assert not shown.select("script, [onclick]")


def test_each_heading_has_an_id_of_its_own():
    body = arranged(from_markdown("## S1. Which *rows*\n## Try, & why\n## Try, & why\n## ?"))
    assert [tag["id"] for tag in body.select("h2")] == ["S1", "try-why", "try-why-2", "section"]


@pytest.mark.parametrize(
    "as_html", [pd.DataFrame.to_html, lambda frame: Table(frame, digits=0)._repr_html_()]
)
def test_a_wide_table_goes_on_below_with_its_labels_and_every_value_in_its_place(as_html):
    rows = pd.MultiIndex.from_product([["LIVE", "CSIQ"], ["SRCC", "PCC"]])
    frame = pd.DataFrame(100_000 + np.arange(200).reshape(4, 50), rows).add_prefix("m")
    tables, found = arranged(as_html(frame)).select("table"), {}
    for table in tables:
        header, *body = ([cell.get_text() for cell in row.select("th, td")] for row in table.select("tr"))
        assert [row[:2] for row in body] == [["LIVE", "SRCC"], ["", "PCC"], ["CSIQ", "SRCC"], ["", "PCC"]]
        found |= {name: [int(row[i]) for row in body] for i, name in enumerate(header) if i > 1}
    assert len(tables) == 3
    assert found == frame.to_dict("list")


def test_every_entry_of_the_bibliography_is_read_and_has_no_note_of_ours():
    text = (DATA / "bibliography.bib").read_text("utf-8")
    works = {key: reference(entry) for key, entry in entries(text).items()}
    assert len(works) == text.count("\n@")
    assert all(
        work.authors and work.title and not set("\\{}") & set("".join(work)) for work in works.values()
    )
    assert "note =" not in text
    assert "Lončarić, M." in works["zaric2012vclfer"].authors
    assert works["ding2022dists"].source.endswith("Machine Intelligence, vol. 44, no. 5, pp. 2567–2581")
