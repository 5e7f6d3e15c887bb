"""The measured sections of docs/performance.md."""

import os
import platform
import re
from collections.abc import Sequence
from pathlib import Path

from iqa_core.support.disk import write_text

ROOT = Path(__file__).resolve().parents[2]
PAGE = ROOT / "docs" / "performance.md"


def hardware() -> str:
    """The processor, as exactly as the system names it."""
    info = Path("/proc/cpuinfo")
    text = info.read_text() if info.exists() else ""
    found = re.search(r"model name\s*: (.*)", text)
    vectors = next((name for name in ("avx512f", "avx2") if f" {name}" in text), None)
    name = found[1] if found else platform.processor() or platform.machine()
    return f"{name} ({os.cpu_count()} cores{f', {vectors.upper()}' if vectors else ''}), {platform.system()}"


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (header, ["---"] * len(header), *rows))


def publish(section: str, *paragraphs: str) -> None:
    """Print a section, and put it between its two marks in the page."""
    body = "\n\n".join(paragraphs)
    print(body)
    opening, closing = f"<!-- begin {section} -->", f"<!-- end {section} -->"
    before, _, rest = PAGE.read_text(encoding="utf-8").partition(opening)
    _, found, after = rest.partition(closing)
    if not found:
        raise SystemExit(f"{PAGE} lacks the marks {opening} and {closing}.")
    write_text(PAGE, f"{before}{opening}\n\n{body}\n\n{closing}{after}")
