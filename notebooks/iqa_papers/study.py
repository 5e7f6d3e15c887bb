"""One run of a notebook: its data, and the tables, figures, findings and scorecard that it leaves."""

import ast
import json
import platform
import warnings
from collections.abc import Iterable, Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from IPython import get_ipython
from IPython.display import DisplayHandle, Image, Markdown, display
from matplotlib.figure import Figure

from iqa_core import __version__, datasets, stats
from iqa_core.datasets.benchmark import Benchmark
from iqa_core.datasets.folders import data_root
from iqa_core.datasets.metric_columns import likely_metrics
from iqa_core.datasets.user_table import ready_to_fit, with_own_opinions
from iqa_core.files.text_table import read_cells
from iqa_core.metrics.entry import Metric
from iqa_core.report.escaping import for_markdown
from iqa_core.report.plots import save_figure, use_style
from iqa_core.report.tables import STAMP, Table
from iqa_core.support.disk import PathLike, write_text
from iqa_core.support.errors import IqaWarning, NoImagesWarning, UnavailableError, note, unknown_name
from iqa_papers import claims
from iqa_papers.claims import Evidence
from iqa_papers.gaps import without_gaps
from iqa_papers.runs import PROTOCOLS, RECORD, choose_source
from iqa_papers.scorecard import Scorecard, published

FORMAT_VERSION = 1
_LIBRARIES = (
    "numpy",
    "scipy",
    "pandas",
    "numba",
    "scikit-learn",
    "scikit-image",
    "statsmodels",
    "matplotlib",
    "pillow",
)


class Study:
    """What a notebook opens first and finishes last. Results go to `out`/`paper`.

    Args:
        paper: The notebook's name.
        source: `real`, `demo`, `user`, or `auto`: the first of real, user and demo that can be had.
        out: The folder for the results.
        protocol: `published` or `strict`.
        seed: Recorded with the results.
        user_data: A score table, a manifest of images, or a benchmark's id.
        mapping: One of `stats.MAPPINGS`, or `auto`.

    Raises:
        IqaError: If a choice or a notebook's parameter is misspelt, or the data asked for cannot be had.

    Attributes:
        source: `real` (the benchmarks, and the user's data if any), `demo` or `user` (that data alone).
        real, simulated: Whether `source` is `real`, and whether it is `demo`.
        mapping: The logistic mapping. `auto` is `published` under that protocol, else `monotone`.
        missing: For each benchmark asked for and absent, why.
        scorecard: It keeps cells only on real data.
    """

    def __init__(
        self,
        paper: str,
        *,
        source: str = "auto",
        out: PathLike = "build/lab",
        protocol: str = "published",
        seed: int = 0,
        user_data: PathLike = "",
        mapping: str = "auto",
    ) -> None:
        parameters = _notebook_parameters()
        if protocol not in PROTOCOLS:
            raise unknown_name("protocol", protocol, PROTOCOLS)
        if mapping not in (mappings := ("auto", *stats.MAPPINGS)):
            raise unknown_name("mapping", mapping, mappings)
        by_protocol = "published" if protocol == "published" else "monotone"
        self.mapping = by_protocol if mapping == "auto" else mapping
        self.paper, self.protocol, self.seed = paper, protocol, seed
        self._user = _load_user_data(str(user_data)) if user_data else None
        self.source = choose_source(source, has_user_data=bool(user_data), papers=[paper])
        self.real, self.simulated = self.source == "real", self.source == "demo"
        self.folder = Path(out) / paper
        self.scorecard = Scorecard(paper, active=self.real)
        if protocol != "published":
            self.scorecard.explain("This run follows the strict protocol, not the paper's.")
        elif self.mapping != "published":
            indices = set(published(paper)["index"])
            mapped = [index for index in indices if not index.startswith(("SRCC", "KRCC", "PCC_raw"))]
            self.scorecard.explain(f"This run uses the {mapping} mapping, not the paper's.", index=mapped)
        self.missing: dict[str, str] = {}
        self._claims: dict[str, dict[str, str]] = {}
        self._verdicts: DisplayHandle | None = None
        if "mapping" in parameters:
            parameters["mapping"] = self.mapping
        parameters |= {
            "source": self.source,
            "protocol": protocol,
            "seed": seed,
            "user_data": Path(user_data).name,
        }
        parameters.pop("out", None)
        self._record: dict[str, Any] = {
            "parameters": parameters,
            "data": {},
            "tables": {},
            "figures": {},
            "findings": [],
        }
        use_style()
        warnings.filterwarnings("ignore", category=NoImagesWarning)  # The inventory names what is missing.
        if self.simulated:
            self.say(
                f"**{STAMP}.** This run shows the method at work, and says nothing about the paper's numbers."
            )

    def benchmarks(
        self, ids: Sequence[str], metrics: Iterable[str | Metric] = (), demo: Sequence[str] | None = None
    ) -> dict[str, Benchmark]:
        """Load the data of this run.

        Args:
            ids: The benchmarks for a run on real data. Those that are absent are named in `missing`.
            metrics: Each benchmark gets those that its archive, stored scores or images can give.
            demo: The demo sets for a simulated run; all of them by default.

        Returns:
            The benchmarks by id, and then the user's data as `user`.
        """
        found: dict[str, Benchmark] = {}
        if self.simulated:
            stand_ins = datasets.demo_benchmarks()
            found = {name: stand_ins[name] for name in (stand_ins if demo is None else demo)}
        for name in ids if self.real else ():
            try:
                found[name] = self._load(name)
            except UnavailableError as error:
                self.missing[name] = str(error)
        if self._user is not None:
            found["user"] = self._user
        wanted = list(metrics)
        found = {name: benchmark.with_scores(wanted) for name, benchmark in found.items()}
        for name, benchmark in found.items():
            if benchmark.partial and name != "user":
                self.scorecard.active = False
                self.say(f"**Only part of {benchmark.name} is present,** so this run keeps no scorecard.")
            origins = sorted(set(benchmark.sources.values()))
            self._record["data"][name] = {"rows": len(benchmark.table), "sources": origins}
        return found

    def _load(self, name: str) -> Benchmark:
        """A benchmark. What is amiss with it, such as images that disagree, stays with the results."""
        with warnings.catch_warnings(record=True, action="always", category=IqaWarning) as caught:
            benchmark = datasets.load(name)
        for warning in {str(warning.message): warning for warning in caught}.values():
            if issubclass(warning.category, IqaWarning):
                self.finding(for_markdown(str(warning.message).replace(str(data_root()), "IQA_DATA")))
            else:  # Another library's says nothing of the data, and is shown as usual.
                warnings.showwarning(warning.message, warning.category, warning.filename, warning.lineno)
        return benchmark

    def inventory(self, data: Mapping[str, Benchmark], metrics: Iterable[str | Metric]) -> None:
        """Show, and write as a table, where each column came from and what is missing.

        Args:
            data: As `benchmarks` gives it.
            metrics: The columns to account for.
        """
        wanted = [metric if isinstance(metric, str) else metric.id for metric in metrics]
        rows = {}
        for benchmark in data.values():
            origins = {metric: benchmark.sources.get(metric, "missing") for metric in wanted}
            rows[benchmark.name] = {"rows": len(benchmark.table)} | {
                origin: ", ".join(metric for metric in wanted if origins[metric] == origin)
                for origin in ("archive", "pixels", "rebuilt", "user", "missing")
            }
        frame = pd.DataFrame.from_dict(rows, orient="index").rename_axis("benchmark")
        frame = frame.loc[:, (frame != "").any()].replace("", "none")
        self.table("inventory", frame, "Where each metric's scores come from.")
        if self.missing:
            self.say(
                f"Absent altogether: {for_markdown(', '.join(self.missing))}. "
                "`iqa data` says how to get them."
            )

    def table(
        self,
        name: str,
        frame: pd.DataFrame,
        caption: str,
        *,
        show: bool = True,
        absent: str = "",
        **style: Any,
    ) -> None:
        """Write a table as CSV, Markdown and LaTeX, and show it.

        Args:
            name: Of the files, with no extension.
            frame: The values.
            caption: Plain text.
            show: False writes the files alone.
            absent: How to get the values that are missing. With it, rows and columns that are mostly gaps
                are left out and named in a footnote, and a table with no value at all is not written.
            **style: As for `Table`.
        """
        caption = caption.strip()
        table = Table(frame, caption, simulated=self.simulated, **style)
        if absent and (table := without_gaps(table, absent)).frame.empty:
            if show:
                self.say(f"*{for_markdown(caption)}* It has no values here. {for_markdown(absent)}")
            return
        table.write(self.folder / name)
        self._record["tables"][name] = caption
        if show:
            display(table)

    def show(self, frame: pd.DataFrame, caption: str = "", **style: Any) -> None:
        """Show a table without writing it.

        Args:
            frame: The values.
            caption: Plain text.
            **style: As for `Table`.
        """
        display(Table(frame, caption, simulated=self.simulated, **style))

    def figure(self, name: str, figure: Figure, caption: str) -> None:
        """Write a figure as PNG and PDF, and show it above its caption.

        Args:
            name: Of the files, with no extension. The gallery shows the figure named `main`.
            figure: It is closed afterwards.
            caption: Plain text.
        """
        caption = caption.strip()
        picture = save_figure(figure, self.folder / name, simulated=self.simulated)
        self._record["figures"][name] = caption
        display(Image(picture.read_bytes(), alt=caption))
        self.say(f"*{for_markdown(caption)}*")

    def say(self, markdown: str) -> None:
        """Show prose whose numbers were computed.

        Args:
            markdown: The text. Pass a user's names through `escaping.for_markdown` first.
        """
        display(Markdown(markdown))

    def finding(self, markdown: str) -> None:
        """Show a finding, and keep it for the summary of the results.

        Args:
            markdown: The text, as for `say`.
        """
        text = f"(Simulated scores.) {markdown}" if self.simulated else markdown
        self._record["findings"].append(text)
        self.say(f"**Finding.** {text}")

    def judge(
        self,
        claim: str,
        *,
        where: str,
        basis: str,
        own: Evidence,
        fair: Evidence | None = None,
        decides: bool = True,
    ) -> None:
        """Try a claim of the paper twice, and show both verdicts. The texts are plain, not Markdown.

        Args:
            claim, where: What the paper says, and where.
            basis: Which models stand trial, on how many of which databases.
            own: The paper's own test. Simulated scores test nothing.
            fair: The test that a referee would ask for. Leave it out if the paper's own is already that.
            decides: False if this run is not the paper's experiment. The figures then stand as an
                indication, with no verdict.
        """
        row = {"claim": claim, "where": where, "basis": basis}
        for prefix, evidence in (("", own), ("fair_", fair or own)):
            row[f"{prefix}test"] = evidence.test
            row[f"{prefix}found"] = evidence.found
            row[f"{prefix}verdict"] = evidence.verdict if decides and not self.simulated else claims.UNTESTED
            if self.simulated:
                row[f"{prefix}found"] = f"(Simulated scores.) {evidence.found}"
        self._claims[claim] = row
        self.say(claims.in_full(row))

    def claim(self, claim: str, *, where: str, test: str, found: str, outcomes: Iterable[Any]) -> None:
        """As `judge`, for a claim with one test.

        Args:
            claim, where: What the paper says, and where.
            test, found: How it is tested, and the figures that were found.
            outcomes: For each case that was tried, whether it passed.
        """
        self.judge(claim, where=where, basis="", own=Evidence(test, found, list(outcomes)))

    def verdicts(self) -> None:
        """Keep a place here for the verdicts on the claims, which `finish` fills."""
        waiting = Markdown("*The verdicts appear here once the last cell has run.*")
        self._verdicts = display(waiting, display_id="verdicts")

    def finish(self) -> None:
        """Write the claims, the scorecard's cells and the record of the run. Every cell needs a status."""
        judged = pd.DataFrame(list(self._claims.values()), columns=claims.COLUMNS)
        if len(judged):
            write_text(self.folder / "claims.csv", Table(judged).csv())
        if len(cells := self.scorecard.finished()):
            write_text(self.folder / "cells.csv", cells.to_csv(index=False, lineterminator="\n"))
        if self._verdicts:
            self._verdicts.update(Markdown(f"{claims.as_markdown(judged)}\n\n{claims.RULE}"))
        versions = {"iqa-core": __version__, "python": platform.python_version()} | {
            n: version(n) for n in _LIBRARIES
        }
        record = {"format_version": FORMAT_VERSION, "paper": self.paper, "versions": versions, **self._record}
        write_text(self.folder / RECORD, json.dumps(record, indent=2, ensure_ascii=False, default=str) + "\n")


def _load_user_data(name: str) -> Benchmark:
    """What a notebook's `user_data` names: a benchmark's id, a score table, or a manifest of images."""
    if name.lower() in datasets.BENCHMARK_IDS:
        return datasets.load(name)
    if not Path(name).exists() and not Path(name).suffix:
        raise unknown_name("benchmark or file", name, datasets.BENCHMARK_IDS)
    cells = read_cells(name)
    data = ready_to_fit(with_own_opinions([cells])) if likely_metrics(cells) else datasets.load_manifest(name)
    known = np.isfinite(data.table["subjective"])
    if not known.all():
        note(f"{name}: {np.count_nonzero(~known)} rows with no opinion score were left out.")
    return data.subset(known)


def _notebook_parameters() -> dict[str, Any]:
    """The running notebook's parameters. Papermill only warns of a misspelt one; this stops."""
    shell = get_ipython()
    if shell is None:
        return {}
    cells = shell.history_manager.input_hist_parsed
    names = [
        [
            t.id
            for n in _statements(cell)
            if isinstance(n, ast.Assign)
            for t in n.targets
            if isinstance(t, ast.Name)
        ]
        for cell in cells
    ]
    declared = next((found for found in names if {"source", "out", "protocol"} <= set(found)), [])
    for cell, injected in zip(cells, names, strict=True):
        if cell.startswith("# Parameters\n") and (
            unknown := [name for name in injected if name not in declared]
        ):
            raise unknown_name("parameter", unknown[0], declared)
    return {name: shell.user_ns.get(name) for name in declared}


def _statements(cell: str) -> list[ast.stmt]:
    try:
        return ast.parse(cell).body
    except SyntaxError:
        return []
