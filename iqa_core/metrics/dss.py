"""DCT subband similarity (Balanov, Schwartz, Moshe and Peleg 2015)."""

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from iqa_core.imaging.colour import grey_levels
from iqa_core.imaging.filters import gaussian_taps, local_moments
from iqa_core.imaging.image import Image, Plane, derived
from iqa_core.imaging.similarity import similarity
from iqa_core.metrics.entry import Metric

# The authors' release 1.00, with its defaults.
BLOCK = 8
WEIGHT_SIGMA = 1.55
LEAST_WEIGHT = 0.01
WINDOW = gaussian_taps(3, 1.5)
C_DC, C_AC = 1000.0, 300.0
WORST_ONE_IN = 20

_U, _V = np.indices((BLOCK, BLOCK)) + 0.5
WEIGHTS = np.exp(-(_U**2 + _V**2) / (2 * WEIGHT_SIGMA**2))
KEPT = WEIGHTS >= LEAST_WEIGHT  # 17 frequencies, DC first.


@derived
def _subbands(image: Image) -> Plane:
    """For each kept frequency, the plane of its coefficient in every block's DCT."""
    blocks = sliding_window_view(grey_levels(image), (BLOCK, BLOCK))[::BLOCK, ::BLOCK]
    return scipy.fft.dctn(blocks.transpose(2, 3, 0, 1), axes=(0, 1), norm="ortho")[KEPT]


def _worst(local: Plane) -> float:
    """The mean of the lowest 5% of a map."""
    count = (local.size + WORST_ONE_IN // 2) // WORST_ONE_IN
    return np.partition(local, count - 1, axis=None)[:count].mean()


def _subband_similarity(x: Plane, y: Plane, is_dc: bool) -> float:
    m = local_moments(x, y, WINDOW, "zero")
    sigma_x, sigma_y = np.sqrt(m.variance_x.clip(0)), np.sqrt(m.variance_y.clip(0))
    if not is_dc:
        return _worst(similarity(sigma_x, sigma_y, C_AC))
    correlation = (m.covariance + C_DC) / (sigma_x * sigma_y + C_DC)
    return _worst(similarity(sigma_x, sigma_y, C_DC)) * _worst(correlation)


def dss(reference: Image, distorted: Image) -> float:
    """Similarity of local variances in 17 block-DCT subbands of the grey levels, at their worst 5%.

    Higher is better, at most 1, which identical images give. It can fall below 0, as for an inverted
    image. Rows and columns that do not fill an 8x8 block are left out.
    """
    pairs = zip(_subbands(reference), _subbands(distorted), strict=True)
    scores = [_subband_similarity(x, y, is_dc=k == 0) for k, (x, y) in enumerate(pairs)]
    return float(np.average(scores, weights=WEIGHTS[KEPT]))


ENTRIES = (
    Metric(
        id="dss",
        name="DSS",
        function=dss,
        higher_is_better=True,
        ideal=1.0,
        min_size=32,
        colour=False,
        citation="balanov2015dss",
        fidelity="authors",
        symmetric=True,
    ),
)
