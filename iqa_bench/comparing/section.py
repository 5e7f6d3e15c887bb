"""A finished comparison: its numbers, tables and figures, and the folder that holds them."""

from __future__ import annotations

import json
import platform
from collections.abc import Mapping
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

import iqa_core
from iqa_bench.comparing import documents, protocol
from iqa_bench.comparing.citations import bibliography
from iqa_bench.comparing.entrants import DEEP_RIVALS
from iqa_bench.comparing.figures import all_figures
from iqa_bench.comparing.outcome import Outcome, joined
from iqa_bench.comparing.tables import all_tables
from iqa_bench.report.formats import as_csv, as_json
from iqa_bench.report.plots import save_figure
from iqa_bench.report.tables import STAMP
from iqa_core.support.disk import PathLike, write_text

FORMAT_VERSION = 1
_LIBRARIES = ("numpy", "scipy", "pandas", "numba", "matplotlib", "pillow")


class Comparison:
    """What `compare` returns. It is not made directly.

    Args:
        outcome: What was found.
        parameters: Those of the run, for its record.

    Attributes:
        results: A frame with `benchmark, metric, srcc, krcc, pcc, rmse`, by id. `mean` and `weighted` are two
            more benchmarks, which have no RMSE. A metric has no row where it has no value.
        tables: Each `Table` under its file's name: `indices`, `by_distortion`, `significance`, `time` and
            `worst`, as far as the data allows. A second metric of yours adds `significance_2` and `worst_2`.
        figures: For each figure's name, its `caption`, and `draw()`, which gives a Matplotlib figure.
        protocol: How the comparison was made, as a list of paragraphs of plain text.
        cautions: What a reader must know before using the numbers, such as a direction that flips.
    """

    def __init__(self, outcome: Outcome, parameters: Mapping[str, Any]) -> None:
        self._outcome, self._parameters = outcome, parameters
        self.results = outcome.results
        self.tables = all_tables(outcome)
        self.figures = all_figures(outcome)
        self.protocol = [protocol.rendered(text, str) for text in protocol.paragraphs(outcome)]
        self.cautions = [*outcome.direction_cautions(), *outcome.training_cautions(), *outcome.cuts()]
        if outcome.simulated:
            self.cautions.insert(0, f"{STAMP}.")

    def __repr__(self) -> str:
        return f"Comparison({self._title!r})"

    @property
    def _title(self) -> str:
        names = joined([entrant.name for entrant in self._outcome.own])
        return f"{names} on {joined([trial.benchmark.name for trial in self._outcome.trials])}"

    def write(self, folder: PathLike) -> None:
        """Write every table and figure, `index.html`, `results.tex`, `results.csv` and the record of the run.

        Args:
            folder: It is made if need be. What an earlier comparison wrote there is replaced or removed.

        Raises:
            IqaError: If a file cannot be written.
        """
        folder, outcome = Path(folder), self._outcome
        earlier = _written_before(folder)
        for name, table in self.tables.items():
            table.write(folder / name)
        for name, plot in self.figures.items():
            save_figure(plot.draw(), folder / name, simulated=outcome.simulated)
        paragraphs = protocol.paragraphs(outcome)
        section = documents.section(paragraphs, self.tables, self.figures, simulated=outcome.simulated)
        results = self.results.assign(data=STAMP) if outcome.simulated else self.results
        cautions = [*self.cautions, *self._uncited()]
        texts = {
            "results.csv": as_csv(results.to_dict("records")),
            "section.tex": section,
            "results.tex": documents.document(section),
            "references.bib": "".join(f"% {text}\n\n" for text in self._uncited())
            + bibliography(protocol.cited_keys(outcome)),
            "index.html": documents.page(self._title, paragraphs, cautions, self.tables, self.figures),
        }
        files = [f"{name}.{suffix}" for name in self.tables for suffix in ("csv", "md", "tex")]
        files += [f"{name}.{suffix}" for name in self.figures for suffix in ("png", "pdf")]
        texts["run.json"] = as_json(self._record() | {"files": files})
        for name, text in texts.items():
            write_text(folder / name, text)
        for path in folder.iterdir():
            if path.name in earlier and path.name not in files:
                path.unlink()

    def _uncited(self) -> list[str]:
        deep = [entrant.name for entrant in self._outcome.entrants if entrant.column in DEEP_RIVALS]
        text = (
            f"The bibliography cites the source of the scores of {joined(deep)}. Add the metrics' own papers."
        )
        return [text] if deep else []

    def _record(self) -> dict[str, Any]:
        outcome = self._outcome
        versions = {"iqa-core": iqa_core.__version__, "python": platform.python_version()}
        return {
            "format": "iqa-core comparison",
            "format_version": FORMAT_VERSION,
            "parameters": self._parameters,
            "versions": versions | {name: version(name) for name in _LIBRARIES},
            "machine": f"{platform.system()} {platform.machine()}",
            "simulated": outcome.simulated,
            "metrics": {
                entrant.id: {
                    "name": entrant.name,
                    "rival": entrant in outcome.rivals,
                    "version": entrant.metric.version if entrant.metric else None,
                    "higher_is_better": outcome.higher_is_better(entrant),
                }
                for entrant in outcome.entrants
            },
            "benchmarks": {
                trial.benchmark.id: {
                    "images": trial.size,
                    "left_out": trial.left_out,
                    "training": outcome.exposure.get(trial.benchmark.id),
                    "sources": trial.sources,
                }
                for trial in outcome.trials
            },
            "cautions": self.cautions,
        }


def _written_before(folder: Path) -> list[str]:
    """The tables and figures of an earlier comparison, which would be taken for this one's."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        record = json.loads((folder / "run.json").read_text(encoding="utf-8"))
        if record["format"] == "iqa-core comparison":
            return list(record["files"])
    return []
