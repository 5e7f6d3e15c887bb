"""Listing the files below a folder."""

from collections import deque
from pathlib import Path

from iqa_core.support.errors import note


def files_below(root: Path) -> list[Path]:
    """The files that are not hidden, sorted. Linked folders are followed, and no folder is read twice."""
    files, seen, waiting = [], set(), deque([root])
    while waiting:
        folder = waiting.popleft()
        real = folder.resolve()
        leads_back_up = folder != root and root.resolve().is_relative_to(real)
        if real in seen or leads_back_up:
            note(f"{folder} is passed over: it leads to {real}, whose files would then count twice.")
            continue
        seen.add(real)
        try:
            paths = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
        except OSError as error:
            note(f"{folder} is passed over, as it cannot be read: {error.strerror}.")
            continue
        for path in paths:
            if not path.is_dir():
                files.append(path)
            elif path.is_symlink():
                waiting.append(path)  # Last, so that a folder with two names is read under its real one.
            else:
                waiting.appendleft(path)
    return sorted(files)
