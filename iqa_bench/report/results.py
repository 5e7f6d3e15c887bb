"""A folder of results, as a finished `Study` leaves it."""

import json
import platform
import shutil
from collections.abc import Collection, Iterable
from importlib.metadata import version
from pathlib import Path
from typing import Any

from iqa_bench.report.output_folder import OutputFolder
from iqa_bench.report.tables import file_names
from iqa_core import __version__

RECORD = "run.json"
LAST_RUN = "last-run"  # The subfolder that keeps the last finished run while another is under way.


def versions_of(libraries: Iterable[str]) -> dict[str, str]:
    """For the record of a run: the versions of iqa-core, Python and these libraries."""
    own = {"iqa-core": __version__, "python": platform.python_version()}
    return own | {name: version(name) for name in libraries}


def read_record(folder: Path) -> dict[str, Any]:
    """The parameters, versions, captions and findings of the run that wrote `folder`."""
    return json.loads((folder / RECORD).read_text(encoding="utf-8"))


def result_files(folder: Path) -> list[str]:
    """The names of the files that the run in `folder` wrote. There are none if no `Study` finished there."""
    try:
        record = read_record(folder)
        names = file_names(record["tables"], record["figures"])
    except (OSError, ValueError, TypeError, KeyError):
        return []
    return [name for name in (*names, "claims.csv", "cells.csv", RECORD) if (folder / name).is_file()]


def results_folder(folder: Path) -> OutputFolder:
    """The folder of one study. Where it has no list of our files, its record names them."""
    return OutputFolder(folder, "study", unlisted=result_files(folder))


def replace_results(source: Path, target: Path, leave_out: Collection[str] = ()) -> None:
    """Copy a run's files over an earlier run's, but for those with a suffix in `leave_out`."""
    with results_folder(target).replacing() as new:
        for name in result_files(source):
            if Path(name).suffix not in leave_out:
                shutil.copyfile(source / name, new / name)
