"""The quality index based on local variance (Aja-Fernández et al. 2006)."""

import numpy as np

from iqa_core.imaging.colour import grey
from iqa_core.imaging.filters import gaussian_taps, local_moments
from iqa_core.imaging.image import Image, Plane, derived
from iqa_core.imaging.similarity import similarity
from iqa_core.metrics.entry import Metric

WINDOW, SIGMA = 11, 1.5
C1, C2 = (0.01 * 255) ** 2, (0.03 * 255) ** 2


@derived
def _local_variance(image: Image) -> Plane:
    return local_moments(grey(image), grey(image), gaussian_taps(WINDOW, SIGMA)).variance_x.copy()


def qilv(reference: Image, distorted: Image) -> float:
    """SSIM's three comparisons, made once between the two maps of local variance of the grey level.

    In (-1, 1], higher is better; symmetric. It is blind to a shift in brightness, and to inversion.
    The first author's program divides the covariance by N and the variances by N − 1, so identical
    images give about 1 − 1/N for N window positions.
    """
    v_x, v_y = _local_variance(reference), _local_variance(distorted)
    mu_x, mu_y, sigma_x, sigma_y = v_x.mean(), v_y.mean(), v_x.std(ddof=1), v_y.std(ddof=1)
    covariance = np.mean((v_x - mu_x) * (v_y - mu_y))
    structure = (covariance + C2 / 2) / (sigma_x * sigma_y + C2 / 2)
    return float(similarity(mu_x, mu_y, C1) * similarity(sigma_x, sigma_y, C2) * structure)


ENTRIES = (
    Metric(
        id="qilv",
        name="QILV",
        function=qilv,
        higher_is_better=True,
        ideal=None,
        min_size=12,
        colour=False,
        symmetric=True,
        citation="ajafernandez2006qilv",
        fidelity="authors",
    ),
)
