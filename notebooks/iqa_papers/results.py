"""A folder of results, as a finished notebook leaves it."""

import json
import shutil
from collections.abc import Collection
from pathlib import Path
from typing import Any

from iqa_core.support.disk import replacing
from iqa_papers.runs import RECORD


def read_record(folder: Path) -> dict[str, Any]:
    """The parameters, versions, captions and findings of the run that wrote `folder`."""
    return json.loads((folder / RECORD).read_text(encoding="utf-8"))


def result_files(folder: Path) -> list[str]:
    """The names of the files that the run in `folder` wrote, its record last."""
    if not (folder / RECORD).is_file():
        return []
    record = read_record(folder)
    names = [f"{name}.{kind}" for name in record["tables"] for kind in ("csv", "md", "tex")]
    names += [f"{name}.{kind}" for name in record["figures"] for kind in ("png", "pdf")]
    return [
        name
        for name in (*names, "claims.csv", "cells.csv", RECORD)
        if Path(name).name == name and (folder / name).is_file()
    ]


def replace_results(source: Path, target: Path, leave_out: Collection[str] = ()) -> None:
    """Copy a run's files over an earlier run's. Files that no run wrote are left alone."""
    names = [name for name in result_files(source) if Path(name).suffix not in leave_out]
    stale = set(result_files(target)) - set(names)
    for name in names:
        with replacing(target / name) as scratch:
            shutil.copyfile(source / name, scratch)
    for name in stale:
        (target / name).unlink()
