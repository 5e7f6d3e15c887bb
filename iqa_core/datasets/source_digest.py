"""A digest of where the data comes from, so that `make` knows when results are out of date."""

import hashlib
import os
from pathlib import Path

from iqa_core.datasets.folders import data_root, subset_asked, walk
from iqa_core.support import downloads


def fingerprint() -> str:
    """Changes with `IQA_MIRROR`, `IQA_SUBSET`, and the names, sizes and times of `IQA_DATA`'s files.

    A mirror that is a folder also counts with the files that it has. No file is opened but the list
    of downloads, and no host is asked.
    """
    origin, root = downloads.source(), data_root()
    facts = [origin, str(subset_asked())]
    if Path(origin).is_absolute():
        facts += [file for file in downloads.manifest() if os.access(Path(origin, file), os.R_OK)]
    for path in walk(root) if root else ():
        status = path.stat()
        facts.append(f"{path} {status.st_size} {status.st_mtime_ns}")
    return hashlib.sha256(os.fsencode("\n".join(facts))).hexdigest()[:16]
