"""SFF, the sparse feature fidelity of Chang, Yang, Gan and Wang (`chang2013sff`)."""

from dataclasses import replace

import numpy as np

from iqa_core.imaging.image import Image, Plane
from iqa_core.metrics import colour_patches as patches
from iqa_core.metrics.detectors import SFF_DETECTOR, Detector, authors_sff_detector, retrained_detector
from iqa_core.metrics.entry import Metric
from iqa_core.metrics.map_grid import MapGrid
from iqa_core.support.errors import UndefinedScoreError

# From version 2.0 of the authors' program.
_STABILISER = 0.08
_VISIBLE_RESPONSE = 0.4  # As a share of the mean squared response.
_LUMINANCE_WEIGHT = 0.8


def _fidelity(reference: Image, distorted: Image, detector: Detector) -> float:
    errors = patches.structure_errors(reference, distorted)
    changed = errors >= np.median(errors)
    strength = np.sum(patches.responses(reference, detector)[changed] ** 2, axis=1)
    visible = strength > _VISIBLE_RESPONSE * strength.mean()
    if not visible.any():
        raise UndefinedScoreError(
            "SFF has no value, because the reference is flat and grey in all the patches that changed most."
        )
    features = patches.feature_similarity(reference, distorted, detector, _STABILISER)[changed][visible]
    shifts = patches.mean_errors(reference, distorted)
    luminance = patches.mean_correlation(reference, distorted, shifts >= np.median(shifts))
    return float(_LUMINANCE_WEIGHT * luminance + (1 - _LUMINANCE_WEIGHT) * features.mean())


def sff(reference: Image, distorted: Image) -> float:
    """Similarity of sparse features, and correlation of brightness, in the patches that changed most.

    From -1 to 1, higher is better, 1 for identical images, about -0.9 for an inverted one; not symmetric.
    It works on RGB at full size and equals the authors' program, whose detector it downloads.

    Raises:
        UndefinedScoreError: The reference has no features in the half of the patches that changed most.
        UnavailableError: The detector is neither cached nor reachable.
    """
    return _fidelity(reference, distorted, authors_sff_detector)


def sff_retrained(reference: Image, distorted: Image) -> float:
    """`sff` with this project's own detector: it needs no download, and is up to about 0.008 off."""
    return _fidelity(reference, distorted, retrained_detector)


def sff_loss(reference: Image, distorted: Image) -> Plane:
    """One minus the feature similarity of every 8x8 patch."""
    return 1 - patches.feature_similarity(reference, distorted, authors_sff_detector, _STABILISER)


def sff_retrained_loss(reference: Image, distorted: Image) -> Plane:
    """`sff_loss` with this project's own detector."""
    return 1 - patches.feature_similarity(reference, distorted, retrained_detector, _STABILISER)


SFF = Metric(
    id="sff",
    name="SFF",
    function=sff,
    local_map=sff_loss,
    map_grid=MapGrid(block=patches.PATCH_SIDE),
    downloads=(SFF_DETECTOR,),
    higher_is_better=True,
    ideal=1.0,
    min_size=9,
    colour=True,
    citation="chang2013sff",
    fidelity="authors",
)
ENTRIES = (
    SFF,
    replace(
        SFF,
        id="sff_retrained",
        name="SFF (retrained)",
        function=sff_retrained,
        local_map=sff_retrained_loss,
        fidelity="retrained",
        downloads=(),
    ),
)
