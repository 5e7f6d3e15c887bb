"""What a paper claims, and whether the data at hand bears it out."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from iqa_core.report.escaping import for_markdown

COLUMNS = ["claim", "where", "test", "found", "verdict", "fair_test", "fair_found", "fair_verdict", "basis"]
UNTESTED = "not testable with the data present"
RULE = (
    "Each claim is tested twice: as its paper does, and as a referee would ask. A claim covers several "
    "cases, such as benchmarks or models. It *holds* if they all pass (or most, if it says so), *holds in "
    "part* if only some do, and *does not hold* if none does. It is *not testable* if our data decide fewer "
    "than half of the cases: the data may be missing, or too uncertain."
)


@dataclass(frozen=True)
class Evidence:
    """One test of a claim.

    Attributes:
        test: How the claim is tested, with the rule for passing.
        found: The figures that were found. They stand as an indication if there is no verdict.
        outcomes: For each case that was tried, whether it passed. None or NaN is a case that decides
            nothing: its data is too thin, or chose the reading, or its margin is inside an estimate's error.
        cases: How many cases the claim speaks of, if more than were tried: the paper's databases, say.
        enough: The share of the decided cases that must pass. It is below 1 for a claim about "most".
    """

    test: str
    found: str
    outcomes: Collection[Any]
    cases: int = 0
    enough: float = 1.0

    @property
    def verdict(self) -> str:
        """The verdict in words, by `RULE`."""
        decided = [bool(outcome) for outcome in self.outcomes if not pd.isna(outcome)]
        if not decided or 2 * len(decided) < max(self.cases, len(self.outcomes)):
            return UNTESTED
        if sum(decided) / len(decided) >= self.enough:
            return "holds"
        return f"holds in part ({sum(decided)} of {len(decided)})" if any(decided) else "does not hold"


def as_markdown(claims: pd.DataFrame) -> str:
    """A table of the claims, each with its two verdicts."""
    lines = ["| the paper claims | by its own test | by a fair test |", "|---|---|---|"]
    for row in claims.map(for_markdown).to_dict("records"):
        fair = row.get("fair_verdict", "not tried")  # Results of the first releases have one verdict.
        lines.append(f"| {row['claim']} | **{row['verdict']}** | **{fair}** |")
    return "\n".join(lines)


def in_full(claim: Mapping[str, str]) -> str:
    """One claim in Markdown, with both tests and what they found."""
    text = {key: for_markdown(value) for key, value in claim.items()}
    lines = [
        f"> **Claim: {text['claim']}** ({text['where']})",
        ">",
        f"> - **By the paper's test: {text['verdict']}.** {text['test']} *{text['found']}*",
    ]
    if text.get("fair_test", text["test"]) != text["test"]:
        fair = f"**By a fair test: {text['fair_verdict']}.** {text['fair_test']} *{text['fair_found']}*"
        lines.append(f"> - {fair}")
    if text.get("basis"):
        lines.append(f"> - Basis: {text['basis']}")
    return "\n".join(lines)
