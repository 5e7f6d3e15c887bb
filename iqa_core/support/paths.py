"""Where the project's own files and the cache are, in a checkout and in an installed wheel."""

import os
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
_INSTALLED = (_PACKAGE / "_bundled").is_dir() and not (_PACKAGE.parent / "pyproject.toml").is_file()
_ROOT = _PACKAGE / "_bundled" if _INSTALLED else _PACKAGE.parent

DATA = _ROOT / "data"
NOTEBOOKS = _ROOT / "notebooks"


def cache_dir() -> Path:
    """`IQA_CACHE` if set, else `.cache` in a writable checkout, else the user's cache folder."""
    if chosen := os.environ.get("IQA_CACHE"):
        return Path(chosen).expanduser().resolve()
    if not _INSTALLED and os.access(_ROOT, os.W_OK):
        return _ROOT / ".cache"
    from platformdirs import user_cache_path

    return user_cache_path("iqa-core")


def data_dir() -> Path:
    """The folder that `IQA_DATA` names, or else `benchmarks` in the cache folder. It may not exist."""
    chosen = os.environ.get("IQA_DATA")
    return Path(chosen).expanduser().resolve() if chosen else cache_dir() / "benchmarks"
