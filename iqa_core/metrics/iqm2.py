"""A reconstruction of IQM2 (Dumic, Grgic and Grgic 2014): SSIM on the bands of a steerable pyramid."""

from iqa_core.imaging.colour import grey
from iqa_core.imaging.filters import correlate, gaussian_taps, local_moments
from iqa_core.imaging.image import Image, Plane, derived
from iqa_core.imaging.pyramids import filter_taps
from iqa_core.metrics.entry import Metric

ORIENTATIONS, WINDOW = 2, 5  # The authors' recommended setting.
SIGMA, C = 1.5, (0.03 * 255) ** 2  # SSIM's; no source confirms them for IQM2.


@derived
def _bands(image: Image) -> list[Plane]:
    """The oriented bands of the steerable pyramid, finest first."""
    low_pass = filter_taps("sp1_lowpass")
    planes = [correlate(grey(image), filter_taps("sp1_lowpass0"), "mirror")]
    while min(image.shape) // 2 ** len(planes) >= len(low_pass):
        planes.append(correlate(planes[-1], low_pass, "mirror", step=2))
    return [correlate(p, filter_taps(f"sp1_band{k}"), "mirror") for p in planes for k in range(ORIENTATIONS)]


def iqm2(reference: Image, distorted: Image) -> float:
    """The product, over the oriented bands of the grey level, of SSIM's mean contrast-structure term.

    In [0, 1], higher is better, 1 for identical images; symmetric. Its values are not the authors'.
    These choices are this project's: a scale is added while the shorter side, halved and rounded down,
    holds the 17-tap low-pass filter; the pyramid's border is mirrored; windows lie wholly inside a band;
    and a negative band mean counts as 0, so that two of them cannot cancel.
    """
    score = 1.0
    for x, y in zip(_bands(reference), _bands(distorted), strict=True):
        m = local_moments(x, y, gaussian_taps(WINDOW, SIGMA))
        score *= float(((2 * m.covariance + C) / (m.variance_x + m.variance_y + C)).mean().clip(0, 1))
    return score


ENTRIES = (
    Metric(
        id="iqm2",
        name="IQM2",
        function=iqm2,
        higher_is_better=True,
        ideal=1.0,
        min_size=17,
        colour=False,
        symmetric=True,
        citation="dumic2014iqm2",
        fidelity="reconstruction",
    ),
)
