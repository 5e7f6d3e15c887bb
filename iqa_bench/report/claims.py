"""What a paper claims, and whether the data at hand bears it out."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from iqa_bench.report.escaping import for_markdown

COLUMNS = [
    *("claim", "where", "test", "found", "verdict"),
    *("fair_test", "fair_found", "fair_verdict", "basis", "printed_found", "printed_verdict"),
]
UNTESTED = "not testable with the data present"

# The three readings of a claim: how the names of its columns begin, and its label on a page.
_READINGS = {"printed_": "In the printed tables", "": "Its test, computed again", "fair_": "A fair test"}


@dataclass(frozen=True)
class Evidence:
    """One test of a claim.

    Attributes:
        test: How the claim is tested, with the rule for passing.
        found: The figures that were found, as a sentence. They are an indication if there is no verdict.
        outcomes: For each case that was tried, whether it passed. None or NaN is a case that decides
            nothing: its data is too thin, or chose the reading, or its margin is inside an estimate's error.
        cases: How many cases the claim speaks of, if more than were tried: the paper's databases, say.
        enough: The share of the decided cases that must pass. It is below 1 for a claim about "most".
        open_because: Why there is no verdict, if there is none. By default "needs the images" if fewer than
            half of the cases were tried, and else "too close to call".
    """

    test: str
    found: str
    outcomes: Collection[Any]
    cases: int = 0
    enough: float = 1.0
    open_because: str = ""

    @property
    def verdict(self) -> str:
        """The verdict in words. There is none unless half of the cases are decided."""
        decided = [bool(outcome) for outcome in self.outcomes if not pd.isna(outcome)]
        if not decided or 2 * len(decided) < max(self.cases, len(self.outcomes)):
            return UNTESTED
        if sum(decided) / len(decided) >= self.enough:
            return "holds"
        return f"holds in part ({sum(decided)} of {len(decided)})" if any(decided) else "does not hold"

    @property
    def cause(self) -> str:
        """Why the claim is open, if it is."""
        too_few = 2 * len(self.outcomes) < max(self.cases, 1)
        return self.open_because or ("needs the images" if too_few else "too close to call")


def in_short(claims: Sequence[Mapping[str, str]], page: str = "") -> str:
    """Markdown: each claim with its readings, the figures first.

    Args:
        claims: Rows with `COLUMNS`, and with `cause` and `fair_cause` for a claim that is open.
        page: The address of the page that has the claims in full.
    """
    parts = []
    for number, claim in enumerate(claims, 1):
        link = f" ([evidence]({page}#Claim-{number}))"
        readings = [f"- *{label}:* {_outcome(claim, prefix)}" for prefix, label in _readings(claim).items()]
        parts.append("\n".join([f"**Claim {number}. {for_markdown(claim['claim'])}**{link}", "", *readings]))
    return "\n\n".join(parts)


def in_full(claim: Mapping[str, str], number: int) -> str:
    """One claim in Markdown, with each test and what it found. Its heading is what `in_short` links to."""
    lines = [
        f"#### Claim {number}",
        "",
        f"**{for_markdown(claim['claim'])}** ({for_markdown(claim['where'])})",
        "",
    ]
    for prefix, label in _readings(claim).items():
        lines.append(f"- *{label}:* {_outcome(claim, prefix)}")
        if test := claim.get(f"{prefix}test"):
            lines.append(f"    - To pass: {for_markdown(test)}")
    if claim.get("basis"):
        lines.append(f"- *Basis:* {for_markdown(claim['basis'])}")
    return "\n".join(lines)


def _readings(claim: Mapping[str, str]) -> dict[str, str]:
    """Those that a claim has. Results of earlier releases have fewer."""
    readings = {prefix: label for prefix, label in _READINGS.items() if claim.get(f"{prefix}verdict")}
    if all(claim.get(f"fair_{key}") == claim[key] for key in ("test", "found")):
        del readings["fair_"]
        readings[""] += " (it is a fair test too)"
    return readings


def _outcome(claim: Mapping[str, str], prefix: str) -> str:
    verdict = claim[f"{prefix}verdict"]
    if verdict == UNTESTED:
        verdict = f"open: {cause}" if (cause := claim.get(f"{prefix}cause")) else "open"
    return f"{for_markdown(claim[f'{prefix}found'])} **{for_markdown(verdict[0].upper() + verdict[1:])}.**"
