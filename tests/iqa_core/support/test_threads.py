import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from threadpoolctl import ThreadpoolController, threadpool_info

from iqa_core import register_metric, score
from iqa_core.support.threads import _set_threads


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["internal_api"] == "openblas"}


@pytest.fixture
def two_blas_threads():
    libraries = ThreadpoolController().select(internal_api="openblas").lib_controllers
    before = [library.num_threads for library in libraries]
    for library in libraries:
        _set_threads(library, 2)
    if blas_threads() != {2}:
        pytest.skip("needs OpenBLAS with two threads")
    yield
    for library, count in zip(libraries, before, strict=True):
        _set_threads(library, count)


def test_overlapping_scores_have_one_blas_thread_and_leave_the_number_as_it_was(two_blas_threads):
    first_began, second_began, first_ended = (threading.Event() for _ in range(3))

    def first(x, y):
        first_began.set()
        assert second_began.wait(60)
        return max(blas_threads())

    def second(x, y):
        second_began.set()
        assert first_ended.wait(60)
        return max(blas_threads())

    image = np.zeros((2, 2), np.uint8)
    entries = [register_metric(f.__name__, f, higher_is_better=True) for f in (first, second)]
    with ThreadPoolExecutor(2) as pool:
        early = pool.submit(score, image, image, entries[0])
        assert first_began.wait(60)
        late = pool.submit(score, image, image, entries[1])
        assert early.result() == {"first": 1}
        first_ended.set()
        assert late.result() == {"second": 1}
    assert blas_threads() == {2}
