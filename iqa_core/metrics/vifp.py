"""Visual information fidelity in the pixel domain: the authors' simpler, scalar version of VIF."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from iqa_core.imaging.colour import grey_levels
from iqa_core.imaging.filters import correlate_separable, gaussian_taps, local_moments
from iqa_core.imaging.image import Image, Plane
from iqa_core.imaging.strips import strips
from iqa_core.metrics.entry import Metric
from iqa_core.metrics.vif import fit_channel
from iqa_core.support.errors import UndefinedScoreError

# The authors' release.
WINDOWS = tuple(gaussian_taps(size, size / 5) for size in (17, 9, 5, 3))
VISUAL_NOISE = 2.0  # σₙ²
TOLERANCE = 1e-10


def _bits(x: NDArray[Any], y: NDArray[Any], window: Plane) -> Plane:
    """The information in the windows of x, and what of it gets through to y."""
    m = local_moments(x, y, window)
    signal = np.where(m.variance_x >= TOLERANCE, m.variance_x, 0.0)
    g, noise = fit_channel(m, TOLERANCE)
    held = np.log2(1 + signal / VISUAL_NOISE)
    received = np.log2(1 + g**2 * signal / (noise + VISUAL_NOISE))
    return np.array([held.sum(), received.sum()])


def vifp(reference: Image, distorted: Image) -> float:
    """The share of the reference's information that is left in the grey levels, over four scales.

    Higher is better, from 0; 1 for identical images, and above 1 where contrast is raised. A flat or
    inverted distorted image gives 0. Not symmetric.

    Raises:
        UndefinedScoreError: If the reference is flat.
    """
    planes = [grey_levels(reference), grey_levels(distorted)]
    bits = []
    for scale, window in enumerate(WINDOWS):
        if scale:
            planes = [correlate_separable(plane, window, "valid", step=2) for plane in planes]
        bits += [_bits(x, y, window) for x, y in strips(planes, overlap=len(window) - 1)]
    held, received = np.sum(bits, axis=0)
    if held == 0:
        raise UndefinedScoreError(
            "VIFp has no value, because the reference is flat and holds no information."
        )
    return received / held


ENTRIES = (
    Metric(
        id="vifp",
        name="VIFp",
        function=vifp,
        higher_is_better=True,
        ideal=1.0,
        min_size=41,
        colour=False,
        citation="sheikh2006vif",
        fidelity="authors",
    ),
)
