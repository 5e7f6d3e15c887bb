"""A finished comparison: its numbers, tables and figures, and the folder that holds them."""

from __future__ import annotations

import platform
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from iqa_bench.comparing import documents, protocol
from iqa_bench.comparing.citations import bibliography
from iqa_bench.comparing.figures import all_figures
from iqa_bench.comparing.findings import findings
from iqa_bench.comparing.folder import FORMAT, FORMAT_VERSION, output_folder
from iqa_bench.comparing.outcome import Outcome
from iqa_bench.comparing.tables import all_tables
from iqa_bench.report.formats import as_csv, as_json
from iqa_bench.report.pages import Page
from iqa_bench.report.plots import save_figure
from iqa_bench.report.results import versions_of
from iqa_bench.report.tables import STAMP, file_names
from iqa_core.support.disk import PathLike, write_text
from iqa_core.support.errors import listing

_LIBRARIES = ("numpy", "scipy", "pandas", "numba", "matplotlib", "pillow", "scikit-learn")
_HEADINGS = {
    "settings": "Settings",
    "medians": "Random splits",
    "cross_matrix": "Across benchmarks",
    "indices": "On all images",
    "by_distortion": "By distortion",
    "significance": "Significance",
    "time": "Time",
    "worst": "The largest errors",
}


class Comparison:
    """What `compare` returns. It is not made directly.

    Args:
        outcome: What was found.
        parameters: Those of the run, for its record.

    Attributes:
        results: A frame with `benchmark, metric, srcc, krcc, pcc, rmse`, by id. `mean` and `weighted` are two
            more benchmarks, which have no RMSE. A metric has no row where it has no value.
        splits: `benchmark, split, metric` and the four indices, or None if there were no splits.
        cross: The same with `trained_on` in place of `split`, or None.
        sweep: As `results`, for each setting, with a column for each argument; or None.
        tables: Each `Table` under its file's name, such as `indices`, `medians` and `significance`.
        figures: For each figure's name, its `caption`, and `draw()`, which gives a Matplotlib figure.
        findings: What was found about your first metric, as a list of sentences.
        protocol: How the comparison was made, as a list of paragraphs of plain text.
        cautions: What a reader must know before using the numbers, such as a direction that flips.
    """

    def __init__(self, outcome: Outcome, parameters: Mapping[str, Any]) -> None:
        self._outcome, self._parameters = outcome, parameters
        self.results, self.splits = outcome.results, outcome.splits
        self.cross = None if outcome.cross is None else outcome.cross.drop(columns="images")
        self.sweep = outcome.sweep.tidy if outcome.sweep else None
        self.tables = all_tables(outcome)
        self.figures = all_figures(outcome)
        self.findings = findings(outcome)
        self.protocol = [protocol.rendered(text, str) for text in protocol.paragraphs(outcome)]
        self.cautions = [*outcome.cautions(), *outcome.cuts()]
        if outcome.simulated:
            self.cautions.insert(0, f"{STAMP}.")

    def __repr__(self) -> str:
        return f"Comparison({self._title!r})"

    @property
    def _title(self) -> str:
        names = listing(entrant.name for entrant in self._outcome.own)
        return f"{names} on {listing([trial.benchmark.name for trial in self._outcome.trials], None)}"

    def write(self, folder: PathLike) -> None:
        """Write every table and figure, `index.html`, `results.tex`, `results.csv` and the record of the run.

        Args:
            folder: It is made if need be. What an earlier comparison wrote there is replaced or removed.

        Raises:
            IqaError: If a file cannot be written, or would replace one of yours. Then nothing is changed.
        """
        with output_folder(folder, self._outcome.inputs).replacing() as new:
            self._write_into(new)

    def _write_into(self, folder: Path) -> None:
        outcome = self._outcome
        for name, table in self.tables.items():
            table.write(folder / name)
        for name, plot in self.figures.items():
            save_figure(plot.draw(), folder / name, simulated=outcome.simulated)
        paragraphs = [*protocol.paragraphs(outcome), " ".join(self.findings)]
        texts = {
            "results.tex": documents.DOCUMENT,
            "section.tex": documents.section(
                paragraphs, self.tables, self.figures, simulated=outcome.simulated
            ),
            "references.bib": bibliography(protocol.cited_keys(outcome)),
            "run.json": as_json(self._record()),
        }
        tidy = {"results": self.results, "splits": self.splits, "cross": self.cross, "sweep": self.sweep}
        for name, rows in tidy.items():
            if rows is not None:
                stamped = rows.assign(data=STAMP) if outcome.simulated else rows
                texts[f"{name}.csv"] = as_csv(stamped.to_dict("records"))
        texts["index.html"] = self._page(list(texts)).html()
        for name, text in texts.items():
            write_text(folder / name, text)

    def _page(self, downloads: list[str]) -> Page:
        page = Page(self._title, simulated=self._outcome.simulated)
        page.text(" ".join(self.findings))
        for caution in self.cautions[self._outcome.simulated :]:  # The page has its own stamp.
            page.caution(caution)
        page.files("For your paper and your programs:", downloads)
        for name, table in self.tables.items():
            if name in _HEADINGS:
                page.heading(_HEADINGS[name])
            page.table(table, name)
        page.heading("Figures")
        for name, plot in self.figures.items():
            page.figure(name, plot.caption)
        page.heading("Protocol")
        for paragraph in self.protocol:
            page.text(paragraph)
        return page

    def _record(self) -> dict[str, Any]:
        outcome = self._outcome
        return {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "parameters": self._parameters,
            "versions": versions_of(_LIBRARIES),
            "machine": f"{platform.system()} {platform.machine()}",
            "simulated": outcome.simulated,
            "metrics": {
                entrant.id: {
                    "name": entrant.name,
                    "rival": entrant in outcome.rivals,
                    "version": entrant.metric.version if entrant.metric else None,
                    "higher_is_better": None if entrant.is_trained else outcome.higher_is_better(entrant),
                    "trained": entrant.is_trained,
                }
                for entrant in outcome.entrants
            },
            "benchmarks": {
                trial.benchmark.id: {
                    "images": trial.size,
                    "left_out": trial.left_out,
                    "absent": trial.absent,
                    "training": trial.exposure.get(outcome.own[0].id),
                    "seen_in_training": trial.exposure,
                    "sources": trial.sources,
                }
                for trial in outcome.trials
            },
            "findings": self.findings,
            "cautions": self.cautions,
            "files": file_names(self.tables, self.figures),
        }
