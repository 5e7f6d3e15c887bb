"""What a folder of results holds, whichever command or release wrote it."""

import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from iqa_bench.report import claims
from iqa_bench.report.results import LAST_RUN, RECORD, read_record, results_folder
from iqa_core.support.errors import IqaError, note

# How a Markdown page begins that a program wrote.
GENERATED = "<!-- Written by iqa-core from the results beside it. -->\n"
# Beside several runs, it gives their order and names, and the title and opening of their site.
CONTENTS, CONTENTS_FORMAT = "contents.json", {"format": "iqa-core contents", "format_version": 1}


@dataclass(frozen=True, eq=False)
class Run:
    """The folder that one `Study`, `compare` or `probe` wrote, and its record."""

    folder: Path
    record: dict[str, Any]

    @classmethod
    def read(cls, folder: Path) -> "Run":
        """Open a folder that has a record."""
        try:
            record = read_record(folder)
        except ValueError as error:
            raise IqaError(f"{folder / RECORD} is damaged: {error}.") from error
        if not isinstance(record, dict) or not isinstance(record.get("versions"), dict):
            raise IqaError(f"{folder / RECORD} is not the record of a run of iqa-core.")
        return cls(folder, record)

    @property
    def name(self) -> str:
        return self.folder.name

    @property
    def simulated(self) -> bool:
        return bool(self.record.get("simulated", self.record.get("parameters", {}).get("source") == "demo"))

    @property
    def has_page(self) -> bool:
        """Whether it wrote an `index.html`, as `compare` and `probe` do and a `Study` does not."""
        return "paper" not in self.record and (self.folder / "index.html").is_file()

    @property
    def main_figure(self) -> str:
        """The figure named `main`, or else the first, if there is any."""
        figures = self.record.get("figures", {})
        return "main" if "main" in figures else next(iter(figures), "")

    @property
    def judged(self) -> list[dict[str, str]]:
        """A row for each claim. Up to release 0.3 they were in `claims.csv` alone."""
        if "claims" in self.record:
            return self.record["claims"]
        rows = self.table("claims").replace(r"^'(?=[-+=@])", "", regex=True)  # That is for spreadsheets.
        return rows.to_dict("records")

    def table(self, name: str) -> pd.DataFrame:
        """One of its CSV files as text. It is empty if there is none."""
        file = self.folder / f"{name}.csv"
        try:
            return pd.read_csv(file, dtype=str, keep_default_na=False) if file.is_file() else pd.DataFrame()
        except ValueError as error:
            raise IqaError(f"{file} is damaged: {error}") from error

    @property
    def findings(self) -> list[str]:
        """Each as an item of a Markdown list. Its links are as the notebook wrote them."""
        return ["- " + text.strip().replace("\n", "\n  ") for text in self.record.get("findings", [])]

    def in_short(self, evidence: str) -> str:
        """Markdown for a gallery: the verdicts, which link to the page `evidence`, or the first findings."""
        return claims.in_short(self.judged, evidence) or "\n".join(self.findings[:3])

    def in_full(self) -> str:
        """Markdown, with a section for the claims and one for the findings."""
        sections = {
            "Claims": [claims.in_full(claim, number) for number, claim in enumerate(self.judged, 1)],
            "Findings": self.findings,
        }
        return "\n\n".join("\n\n".join([f"## {title}", *texts]) for title, texts in sections.items() if texts)


def find_runs(results: Path) -> list[Run]:
    """The run in `results`, or else those in its subfolders."""
    if (results / RECORD).is_file():
        return [Run.read(results)]
    runs = []
    for folder in sorted(results.glob("[!.]*/")):
        if folder.name == LAST_RUN:
            continue
        if (folder / RECORD).is_file():
            runs.append(Run.read(folder))
        elif results_folder(folder).list_file.is_file():
            note(f"{folder} is left out, since its study has not called finish().")
    return runs


def read_contents(results: Path) -> dict[str, Any]:
    """What `CONTENTS` says, if `iqa reproduce` wrote one there."""
    with suppress(OSError, ValueError, AttributeError):
        contents = json.loads((results / CONTENTS).read_text(encoding="utf-8"))
        if CONTENTS_FORMAT.items() <= contents.items():
            return contents
    return {}


def read_page(file: Path) -> str:
    """A Markdown file. It is empty if there is none."""
    return file.read_text(encoding="utf-8-sig", errors="replace") if file.is_file() else ""
