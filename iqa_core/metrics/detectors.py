"""The learned feature detectors of SFF and IFS: matrices with a row of 192 weights for each feature."""

import functools
import json
from collections.abc import Callable

import numpy as np
import scipy

from iqa_core.imaging.image import Plane
from iqa_core.support.errors import IqaError, UnavailableError
from iqa_core.support.paths import DATA

Detector = Callable[[], Plane]

PATCH_SIDE = 8
PATCH_LENGTH = 3 * PATCH_SIDE**2
SFF_DETECTOR = "shnizelsh/halftoning-evaluator/b3ebf982043f43f72addcf8f4cbac5a8a4e771f3/SFF/W.mat"
RETRAINED_FILE = DATA / "detectors" / "ica.json"
FORMAT = {"format": "iqa-core detector", "version": 1}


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
