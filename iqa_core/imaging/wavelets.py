"""The Cohen-Daubechies-Feauveau 9/7 wavelet, with mirrored borders."""

import numpy as np

from iqa_core.imaging.filters import correlate_separable
from iqa_core.imaging.image import Plane

_LOW = [0.85269867900889, 0.37740285561283, -0.11062440441844, -0.02384946501956, 0.03782845550726]
_HIGH = [-0.78848561640558, 0.41809227322162, 0.04068941760916, -0.06453888262870]

LOW_PASS = np.array([*_LOW[:0:-1], *_LOW])  # The gain is √2.
_HIGH_PASS = np.array([0, 0, *_HIGH[:0:-1], *_HIGH])  # Off centre by one, which keeps the odd samples.


def wavelet_step(plane: Plane) -> list[Plane]:
    """The approximation and the three detail bands of a plane with even sides, each at half its size."""
    filters = (LOW_PASS, _HIGH_PASS)
    return [correlate_separable(plane, a, "mirror", across=b, step=2) for a in filters for b in filters]
