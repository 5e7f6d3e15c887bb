"""Whether kept tables still agree with regenerated ones, within their printed precision."""

import io
import re
import shutil
import subprocess
import tarfile
from collections.abc import Iterator, Mapping
from pathlib import Path

from iqa_core.support.errors import IqaError
from iqa_papers.summary import write_summary

_DECIMAL = re.compile(r"(-?\d+\.\d+)")
_BOLD = re.compile(r"\\textbf\{([^{}]*)\}|\*\*([^*]*)\*\*")
_TABLES = (".csv", ".md", ".tex")


def verify_tables(built: Path, kept: Path) -> int:
    """Compare `built` with `kept` as it is, and as git last committed it. Returns the number of files."""
    write_summary(built)
    fresh = _tables_in(built)
    problems = [f"{kept}/{problem}" for problem in disagreements(_tables_in(kept), fresh)]
    if not problems and (committed := _committed_tables(kept)):
        problems = [f"{kept}/{problem} (as committed)" for problem in disagreements(committed, fresh)]
    if problems:
        raise IqaError("\n".join([f"{len(problems)} tables disagree with the regenerated ones:", *problems]))
    return len(fresh)


def disagreements(kept: Mapping[str, str], fresh: Mapping[str, str]) -> Iterator[str]:
    """The first difference in each table, by file name."""
    for name in sorted({*kept, *fresh}):
        if name not in kept or name not in fresh:
            yield f"{name}: {'no longer generated' if name in kept else 'generated, but not kept'}"
            continue
        old, new = kept[name].splitlines(), fresh[name].splitlines()
        if len(old) != len(new):
            yield f"{name}: {len(old)} lines, and now {len(new)}"
        elif changed := [row for row, pair in enumerate(zip(old, new, strict=True)) if not _agree(*pair)]:
            yield f"{name}, line {changed[0] + 1}: {old[changed[0]][:200]!r} is now {new[changed[0]][:200]!r}"


def _agree(old: str, new: str) -> bool:
    """The same text, and decimals within one unit of their last digit, which may also move the bold type."""
    before, after = (_DECIMAL.split(_BOLD.sub(r"\1\2", line)) for line in (old, new))
    return before[::2] == after[::2] and all(
        abs(float(a) - float(b)) < 1.5 * 10.0 ** -len(a.partition(".")[2])
        for a, b in zip(before[1::2], after[1::2], strict=True)
    )


def _is_table(name: str) -> bool:
    """The README pages only repeat the tables beside them, and put findings into prose."""
    return name.endswith(_TABLES) and Path(name).name != "README.md"


def _tables_in(folder: Path) -> dict[str, str]:
    names = (path.relative_to(folder).as_posix() for path in folder.rglob("*"))
    return {
        n: (folder / n).read_text(encoding="utf-8") for n in names if _is_table(n) and not n.startswith(".")
    }


def _committed_tables(folder: Path) -> dict[str, str]:
    """Empty where there is no git history."""
    if not shutil.which("git"):
        return {}
    export = subprocess.run(["git", "archive", "HEAD"], cwd=folder, capture_output=True, check=False)
    if export.returncode:
        return {}
    with tarfile.open(fileobj=io.BytesIO(export.stdout)) as tar:
        files = {member.name: tar.extractfile(member) for member in tar if _is_table(member.name)}
        return {name: file.read().decode() for name, file in files.items() if file}
