"""The README's line for each paper, from the results."""

import re
from pathlib import Path

from iqa_core.report.escaping import for_markdown
from iqa_core.support.disk import write_text
from iqa_papers.claims import UNTESTED
from iqa_papers.runs import PAPERS
from iqa_papers.summary import read_each

_PLACE = re.compile(r"(?<=<!-- make notebooks writes from here -->\n).*?(?=<!-- to here -->)", re.DOTALL)
_VERDICTS = {"holds": "hold", "holds in part": "in part", "does not hold": "not", UNTESTED: "untested"}


def paper_lines(results: Path) -> str:
    """A Markdown table: each paper's main claim, all its verdicts, and its cells that match."""
    claims, cells = read_each(results, "claims"), read_each(results, "cells")
    lines = [
        "| paper | its main claim, tested here | all its claims | cells on its own method | on its rivals |",
        "|---|---|---|---|---|",
    ]
    for paper, title in PAPERS.items():
        main, counts = claims[paper].iloc[0], claims[paper]["verdict"].value_counts()
        claim, verdict, found = (for_markdown(main[key]) for key in ("claim", "verdict", "found"))
        row = [f"[{title}](notebooks/{paper}.ipynb)", f"{claim} **{verdict.capitalize()}.** {found}"]
        row.append(", ".join(f"{counts[name]} {word}" for name, word in _VERDICTS.items() if name in counts))
        for _, part in cells[paper].groupby("subject"):
            matches, computed = (part["status"] == "match").sum(), (part["reproduced"] != "").sum()
            row.append(f"{matches:,} / {computed:,} / {len(part):,}")
        lines.append(f"| {' | '.join(row)} |")
    return "\n".join(lines) + "\n"


def update_readme(readme: Path, results: Path) -> None:
    """Put those lines between the README's two markers."""
    write_text(readme, _PLACE.sub(lambda _: paper_lines(results), readme.read_text(encoding="utf-8")))
