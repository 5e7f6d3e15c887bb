import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from iqa_core.kernels.complex_planes import phase_sums


@given(st.integers(2, 9), st.integers(2, 40))
def test_the_sums_equal_those_from_lengths_and_angles(height, width):
    lengths, angles = np.random.default_rng(0).uniform(0, 7, (2, 4, height, width))
    z = lengths * np.exp(1j * angles)
    total = z.sum(axis=0)
    spread = abs(total) * (lengths * abs(np.sin(angles - np.angle(total)))).sum(axis=0)
    np.testing.assert_allclose(phase_sums(z), [abs(total), lengths.sum(axis=0), spread], atol=1e-12)
