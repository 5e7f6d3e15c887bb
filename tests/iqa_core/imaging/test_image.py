import weakref

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from iqa_core.imaging.colour import grey
from iqa_core.imaging.image import Image, derived_from_pair
from iqa_core.imaging.memo import Memo


def test_a_derived_array_is_computed_once_and_dies_with_its_image():
    image = Image(np.ones((4, 4, 3), np.uint8))
    plane = weakref.ref(grey(image))
    assert grey(image) is plane()
    assert not plane().flags.writeable
    del image
    assert plane() is None


def test_work_on_a_pair_is_kept_for_each_reference():
    gap = derived_from_pair(lambda x, y: int(x.pixels[0, 0]) - int(y.pixels[0, 0]))
    distorted = Image(np.zeros((1, 1), np.uint8))
    assert [gap(Image(np.full((1, 1), level, np.uint8)), distorted) for level in range(9)] == list(range(9))


@given(st.lists(st.integers(0, 3000)))
def test_the_store_stays_within_its_budget(sizes):
    memo = Memo(2000)
    for size in sizes:
        assert memo.get(size, lambda size=size: np.zeros(size, np.uint8)).size == size
        assert sum(value.nbytes for value, _ in memo._entries.values()) <= memo.size <= 2000
