"""One run of a notebook: its data, and the tables, figures, findings and verdicts that it leaves."""

from __future__ import annotations

import functools
import json
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.display import DisplayHandle, Image, Markdown, display
from matplotlib.figure import Figure

from iqa_bench import datasets
from iqa_bench.datasets.benchmark import Benchmark
from iqa_bench.datasets.folders import data_root
from iqa_bench.report import claims
from iqa_bench.report.claims import Evidence
from iqa_bench.report.escaping import for_markdown
from iqa_bench.report.gaps import without_gaps
from iqa_bench.report.plots import save_figure, use_style
from iqa_bench.report.results import (
    LAST_RUN,
    RECORD,
    replace_results,
    result_files,
    results_folder,
    versions_of,
)
from iqa_bench.report.run_inputs import PROTOCOLS, choose_source, notebook_parameters
from iqa_bench.report.tables import STAMP, Table, file_names
from iqa_core import released, stats
from iqa_core.metrics.entry import Metric
from iqa_core.support.disk import PathLike, write_text
from iqa_core.support.errors import IqaError, IqaWarning, NoImagesWarning, UnavailableError, unknown_name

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

    No file of the user's is replaced there, and two runs are never mixed. Until `finish`, the last
    finished run is kept whole in the subfolder `last-run`.

    Args:
        paper: The notebook's name.
        source: `real`, `demo`, `user`, or `auto`: the first of real, user and demo that can be had.
        out: The folder for the results.
        protocol: `published` or `strict`.
        seed: Recorded with the results.
        user_data: A score table, a manifest of images, a folder of ratings, or a benchmark's id.
        mapping: One of `stats.MAPPINGS`, or `auto`.
        opinions: False for a notebook that uses no opinion scores, and so is never stamped as simulated.

    Raises:
        IqaError: If a choice or a notebook's parameter is misspelt, or the data asked for cannot be had.

    Attributes:
        source: `real` (the benchmarks, and the user's data if any), `demo` or `user` (that data alone).
        real: Whether `source` is `real`.
        simulated: Whether the opinion scores are, as those of `demo`.
        mapping: The logistic mapping. `auto` is `published` under that protocol, else `monotone`.
        missing: For each benchmark asked for and absent, why.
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
        opinions: bool = True,
    ) -> None:
        parameters = notebook_parameters()
        if protocol not in PROTOCOLS:
            raise unknown_name("protocol", protocol, PROTOCOLS)
        if mapping not in (mappings := ("auto", *stats.MAPPINGS)):
            raise unknown_name("mapping", mapping, mappings)
        by_protocol = "published" if protocol == "published" else "monotone"
        self.mapping = by_protocol if mapping == "auto" else mapping
        self.paper, self.protocol, self.seed = paper, protocol, seed
        self._user = datasets.load_study(str(user_data)) if user_data else None
        self.source = choose_source(source, has_user_data=bool(user_data), benchmarks=self._downloads())
        self.real = self.source == "real"
        made_up = self.source == "demo" or (self._user is not None and self._user.simulated)
        self.simulated = made_up and opinions
        if self.real and self.simulated:
            raise IqaError(
                f"{user_data} is simulated, and so never mixed with real data. Use the source 'user'."
            )
        self.folder = Path(out) / paper
        self._output = results_folder(self.folder)
        self._started = self._finished = False
        self._findings: dict[str, str] = {}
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
        self._record: dict[str, Any] = {"parameters": parameters, "data": {}, "tables": {}, "figures": {}}
        use_style()
        warnings.filterwarnings("ignore", category=NoImagesWarning)  # The inventory names what is missing.
        self._introduce()

    @functools.cached_property
    def scorecard(self) -> released.Scorecard:
        """The printed cells, for a study named after one of the five papers. Only real data fills them."""
        return released.Scorecard(self.paper, active=self.real)

    def _downloads(self) -> Sequence[str]:
        """The benchmarks whose published scores are fetched at the start. With none named, all are."""
        return ()

    def _introduce(self) -> None:
        if self.simulated:
            self.say(f"**{STAMP}.** This run shows the method at work, and tests no claim.")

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
        if self.source == "demo":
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
            self.uses(benchmark, name)
        return found

    def uses(self, benchmark: Benchmark, name: str = "") -> None:
        """Enter data in the record of the run. `benchmarks` does so for what it loads.

        Args:
            benchmark: The data.
            name: Its name in the record; by default its id.
        """
        self.simulated |= benchmark.simulated
        earlier = self._record["data"].get(name or benchmark.id, {}).get("sources", [])
        origins = sorted({*earlier, *benchmark.sources.values()})
        self._record["data"][name or benchmark.id] = {"rows": len(benchmark.table), "sources": origins}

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
            if self._record["tables"].pop(name, None) is not None:
                self._output.remove(file_names([name], []))
            if show:
                self.say(f"*{for_markdown(caption)}* It has no values here. {for_markdown(absent)}")
            return
        with self._writing() as folder:
            table.write(folder / name)
        self._record["tables"][name] = caption
        self._keep_record_current()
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
        with self._writing() as folder:
            picture = save_figure(figure, folder / name, simulated=self.simulated).read_bytes()
        self._record["figures"][name] = caption
        self._keep_record_current()
        display(Image(picture, metadata={"alt": caption}))  # Colab's IPython has no `alt=`.
        self.say(f"*{for_markdown(caption)}*")

    def say(self, markdown: str) -> None:
        """Show prose whose numbers were computed.

        Args:
            markdown: The text. Pass a user's names through `escaping.for_markdown` first.
        """
        display(Markdown(markdown))

    def finding(self, markdown: str, name: str = "") -> None:
        """Show a finding, and keep it for the summary of the results.

        Args:
            markdown: The text, as for `say`.
            name: A finding replaces an earlier one of its name, as when an edited cell is run again.
        """
        text = f"(Simulated scores.) {markdown}" if self.simulated else markdown
        self._findings[name or text] = text
        self._keep_record_current()
        self.say(f"**Finding.** {text}")

    def judge(
        self,
        claim: str,
        *,
        where: str,
        basis: str,
        own: Evidence,
        fair: Evidence | None = None,
        printed: Evidence | None = None,
        decides: bool = True,
    ) -> None:
        """Try a claim of the paper, and show each verdict. The texts are plain, not Markdown.

        Args:
            claim, where: What the paper says, and where.
            basis: Which models stand trial, on how many of which databases.
            own: The paper's own test. Simulated scores test nothing.
            fair: The test that a referee would ask for. Leave it out if the paper's own is already that.
            printed: Whether the paper's own tables bear the claim out. That needs no data of this run.
            decides: False if this run is not the paper's experiment. The figures then stand as an
                indication, with no verdict.
        """
        withheld = self._why_no_verdict() or ("" if decides else "this run is not the paper's experiment")
        row = {"claim": claim, "where": where, "basis": basis}
        for prefix, evidence in (("", own), ("fair_", fair or own)):
            row[f"{prefix}test"] = evidence.test
            row[f"{prefix}found"] = (
                f"(Simulated scores.) {evidence.found}" if self.simulated else evidence.found
            )
            row[f"{prefix}verdict"] = claims.UNTESTED if withheld else evidence.verdict
            if row[f"{prefix}verdict"] == claims.UNTESTED:
                row[f"{prefix}cause"] = withheld or evidence.cause
        if printed:
            row |= {"printed_test": printed.test, "printed_found": printed.found}
            row["printed_verdict"] = printed.verdict
            if printed.verdict == claims.UNTESTED:
                row["printed_cause"] = printed.cause
        self._claims[claim] = row
        self._keep_record_current()
        self.say(claims.in_full(row, list(self._claims).index(claim) + 1))

    def _why_no_verdict(self) -> str:
        return "the scores are simulated" if self.simulated else ""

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
        self._keep_record_current()

    def finish(self) -> None:
        """Write the claims and the record of the run. What is shown after this updates them."""
        self._write_record()
        self._finished = True
        kept = results_folder(self.folder / LAST_RUN)
        if kept.list_file.is_file():
            kept.remove(kept.own_files())
            kept.list_file.unlink()
            with suppress(OSError):
                kept.path.rmdir()  # Only if the user has put nothing there.

    def _keep_record_current(self) -> None:
        if self._finished:
            self._write_record()

    def _write_record(self) -> None:
        versions = versions_of(_LIBRARIES)
        judged = list(self._claims.values())
        record = {"format_version": FORMAT_VERSION, "paper": self.paper, "versions": versions, **self._record}
        record |= {"findings": list(self._findings.values()), "claims": judged, "simulated": self.simulated}
        with self._writing() as folder:
            if judged:
                frame = pd.DataFrame(judged, columns=claims.COLUMNS, dtype=object).fillna("")
                write_text(folder / "claims.csv", Table(frame).csv())
            if "scorecard" in vars(self) and len(cells := self.scorecard.finished()):
                write_text(folder / "cells.csv", cells.to_csv(index=False, lineterminator="\n"))
            write_text(folder / RECORD, json.dumps(record, indent=2, ensure_ascii=False, default=str) + "\n")
        if self._verdicts:
            self._verdicts.update(Markdown(self._summary()))

    def _summary(self) -> str:
        return claims.in_short(list(self._claims.values()))

    @contextmanager
    def _writing(self) -> Iterator[Path]:
        """Yield a folder whose files join the results. The first that do so send the last run's aside."""
        first = not self._started
        with self._output.replacing() if first else self._output.adding() as folder:
            yield folder
            if first and result_files(self.folder):
                replace_results(self.folder, self.folder / LAST_RUN)
        self._started = True
