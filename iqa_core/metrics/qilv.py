"""The quality index based on local variance (Aja-Fernández et al. 2006)."""

import numpy as np

from iqa_core.imaging.colour import grey
from iqa_core.imaging.filters import gaussian_taps, local_mean_and_variance
from iqa_core.imaging.gradients import similarity
from iqa_core.imaging.image import Image, Plane, derived

WINDOW, SIGMA = 11, 1.5
C1, C2 = (0.01 * 255) ** 2, (0.03 * 255) ** 2


@derived
def _local_variance(image: Image) -> tuple[float, float, Plane]:
    """The mean and the sample deviation of the map of local variances, and the map less its mean."""
    _, variance = local_mean_and_variance(grey(image), gaussian_taps(WINDOW, SIGMA))
    mean = variance.mean()
    return mean, variance.std(ddof=1), variance - mean


def qilv(reference: Image, distorted: Image) -> float:
    """SSIM's three comparisons, made once between the two maps of local variance of the grey level.

    In (-1, 1], higher is better; symmetric. It is blind to a shift in brightness, and to inversion.
    The first author's program divides the covariance by N and the variances by N − 1, so identical
    images give about 1 − 1/N for N window positions.
    """
    mean_x, deviation_x, x = _local_variance(reference)
    mean_y, deviation_y, y = _local_variance(distorted)
    structure = (np.mean(x * y) + C2 / 2) / (deviation_x * deviation_y + C2 / 2)
    return float(similarity(mean_x, mean_y, C1) * similarity(deviation_x, deviation_y, C2) * structure)
