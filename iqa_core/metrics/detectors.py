"""The learned feature detectors of SFF and IFS: matrices with a row of 192 weights for each feature."""

import functools
import hashlib
import io
import json
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scipy

from iqa_core.imaging.image import Plane
from iqa_core.support.errors import IqaError, UnavailableError, listing
from iqa_core.support.paths import DATA, data_dir

Detector = Callable[[], Plane]

PATCH_SIDE = 8
PATCH_LENGTH = 3 * PATCH_SIDE**2
SFF_DETECTOR = "shnizelsh/halftoning-evaluator/b3ebf982043f43f72addcf8f4cbac5a8a4e771f3/SFF/W.mat"
RETRAINED_FILE = DATA / "detectors" / "ica.json"
FORMAT = {"format": "iqa-core detector", "version": 1}
_MOST_BYTES = 10 * 2**20


@functools.cache
def authors_sff_detector() -> Plane:
    """The detector that SFF's authors released, downloaded on first use."""
    from iqa_core.support.downloads import fetch

    try:
        path = fetch(SFF_DETECTOR)
    except UnavailableError as error:
        raise UnavailableError(
            f"SFF needs its authors' detector. {error} The metric sff_retrained needs no download."
        ) from error
    return scipy.io.loadmat(path, variable_names=["W"])["W"]


@functools.cache
def retrained_detector() -> Plane:
    """This project's detector, which `python -m tools.train_detector` writes."""
    try:
        stored = json.loads(RETRAINED_FILE.read_text(encoding="utf-8"))
        weights = np.array(stored["weights"], dtype=float)
        known = all(stored[key] == value for key, value in FORMAT.items())
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise IqaError(f"Cannot read the detector {RETRAINED_FILE}: {error}.") from error
    if not known or weights.shape[1:] != (PATCH_LENGTH,) or not np.isfinite(weights).all():
        raise IqaError(f"{RETRAINED_FILE} is damaged, or is not a detector that this release can read.")
    return weights


@dataclass(frozen=True)
class FileDetector:
    """A detector from a user's file. It holds its weights, so that a worker needs no access to that file."""

    weights: bytes

    def __call__(self) -> Plane:
        return np.frombuffer(self.weights, "<f8").reshape(-1, PATCH_LENGTH)

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.weights).hexdigest()[:16]


def authors_ifs_detector() -> FileDetector | None:
    """The detector of `iW.mat`, if the user has put that file into `IQA_DATA` or a folder directly below."""
    root = data_dir()
    if not os.access(root, os.R_OK | os.X_OK):
        return None
    found = [path for path in (root / "iW.mat", *sorted(root.glob("*/iW.mat"))) if os.path.lexists(path)]
    detectors = set(map(_read_ifs_detector, found))
    if len(detectors) > 1:
        raise IqaError(f"There are different detectors for IFS: {listing(found)}. Keep one.")
    return detectors.pop() if detectors else None


def _read_ifs_detector(path: Path) -> FileDetector:
    try:
        with path.open("rb") as file:
            return _parse_ifs_detector(file.read(_MOST_BYTES))
    except (OSError, ValueError) as error:
        raise IqaError(
            f"{path} is not a usable detector for IFS: {str(error).rstrip('.')}. "
            "Replace it with the authors' file, or remove it to use this project's detector."
        ) from error


@functools.lru_cache(maxsize=4)
def _parse_ifs_detector(content: bytes) -> FileDetector:
    if content.startswith(b"MATLAB 7.3"):
        raise ValueError("it has MATLAB's format 7.3, and must be saved with -v7")
    try:
        weights = scipy.io.loadmat(io.BytesIO(content), variable_names=["iW"]).get("iW")
    except Exception as error:  # SciPy fails on a damaged file in many ways.
        raise ValueError("it is damaged, or is not a MATLAB file") from error
    if weights is None:
        raise ValueError("it has no variable iW")
    if scipy.sparse.issparse(weights):
        weights = weights.toarray()
    if weights.dtype.kind not in "fiu" or weights.shape[1:] != (PATCH_LENGTH,):
        raise ValueError(
            f"iW must be a real matrix of {PATCH_LENGTH} columns, "
            f"but is {weights.dtype} of shape {weights.shape}"
        )
    if not (np.isfinite(weights).all() and weights.any()):
        raise ValueError("iW is all zero, or has NaN or infinite weights")
    return FileDetector(weights.astype("<f8").tobytes())
