"""The verdicts and the scorecard of all papers, and the page that leads a reader through the results."""

from pathlib import Path
from typing import Any

import pandas as pd

from iqa_core.report.escaping import for_markdown
from iqa_core.report.tables import STAMP, Table
from iqa_core.support.disk import write_text
from iqa_papers import claims
from iqa_papers.results import read_record
from iqa_papers.runs import RECORD, STUDIES
from iqa_papers.scorecard import counts_by_subject, with_subject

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


def reasons(cells: pd.DataFrame) -> Table:
    """Each reason that is given, with its tables and its number of cells."""
    grouped = cells[cells["reason"] != ""].groupby(["status", "subject", "reason"])["table"]
    frame = grouped.agg(tables=lambda tables: ", ".join(sorted(set(tables))), cells="size").reset_index()
    frame = frame.sort_values(["status", "cells"], ascending=[True, False], kind="stable", ignore_index=True)
    return Table(frame[["status", "subject", "cells", "tables", "reason"]])


def overview(folder: Path, link: str) -> list[str]:
    """Markdown: the verdicts, then the scorecard. `link` is the address of a `{paper}`'s page."""
    parts = []
    if judged := read_each(folder, "claims"):
        parts += ["## The papers' claims", f"Each notebook computes its verdicts. {claims.RULE}"]
    for paper, rows in judged.items():
        parts += [f"### [{STUDIES[paper]}]({link.format(paper=paper)})", claims.as_markdown(rows)]
    if (cells := read_cells(folder)) is not None:
        write_text(folder / "scorecard.csv", cells.to_csv(index=False, lineterminator="\n"))
        matches = cells[cells["status"] == "match"]
        parts += [
            "## The scorecard",
            "[scorecard.csv](scorecard.csv) sets each cell that the papers print beside what was computed "
            "for it. A cell is `own` if it is about the method that its paper proposes, and else `rival`. "
            f"Of the {len(matches):,} matches, {(matches['reason'] != '').sum():,} rest on a rule that was "
            "inferred from printed cells, as their `reason` says.",
            Table(counts_by_subject(cells, "paper")).markdown(),
            "\n".join(f"- **{status}**: {meaning}" for status, meaning in MEANINGS.items()),
        ]
    return parts


def findings(record: dict[str, Any]) -> str:
    """A run's findings as a Markdown list."""
    return "\n".join("- " + " ".join(text.split()) for text in record["findings"])


def write_summary(folder: Path) -> None:
    """Write `scorecard.csv` and `README.md` for the results in `folder`. A user's own README is kept."""
    runs, cells = finished_runs(folder), read_cells(folder)
    parts = [_GENERATED + "# Results"]
    if any(record["parameters"]["source"] == "demo" for record in runs.values()):
        parts.append(f"**{STAMP}.**")
    parts += overview(folder, "#{paper}")
    for paper, record in runs.items():
        parts += _section(paper, record, None if cells is None else cells[cells["paper"] == paper])
    readme = folder / "README.md"
    if not readme.exists() or readme.read_bytes().startswith(_GENERATED.encode()):
        write_text(readme, "\n\n".join(part.rstrip() for part in parts) + "\n")


def _section(paper: str, record: dict[str, Any], cells: pd.DataFrame | None) -> list[str]:
    parts = [f"## {paper}", f"{STUDIES[paper]}. [Parameters and versions]({paper}/{RECORD})."]
    if record["parameters"]["source"] == "demo":
        parts.append(f"**{STAMP}.**")
    if cells is not None and len(cells):
        tables = f"{Table(counts_by_subject(cells, 'table')).markdown()}\n{reasons(cells).markdown()}"
        parts.append(
            f"<details><summary>The cells by table, and the reasons</summary>\n\n{tables}\n</details>"
        )
    if record["findings"]:
        parts += ["### Findings", findings(record)]
    links = [
        f"- [{name}]({paper}/{name}.md) ([CSV]({paper}/{name}.csv), "
        f"[LaTeX]({paper}/{name}.tex)): {for_markdown(caption)}"
        for name, caption in record["tables"].items()
    ]
    links += [
        f"- [{name}]({paper}/{name}.png): {for_markdown(text)}" for name, text in record["figures"].items()
    ]
    return [*parts, "### Tables and figures", "\n".join(links)]
