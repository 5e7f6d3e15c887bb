"""What a paper claims, and whether the data at hand bears it out."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from iqa_core.report.escaping import for_markdown

COLUMNS = ["claim", "where", "test", "found", "verdict"]
UNTESTED = "not testable with the data present"
RULE = (
    "A claim *holds* if it passes its test in every case tried, *holds in part* if it passes in some, and "
    "*does not hold* if it passes in none."
)


def verdict(outcomes: Iterable[Any]) -> str:
    """The verdict on a claim, from one truth value for each case that was tested."""
    passed = [bool(outcome) for outcome in outcomes]
    if not passed:
        return UNTESTED
    return "holds" if all(passed) else "holds in part" if any(passed) else "does not hold"


def as_markdown(claims: pd.DataFrame) -> str:
    """A list, since a table of sentences is hard to read."""
    return "\n".join(
        f"{number}. **{row.verdict.capitalize()}:** {row.claim} ({row.where})  \n"
        f"   *Test:* {row.test}  \n   *Found:* {row.found}"
        for number, row in enumerate(claims.map(for_markdown).itertuples(), 1)
    )
