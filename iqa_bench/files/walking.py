"""Listing the files below a folder."""

from collections import deque
from pathlib import Path

from iqa_core.support.errors import note

_HIDDEN = (".", "__MACOSX")


def files_below(root: Path, *, quiet: bool = False) -> list[Path]:
    """The files that are not hidden, sorted. Linked folders are followed, and no folder is read twice.

    Unless it is `quiet`, a note names each folder that is passed over.
    """
    files, seen, waiting, passed_over = [], set(), deque([root]), []
    while waiting:
        folder = waiting.popleft()
        real = folder.resolve()
        leads_back_up = folder != root and root.resolve().is_relative_to(real)
        if real in seen or leads_back_up:
            passed_over.append(
                f"{folder} is passed over: it leads to {real}, whose files would then count twice."
            )
            continue
        seen.add(real)
        try:
            paths = sorted(path for path in folder.iterdir() if not path.name.startswith(_HIDDEN))
        except OSError as error:
            passed_over.append(f"{folder} is passed over, as it cannot be read: {error.strerror}.")
            continue
        for path in paths:
            if not path.is_dir():
                files.append(path)
            elif path.is_symlink():
                waiting.append(path)  # Last, so that a folder with two names is read under its real one.
            else:
                waiting.appendleft(path)
    if not quiet:
        for message in passed_over:
            note(message)
    return sorted(files)
