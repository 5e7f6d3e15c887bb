"""One way of timing a call, for this project and for the peers."""

import time
from collections.abc import Callable
from typing import NamedTuple

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Timing(NamedTuple):
    seconds: float
    value: float


def best_of(call: Callable[[], float], budget: float = 0.1) -> Timing:
    """The least processor time of a call that is repeated until `budget` seconds are spent."""
    timings: list[Timing] = []
    end = time.process_time() + budget
    while not timings or time.process_time() < end:
        start = time.process_time()
        value = float(call())
        timings.append(Timing(time.process_time() - start, value))
    return min(timings)
