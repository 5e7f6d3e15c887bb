import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from iqa_core.imaging.phase_congruency import EPSILON, _energy_and_amplitude


@given(st.integers(2, 9), st.integers(2, 40))
def test_energy_and_amplitude_equal_those_from_lengths_and_angles(height, width):
    lengths, angles = np.random.default_rng(0).uniform(0, 7, (2, 4, height, width))
    z = lengths * np.exp(1j * angles)
    total = z.sum(axis=0)
    turn = angles - np.angle(total)
    energy = (lengths * (np.cos(turn) - abs(np.sin(turn)))).sum(axis=0) * abs(total) / (abs(total) + EPSILON)
    np.testing.assert_allclose(_energy_and_amplitude(tuple(z)), [energy, lengths.sum(axis=0)], atol=1e-12)
