"""The scorecard of all papers, and the page that leads a reader through a folder of results."""

from pathlib import Path
from typing import Any

import pandas as pd

from iqa_core.report.escaping import for_markdown
from iqa_core.report.tables import STAMP, Table
from iqa_core.support.disk import write_text
from iqa_papers.results import read_record
from iqa_papers.runs import RECORD, STUDIES
from iqa_papers.scorecard import status_counts

MEANINGS = {
    "match": "computed, and within one unit of the last printed digit; a significance verdict is equal",
    "close": "computed, and within 0.005 (1% for an RMSE)",
    "differs": "computed and further off; the reason gives the cause where it is known",
    "needs-data": "a download would fill it; the reason names the benchmark",
    "undefined": "no download would; the reason names the metric that has no usable definition",
    "quoted": "the paper itself quotes the value from other work",
}
_GENERATED = "<!-- Written by iqa-core from the results beside it. -->\n"


def finished_runs(folder: Path) -> dict[str, dict[str, Any]]:
    """The record of each notebook that has results in `folder`."""
    return {paper: read_record(folder / paper) for paper in STUDIES if (folder / paper / RECORD).is_file()}


def read_cells(folder: Path) -> pd.DataFrame | None:
    """The scorecard's rows for the papers in `folder`, as text. Simulated runs have none."""
    files = [path for paper in STUDIES if (path := folder / paper / "cells.csv").is_file()]
    return (
        pd.concat([pd.read_csv(f, dtype=str, keep_default_na=False) for f in files], ignore_index=True)
        if files
        else None
    )


def reasons(cells: pd.DataFrame) -> pd.DataFrame:
    """Why cells are neither `match` nor `close`: each reason, with its tables and its number of cells."""
    grouped = cells[cells["reason"] != ""].groupby(["status", "reason"])["table"]
    frame = grouped.agg(tables=lambda tables: ", ".join(sorted(set(tables))), cells="size").reset_index()
    frame = frame.sort_values(["status", "cells"], ascending=[True, False], kind="stable", ignore_index=True)
    return frame[["status", "cells", "tables", "reason"]]


def write_summary(folder: Path) -> None:
    """Write `scorecard.csv` and `README.md` for the results in `folder`. A user's own README is kept."""
    runs, cells = finished_runs(folder), read_cells(folder)
    parts = [_GENERATED + "# Results"]
    if cells is not None:
        write_text(folder / "scorecard.csv", cells.to_csv(index=False, lineterminator="\n"))
        parts += [
            "[scorecard.csv](scorecard.csv) sets each cell that the papers print beside what was "
            "computed for it.",
            Table(status_counts(cells, "paper")).markdown(),
            Table(pd.Series(MEANINGS, name="meaning").rename_axis("status").to_frame()).markdown(),
        ]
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
        parts.append(Table(status_counts(cells, "table")).markdown())
        why = Table(reasons(cells)).markdown()
        parts.append(f"<details><summary>Why the other cells do not match</summary>\n\n{why}\n</details>")
    if record["findings"]:
        parts += ["### Findings", "\n".join("- " + " ".join(text.split()) for text in record["findings"])]
    links = [
        f"- [{name}]({paper}/{name}.md) ([CSV]({paper}/{name}.csv), "
        f"[LaTeX]({paper}/{name}.tex)): {for_markdown(caption)}"
        for name, caption in record["tables"].items()
    ]
    links += [
        f"- [{name}]({paper}/{name}.png): {for_markdown(text)}" for name, text in record["figures"].items()
    ]
    return [*parts, "### Tables and figures", "\n".join(links)]
