"""What a probe found, as tables, figures and files."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

import pandas as pd

import iqa_core
from iqa_bench.probing.cases import CHECKS, ENHANCED, ORIGINAL
from iqa_bench.probing.disagreements import disagreements
from iqa_bench.probing.pictures import Copies
from iqa_bench.report.escaping import for_plot
from iqa_bench.report.formats import as_csv
from iqa_bench.report.output_folder import OutputFolder
from iqa_bench.report.tables import Table
from iqa_core.metrics.entry import Metric
from iqa_core.support.disk import PathLike, write_text
from iqa_core.support.errors import unknown_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT_VERSION = 1
OUR_OWN = "The orderings are our own expectations, not viewers' ratings."


def output_folder(path: PathLike, inputs: Iterable[Path]) -> OutputFolder:
    """The folder of a probe, in which no file of the user's is replaced."""
    return OutputFolder(path, "probe", inputs=inputs)


@dataclass(frozen=True, eq=False, repr=False)
class Probe:
    """What `probe` returns.

    Attributes:
        metrics: Their entries.
        copies: The pixels of each copy, as `copies[picture][case]`.
        scores: A row for each picture and case, and a column for each metric.
        higher_is_better: Each metric's direction, as declared or measured.
        results: The rows of `probe.csv`: one for each ordering of a `case` and the copy `against` it.
        inputs: The files that were read, which `write` never replaces.
    """

    FILES: ClassVar = ("index.html", "probe.csv", "checks.csv", "checks.md", "checks.tex", "run.json")

    metrics: Sequence[Metric]
    copies: Copies
    scores: pd.DataFrame
    higher_is_better: Mapping[str, bool]
    results: pd.DataFrame
    inputs: Sequence[Path] = ()

    @property
    def failures(self) -> pd.DataFrame:
        """The rows of `results` that fail one of the four checks."""
        return self.results[~self.results["passed"] & (self.results["check"] != ENHANCED)]

    @cached_property
    def disagreements(self) -> pd.DataFrame:
        """Copies that the metric `alike_for` rates alike, and `apart_for` many `places` apart."""
        return disagreements(self.scores, self.metrics, self.higher_is_better)

    @cached_property
    def table(self) -> Table:
        """The metrics against the checks."""
        cells = {
            metric: [_outcome(rows[rows["check"] == check], check) for check in (*CHECKS, ENHANCED)]
            for metric, rows in self.results.groupby("metric", sort=False)
        }
        frame = pd.DataFrame.from_dict(cells, "index", columns=[*CHECKS, ENHANCED]).rename_axis("metric")
        enhanced = "Some metrics prefer an enhanced copy to the original by design, so that is no failure."
        return Table(
            frame, "How many of the expected orderings each metric fails.", notes=[OUR_OWN, enhanced]
        )

    def figure(self, metrics: str | Sequence[str], picture: str, cases: Sequence[str]) -> Figure:
        """The original and some of its copies side by side, with their scores.

        Args:
            metrics: The ids of those whose scores are shown.
            picture: Such as `coffee`.
            cases: Such as `negative` and `JPEG 50`.

        Returns:
            A Matplotlib figure.

        Raises:
            IqaError: If the probe has no such metric, picture or case.
        """
        from iqa_bench.report import plots  # Slow to import, and `iqa probe` draws nothing with it.

        ids = [metrics] if isinstance(metrics, str) else metrics
        names = {metric.id: metric.name for metric in self.metrics}
        copies = self.copies.get(picture, {})
        for kind, asked, known in (
            ("metric", ids, names),
            ("picture", [picture], self.copies),
            ("case", cases, copies),
        ):
            if unknown := [name for name in asked if name not in known]:
                raise unknown_name(kind, unknown[0], known)
        height, width = copies[ORIGINAL].shape[:2]
        plots.use_style()
        size = (2.6, 2.6 * height / width + 0.3 + 0.2 * len(ids))
        figure, panels = plots.panels(1 + len(cases), columns=4, size=size)
        for axes, case in zip(panels, [ORIGINAL, *cases], strict=True):
            axes.imshow(copies[case], cmap="gray", vmin=0, vmax=255)
            lines = [f"{names[id]} {self.scores.at[(picture, case), id]:.4g}" for id in ids]
            axes.set(title=case, xlabel=for_plot("\n".join(lines)), xticks=[], yticks=[], frame_on=False)
        return figure

    def write(self, folder: PathLike) -> None:
        """Write `index.html` with its pictures, `probe.csv`, the table `checks` and `run.json`.

        Args:
            folder: It is made if need be. An earlier probe's files in it are replaced.

        Raises:
            IqaError: If a file of the user's is in the way, or the folder cannot be written.
        """
        from iqa_bench.probing.page import write_page

        record = {
            "format_version": FORMAT_VERSION,
            "parameters": {"metrics": list(self.scores), "pictures": list(self.copies)},
            "higher_is_better": dict(self.higher_is_better),
            "versions": {"iqa-core": iqa_core.__version__},
            "simulated": False,
            "citations": [*filter(None, dict.fromkeys(m.citation for m in self.metrics)), "ma2016gmad"],
        }
        with output_folder(folder, self.inputs).replacing() as new:
            write_text(new / "probe.csv", as_csv(self.results.to_dict("records")))
            write_text(new / "run.json", json.dumps(record, indent=1) + "\n")
            self.table.write(new / "checks")
            write_page(self, new)

    def __repr__(self) -> str:
        return str(self.table)

    def _repr_html_(self) -> str:
        return self.table._repr_html_()


def _outcome(rows: pd.DataFrame, check: str) -> str:
    unscored = (rows["error"] != "").sum()
    failed = (~rows["passed"]).sum() - unscored
    parts = [f"{'prefers' if check == ENHANCED else 'fails'} {failed} of {len(rows)}"] if failed else []
    if unscored:
        parts.append(f"no score in {unscored} of {len(rows)}")
    return ", ".join(parts) or (
        "not tried" if rows.empty else "prefers none" if check == ENHANCED else "passes"
    )
