"""IFS, the independent feature similarity of Chang, Zhang, Wu and Gan (`chang2015ifs`)."""

import functools
import math
from dataclasses import replace

import numpy as np

from iqa_core.imaging.image import Image, Plane
from iqa_core.metrics import colour_patches as patches
from iqa_core.metrics.detectors import Detector, FileDetector, retrained_detector
from iqa_core.metrics.entry import Metric
from iqa_core.metrics.map_grid import MapGrid

# From version 1.0 of the authors' program.
_STABILISER = 0.12
_HEAVY_ERROR_PER_PIXEL = 7 / 512**2  # A median error above this, times the area, raises the threshold.
_IGNORED_SHIFTS = 0.8  # The share of the patches whose means changed least.


def ifs(reference: Image, distorted: Image, *, detector: Detector = retrained_detector) -> float:
    """The geometric mean of feature similarity and brightness correlation, in the patches that changed most.

    From 0 to 1, higher is better, 1 for identical images; symmetric. It works on RGB at full size. The
    arithmetic is that of the authors' program, but the scores are theirs only with their detector,
    which a user may supply; otherwise this project's stands in. If either term is negative, as for an
    inverted image, the score is 0. Two flat grey images score 1, whatever their levels.

    Args:
        detector: A function that returns another detector, a matrix of 192 columns.
    """
    errors = patches.structure_errors(reference, distorted)
    threshold = np.median(errors)
    if threshold >= _HEAVY_ERROR_PER_PIXEL * math.prod(reference.shape):
        largest = errors.max()
        threshold = min((largest + 4 * threshold) / 5, largest)  # Rounding must not lift it above them all.
    similarity = patches.feature_similarity(reference, distorted, detector, _STABILISER)
    features = float(similarity[errors >= threshold].mean())
    ranked = np.argsort(patches.mean_errors(reference, distorted), kind="stable")
    first = max(1, math.floor(_IGNORED_SHIFTS * len(ranked))) - 1
    luminance = patches.mean_correlation(reference, distorted, ranked[first:])
    return math.sqrt(max(features, 0) * max(luminance, 0))


def ifs_loss(reference: Image, distorted: Image, *, detector: Detector = retrained_detector) -> Plane:
    """One minus the feature similarity of every 8x8 patch."""
    return 1 - patches.feature_similarity(reference, distorted, detector, _STABILISER)


IFS = Metric(
    id="ifs",
    name="IFS",
    function=ifs,
    local_map=ifs_loss,
    map_grid=MapGrid(block=patches.PATCH_SIDE),
    symmetric=True,
    higher_is_better=True,
    ideal=1.0,
    min_size=9,
    colour=True,
    citation="chang2015ifs",
    fidelity="retrained",
)
ENTRIES = (IFS,)


@functools.cache
def with_authors_detector(detector: FileDetector) -> Metric:
    """The entry for a user's `iW.mat`. Its version follows from the weights."""
    return replace(
        IFS,
        variant="detector of iW.mat",
        function=functools.partial(ifs, detector=detector),
        local_map=functools.partial(ifs_loss, detector=detector),
        fidelity="authors",
        version=f"iW {detector.digest}",
    )
