"""Links in computed prose. They start from the folder of the notebooks."""

import re

RULE = "Each claim is read three ways: see [how verdicts are reached](../docs/notebooks.md#the-verdicts)."


def with_links(markdown: str) -> str:
    """Each "erratum G3" that is not yet a link becomes one."""
    return re.sub(r"(?<!\[)\b[Ee]rratum ([A-Z]\d+)\b(?!\])", r"[\g<0>](errata.ipynb#\1)", markdown)
