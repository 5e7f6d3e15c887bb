import numpy as np

from iqa_core.imaging.edges import canny, canny_2010


def steps(*heights):
    return np.tile(np.repeat(np.cumsum([0.0, *heights]), 30), (20, 1))


def test_a_step_gives_one_line_that_spares_the_outermost_rows():
    expected = np.zeros((20, 60), bool)
    expected[1:-1, 29] = True
    assert np.array_equal(canny(steps(100), 2, 0.08, 0.2), expected)
    assert np.array_equal(canny(steps(100).T, 2, 0.08, 0.2), expected.T)


def test_a_weak_edge_counts_only_where_it_joins_a_strong_one():
    plane = steps(100, 15)
    assert not canny(plane, 2, 0.08, 0.2)[:, 40:].any()
    plane[:, 60:] += np.linspace(0, 15, 20)[:, None]
    assert canny(plane, 2, 0.08, 0.2)[1:-1, 58:61].any(axis=1).all()


def test_a_flat_plane_has_no_edges():
    flat = np.full((21, 33), 77.7)
    assert not canny(flat, 3.6, 0.08, 0.13).any()
    assert not canny_2010(flat, 3.6, 0.08, 0.13, taps=31).any()
