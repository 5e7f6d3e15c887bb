"""Gradient magnitude similarity deviation (Xue, Zhang, Mou and Bovik 2014)."""

from iqa_core.imaging.gradients import PREWITT, gradient_magnitude
from iqa_core.imaging.image import Image, Plane, derived
from iqa_core.imaging.reduction import reduced_grey
from iqa_core.imaging.similarity import similarity
from iqa_core.metrics.entry import Metric
from iqa_core.metrics.map_grid import MapGrid

# The authors' release, on the 0..255 scale.
FACTOR = 2
C = 170.0


@derived
def _magnitude(image: Image) -> Plane:
    return gradient_magnitude(reduced_grey(image, FACTOR, "zero"), PREWITT)


def _gms(reference: Image, distorted: Image) -> Plane:
    return similarity(_magnitude(reference), _magnitude(distorted), C)  # Eq. 4


def gmsd(reference: Image, distorted: Image) -> float:
    """How unevenly the gradients of the grey levels are changed, at half size.

    Lower is better, from 0 for identical images to about 0.5. The border is zero, as in the authors'
    program, so a pure shift of brightness gives a little more than 0.
    """
    return _gms(reference, distorted).std(ddof=1)  # Eq. 6, with N − 1


def gmsd_loss(reference: Image, distorted: Image) -> Plane:
    """1 − gradient magnitude similarity, at half size."""
    return 1 - _gms(reference, distorted)


ENTRIES = (
    Metric(
        id="gmsd",
        name="GMSD",
        function=gmsd,
        local_map=gmsd_loss,
        map_grid=MapGrid(FACTOR),
        higher_is_better=False,
        ideal=0.0,
        min_size=3,
        colour=False,
        citation="xue2014gmsd",
        fidelity="authors",
        symmetric=True,
    ),
)
