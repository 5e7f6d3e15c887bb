"""The results as a reader meets them: a gallery, a page for each notebook, and the scorecard."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from iqa_bench.report import claims
from iqa_bench.report.escaping import for_markdown
from iqa_bench.report.results import RECORD, read_record
from iqa_bench.report.tables import STAMP, Table
from iqa_core.support.disk import write_text
from iqa_papers.runs import PAPERS, STUDIES
from iqa_papers.scorecard import counts_by_subject, with_subject
from iqa_papers.study import RULE

MEANINGS = {
    "match": "computed, and within one unit of the last printed digit; a significance verdict is equal",
    "close": "computed, and within 0.005 (1% for an RMSE)",
    "differs": "computed and further off; the reason gives the cause where it is known",
    "estimated": "computed with an estimated member, however near it comes; the reason names the member",
    "needs-data": "a download would fill it; the reason names the benchmark",
    "undefined": "no download would; the reason names the metric that has no usable definition",
    "quoted": "the paper itself quotes the value from other work",
}
_GENERATED = "<!-- Written by iqa-core from the results beside it. -->\n"


def finished_runs(folder: Path) -> dict[str, dict[str, Any]]:
    """The record of each notebook that has results in `folder`."""
    return {paper: read_record(folder / paper) for paper in STUDIES if (folder / paper / RECORD).is_file()}


def read_each(folder: Path, name: str) -> dict[str, pd.DataFrame]:
    """The table `name` of each paper in `folder` that has one, as text."""
    paths = {paper: path for paper in STUDIES if (path := folder / paper / f"{name}.csv").is_file()}
    return {paper: pd.read_csv(path, dtype=str, keep_default_na=False) for paper, path in paths.items()}


def read_cells(folder: Path) -> pd.DataFrame | None:
    """The scorecard's rows for the papers in `folder`. Simulated runs have none."""
    parts = read_each(folder, "cells")
    return with_subject(pd.concat(parts.values(), ignore_index=True)) if parts else None


def gallery(folder: Path, links: Callable[[str], str], scorecard: str) -> str:
    """Markdown: each paper's verdicts and main figure, then a line for each other notebook.

    Args:
        folder: The results. The figures' addresses are relative to it.
        links: From a notebook's id to the Markdown that leads to more of it.
        scorecard: The address of the scorecard's page.
    """
    runs, judged = finished_runs(folder), read_each(folder, "claims")
    parts = [RULE] if judged else []
    for paper in (paper for paper in runs if paper in PAPERS):
        parts.append(f"## {PAPERS[paper]}")
        if paper in judged:
            parts.append(claims.in_short(judged[paper].to_dict("records")))
        if figures := runs[paper]["figures"]:
            name = "main" if "main" in figures else next(iter(figures))
            caption, picture = for_markdown(figures[name]), f"{paper}/{name}.png"
            parts += [f"[![{caption}]({picture})]({picture})", f"*{caption}*"]
        parts.append(links(paper))
    more = [f"- **{name}:** {STUDIES[name]}. {links(name)}" for name in runs if name not in PAPERS]
    if read_each(folder, "cells"):
        more.append(
            f"- **scorecard:** Each printed number beside the computed one. [The counts]({scorecard})"
        )
    if more:
        parts += ["## More", "\n".join(more)]
    return "\n\n".join(parts)


def scorecard_page(cells: pd.DataFrame, picture: str = "") -> str:
    """Markdown: the cells counted by status, for each paper and each table. `picture` follows the opening."""
    matches = cells[cells["status"] == "match"]
    inferred = (matches["reason"] != "").sum()
    parts = [
        "# The scorecard",
        "A cell is one number in a paper's tables. [scorecard.csv](scorecard.csv) sets each beside what was "
        "computed for it, with the reason for a gap. A cell is `own` if it is about the method that its "
        f"paper proposes, and else `rival`. Of the {len(matches):,} matches, {inferred:,} "
        "rest on a rule that was inferred from printed cells, as their `reason` says.",
        picture,
        Table(counts_by_subject(cells, "paper")).markdown(),
        "\n".join(f"- **{status}**: {meaning}" for status, meaning in MEANINGS.items()),
    ]
    for paper, of_paper in cells.groupby("paper", sort=False):
        parts += [f"## {STUDIES[paper]}", Table(counts_by_subject(of_paper, "table")).markdown()]
    return "\n\n".join(part.rstrip() for part in parts if part)


def write_summary(folder: Path) -> None:
    """Write the gallery, each notebook's page and the scorecard. A page that a user wrote is kept."""
    runs, judged = finished_runs(folder), read_each(folder, "claims")
    simulated = [paper for paper, record in runs.items() if record["parameters"]["source"] == "demo"]
    for paper, record in runs.items():
        page = _notebook_page(paper, record, judged.get(paper, pd.DataFrame()))
        _write_page(folder / paper / "README.md", page, simulated=paper in simulated)
    if (cells := read_cells(folder)) is not None:
        write_text(folder / "scorecard.csv", cells.to_csv(index=False, lineterminator="\n"))
        _write_page(folder / "scorecard.md", scorecard_page(cells), simulated=False)
    front = gallery(folder, lambda paper: _links(folder, paper), "scorecard.md")
    _write_page(folder / "README.md", f"# Results\n\n{front}", simulated=bool(simulated))


def _links(folder: Path, paper: str) -> str:
    """Links to the results' page and to the notebook, which is beside them or in a checkout's notebooks/."""
    places = [
        place for place in (f"{paper}.ipynb", f"../notebooks/{paper}.ipynb") if (folder / place).is_file()
    ]
    notebook = f"[The notebook]({places[0]}) · " if places else ""
    return f"{notebook}[Its results in full]({paper}/README.md)"


def _notebook_page(paper: str, record: dict[str, Any], judged: pd.DataFrame) -> str:
    tables = [
        f"- [{name}]({name}.md) ([CSV]({name}.csv), [LaTeX]({name}.tex)): {for_markdown(caption)}"
        for name, caption in record["tables"].items()
    ]
    figures = [
        f"- [{name}]({name}.png): {for_markdown(caption)}" for name, caption in record["figures"].items()
    ]
    judged = judged.replace(r"^'(?=[-+=@])", "", regex=True)  # The apostrophe is for spreadsheets only.
    sections = {
        "Claims": "\n\n".join(
            claims.in_full(claim, n) for n, claim in enumerate(judged.to_dict("records"), 1)
        ),
        "Findings": "\n".join("- " + " ".join(text.split()) for text in record["findings"]),
        "Tables": "\n".join(tables),
        "Figures": "\n".join(figures),
    }
    parts = [f"## {title}\n\n{text}" for title, text in sections.items() if text]
    opening = f"# {STUDIES[paper]}\n\n[All results](../README.md) · [Parameters and versions]({RECORD})"
    return "\n\n".join([opening, *(parts or ["This run left no results. The notebook says why."])])


def _write_page(path: Path, page: str, *, simulated: bool) -> None:
    if not path.exists() or path.read_bytes().startswith(_GENERATED.encode()):
        stamp = f"**{STAMP}.**\n\n" if simulated else ""
        write_text(path, f"{_GENERATED}{stamp}{page}\n")
