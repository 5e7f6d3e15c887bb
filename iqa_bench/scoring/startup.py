"""A quicker start and end for the processes that are the project's own."""

import atexit
import gc


def collect_garbage_seldom() -> None:
    """Make Python search for reference cycles seldom, and not at exit.

    Importing numba makes objects by the hundred thousand, all of which last. Searching them for
    garbage would take a quarter of the time of scoring one pair. Images hold no cycles, so they go at once.
    """
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
