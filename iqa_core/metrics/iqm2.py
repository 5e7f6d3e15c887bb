"""A reconstruction of IQM2 (Dumic, Grgic and Grgic 2014): SSIM on the bands of a steerable pyramid."""

from iqa_core.imaging.colour import grey
from iqa_core.imaging.filters import correlate, correlate_separable, gaussian_taps, local_mean_and_variance
from iqa_core.imaging.image import Image, Plane, derived
from iqa_core.imaging.pyramids import filter_taps

ORIENTATIONS, WINDOW = 2, 5  # The authors' recommended setting.
SIGMA, C = 1.5, (0.03 * 255) ** 2  # SSIM's; no source confirms them for IQM2.


@derived
def _low_pass(image: Image, level: int) -> Plane:
    if level == 0:
        return correlate(grey(image), filter_taps("sp1_lowpass0"), "mirror")
    return correlate(_low_pass(image, level - 1), filter_taps("sp1_lowpass"), "mirror", step=2)


@derived
def _band(image: Image, level: int, orientation: int) -> tuple[Plane, Plane, Plane]:
    """An oriented band, with its local means and variances."""
    band = correlate(_low_pass(image, level), filter_taps(f"sp1_band{orientation}"), "mirror")
    return band, *local_mean_and_variance(band, gaussian_taps(WINDOW, SIGMA))


def iqm2(reference: Image, distorted: Image) -> float:
    """The product, over the oriented bands of the grey level, of SSIM's mean contrast-structure term.

    In [0, 1], higher is better, 1 for identical images; symmetric. Its values are not the authors'.
    These choices are this project's: a scale is added while the shorter side, halved and rounded down,
    holds the 17-tap low-pass filter; the pyramid's border is mirrored; windows lie wholly inside a band;
    and a negative band mean counts as 0, so that two of them cannot cancel.
    """
    levels = (min(reference.shape) // len(filter_taps("sp1_lowpass"))).bit_length()
    score = 1.0
    for level in range(levels):
        for orientation in range(ORIENTATIONS):
            x, mean_x, variance_x = _band(reference, level, orientation)
            y, mean_y, variance_y = _band(distorted, level, orientation)
            covariance = correlate_separable(x * y, gaussian_taps(WINDOW, SIGMA), "valid") - mean_x * mean_y
            score *= float(((2 * covariance + C) / (variance_x + variance_y + C)).mean().clip(0, 1))
    return score
