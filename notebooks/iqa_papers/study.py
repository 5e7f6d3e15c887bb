"""The `Study` of a paper's notebook. It keeps the scorecard, and lets only the paper's experiment judge."""

from collections.abc import Sequence

import pandas as pd
from IPython.display import Markdown, display

from iqa_bench.datasets import Benchmark
from iqa_bench.report.escaping import for_markdown
from iqa_bench.report.run_inputs import cells_run, notebook_parameters
from iqa_bench.report.study import Study
from iqa_bench.report.tables import STAMP
from iqa_core.support.errors import listing
from iqa_papers.default_run import DefaultRun
from iqa_papers.links import RULE, with_links
from iqa_papers.runs import benchmarks_of

# The default run scores the images of these alone.
_SCORED_BY_DEFAULT = ("ivc", "a57")


class PaperStudy(Study):
    """As `Study`. Any run but the stored one opens with a line that says how it differs.

    Another protocol, mapping or parameter, or an edited `method` cell, gives figures and no verdict.
    """

    def say(self, markdown: str) -> None:
        """Show prose. A mention such as "erratum G3" becomes a link."""
        super().say(with_links(markdown))

    def uses(self, benchmark: Benchmark, name: str = "") -> None:
        """Enter data in the record of the run, and note how it differs from the stored run's."""
        super().uses(benchmark, name)
        if not self.real or name == "user" or "rebuilt" in benchmark.sources.values():
            return
        if benchmark.partial:
            self.scorecard.active = False
            self._partial[benchmark.id] = benchmark.name
        elif "pixels" in benchmark.sources.values() and benchmark.id not in _SCORED_BY_DEFAULT:
            self._scored[benchmark.id] = benchmark.name
        self._update_opening()

    def fill_scorecard(self, computed: pd.DataFrame) -> None:
        """Give every printed cell its status. `computed` is as for `Scorecard.fill`."""
        if departures := self._departures():
            self.scorecard.departure = f"This run is not the paper's experiment: {listing(departures, None)}."
        else:
            self.scorecard.departure = ""
        self.scorecard.fill(computed)
        self._keep_record_current()

    def _downloads(self) -> Sequence[str]:
        return benchmarks_of([self.paper])

    def _introduce(self) -> None:
        self._default = DefaultRun.load(self.paper)
        self._partial: dict[str, str] = {}
        self._scored: dict[str, str] = {}
        self._opening = display(Markdown(self._opening_line()), display_id="opening")

    def _departures(self) -> list[str]:
        """What keeps this run from being the paper's experiment."""
        departures = []
        if self.simulated:
            departures.append("the scores are simulated")
        elif not self.real:
            departures.append("the data are yours alone")
        if self.protocol != "published":
            departures.append(f"the protocol is {self.protocol}")
        elif self.mapping != "published":
            departures.append(f"the mapping is {self.mapping}")
        changed = self._default.changed_parameters(notebook_parameters())
        departures += [f"{name} is {value!r}" for name, value in changed.items()]
        if self._default.edited(cells_run()):
            departures.append("a method cell is edited")
        if self._partial:
            departures.append(f"only part of {listing(self._partial.values())} is present")
        return departures

    def _why_no_verdict(self) -> str:
        return listing(self._departures(), None)

    def _opening_line(self) -> str:
        departures = self._departures()
        others = [f"the seed is {self.seed}"] if self.seed else []
        if self.real and self._user is not None:
            others.append("your data stands beside the benchmarks")
        if self._scored:
            others.append(f"the images of {listing(self._scored.values(), None)} are scored here")
        if not departures and not others:
            return "*The text describes this run, the default one on real data.*"
        how = for_markdown(listing([*departures, *others], None))
        line = f"**This run differs from the one that the text describes:** {how}."
        line += " Trust the tables and the computed findings over the text."
        if departures:
            line += " It gives figures, and passes no verdict on the paper."
        return f"**{STAMP}.** {line}" if self.simulated else line

    def _update_opening(self) -> None:
        if self._opening:
            self._opening.update(Markdown(self._opening_line()))

    def _write_record(self) -> None:
        super()._write_record()
        self._update_opening()

    def _summary(self) -> str:
        return with_links(f"{super()._summary()}\n\n{RULE}")
