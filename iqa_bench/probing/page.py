"""The page of a probe: each failure as pictures and their scores."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
import PIL.Image

from iqa_bench.probing.cases import CHECKS, ENHANCED, ORIGINAL
from iqa_bench.probing.checks import digits_to_tell, in_words
from iqa_bench.report.escaping import for_markdown
from iqa_bench.report.formats import as_csv
from iqa_bench.report.pages import Page
from iqa_core.support.disk import write_text
from iqa_core.support.errors import listing

if TYPE_CHECKING:
    from iqa_bench.probing.result import Probe

_MOST_DISAGREEMENTS = 8


def write_page(probe: Probe, folder: Path) -> None:
    """Write `index.html`, and the pictures that it shows."""
    writer = _Writer(probe, folder)
    writer.opening()
    for metric in probe.scores:
        writer.findings(metric)
    if len(probe.metrics) > 1:
        writer.disagreements()
    write_text(folder / "index.html", writer.page.html())


class _Writer:
    def __init__(self, probe: Probe, folder: Path) -> None:
        self.probe, self.folder = probe, folder
        self.page = Page(f"A probe of {listing(probe.scores, 8)}")

    def opening(self) -> None:
        self.page.text(
            f"Each metric scored {len(self.probe.scores)} pictures: the originals "
            f"({listing(self.probe.copies)}), and copies that were damaged in known ways."
        )
        self.page.caution(
            "The orderings are our own expectations, not viewers' ratings. Look at the pictures, and judge "
            "for yourself. A failure says nothing of how well a metric ranks the damage that it was made for."
        )
        self.page.markdown("\n".join(f"- **{check}:** {rule}" for check, rule in CHECKS.items()))
        self.page.table(self.probe.table, "checks")
        self.page.files("Every ordering, with its scores:", ["probe.csv"])

    def findings(self, metric: str) -> None:
        self.page.heading(metric)
        results = self.probe.results
        failed = results[(results["metric"] == metric) & ~results["passed"]]
        better = "higher" if self.probe.higher_is_better[metric] else "lower"
        self.page.text(
            f"A {better} score is better." + (" It meets every expectation." if failed.empty else "")
        )
        enhanced = (
            "It prefers these enhanced copies to the original. That may be by design, and is no failure."
        )
        for check, rule in (CHECKS | {ENHANCED: enhanced}).items():
            rows = failed[(failed["check"] == check) & (failed["error"] == "")]
            if len(rows):
                self.page.heading(f"{metric}: {check}", 3)
                self.page.text(
                    rule if check == ENHANCED else f"Expected, and not met here: {rule[0].lower()}{rule[1:]}"
                )
            for _, row in rows.iterrows():
                self._failure(row)
        if len(unscored := failed[failed["error"] != ""].drop_duplicates(["picture", "error"])):
            self.page.heading(f"{metric}: no score", 3)
            self.page.markdown(
                "\n".join(f"- {for_markdown(_sentence(row))}" for _, row in unscored.iterrows())
            )

    def disagreements(self) -> None:
        self.page.heading("Disagreements")
        widest = self.probe.disagreements.drop_duplicates(["alike_for", "apart_for"])
        widest = widest.drop_duplicates(["alike_for", "better", "worse"])
        self.page.text(
            "Here one metric rates two copies alike, and another far apart, so they cannot both be right. "
            "The idea is that of the group maximum differentiation competition of Ma et al. (2016). "
            + ("The widest come first." if len(widest) else "No such copies were found.")
        )
        if len(widest):
            write_text(self.folder / "disagreements.csv", as_csv(self.probe.disagreements.to_dict("records")))
            self.page.files("All of them:", ["disagreements.csv"])
        for row in widest.head(_MOST_DISAGREEMENTS).itertuples():
            self.page.text(
                f"On {row.picture}, {row.alike_for} rates these two copies alike. {row.apart_for} puts "
                f"“{row.better}” {row.places} places above “{row.worse}”, "
                f"among {len(self.probe.copies[row.picture]) - 1} copies."
            )
            self._pictures([row.alike_for, row.apart_for], row.picture, [row.better, row.worse])

    def _failure(self, row: pd.Series) -> None:
        self.page.text(_sentence(row))
        digits = digits_to_tell(row["score"], row["against_score"])
        self._pictures([row["metric"]], row["picture"], [row["case"], row["against"]], digits)

    def _pictures(self, metrics: Sequence[str], picture: str, cases: Sequence[str], digits: int = 4) -> None:
        """The original and these copies side by side, with a line of scores for each metric."""
        captions = {}
        for case in (ORIGINAL, *cases):
            scores = self.probe.scores.loc[(picture, case), list(metrics)]
            texts = scores.map(f"{{:.{digits}g}}".format).where(scores.notna(), "no score")
            captions[self._file(picture, case)] = [case, *(f"{id}: {text}" for id, text in texts.items())]
        self.page.pictures(list(captions.items()))

    def _file(self, picture: str, case: str) -> str:
        """The file of a copy, which is written when it is first shown."""
        number = list(self.probe.copies).index(picture) + 1
        name = f"pictures/{number}-{re.sub(r'[^a-z0-9]+', '-', case.lower()).strip('-')}.png"
        if not (path := self.folder / name).exists():
            path.parent.mkdir(exist_ok=True)
            PIL.Image.fromarray(self.probe.copies[picture][case]).save(path, compress_level=3)
        return name


def _sentence(row: pd.Series) -> str:
    clause = in_words(row)
    return f"{clause[0].upper()}{clause[1:]}."
