"""Where tasks run: in this process, on local workers, or on a Dask cluster."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import contextmanager
from dataclasses import dataclass

from iqa_core.scoring.tasks import Outcome, Task, forget_reference, run_task
from iqa_core.support.errors import IqaError
from iqa_core.support.paths import cache_dir
from iqa_core.support.startup import spare_the_collector

_FEW_PAIRS = 8  # Fewer are done before a worker has started.
_IDLE_SECONDS = 30
_CONNECT_SECONDS = 10


@dataclass(frozen=True)
class Workers:
    """`count` workers behind an executor, or this process alone if there is none."""

    count: int = 1
    executor: Executor | None = None

    def run(self, tasks: Iterable[Task]) -> Iterator[Outcome]:
        """Outcomes as they finish. Few tasks are held at once, so memory does not grow with the batch."""
        if self.executor is None:
            for task in tasks:
                yield from run_task(task)
            return
        running: set[Future[list[Outcome]]] = set()
        try:
            for task in tasks:
                running.add(self.executor.submit(run_task, task))
                if len(running) >= 2 * self.count:
                    yield from _next_finished(running)
            while running:
                yield from _next_finished(running)
        except BrokenExecutor as error:
            raise IqaError(
                "A worker died, perhaps for lack of memory. Finished scores are cached: run again "
                "with fewer workers."
            ) from error


def _next_finished(running: set[Future[list[Outcome]]]) -> Iterator[Outcome]:
    for future in wait(running, return_when=FIRST_COMPLETED).done:
        running.remove(future)
        yield from future.result()


@contextmanager
def start_workers(workers: int | None, scheduler: str | None, pairs: int | None) -> Iterator[Workers]:
    """Workers for about `pairs` pairs: a cluster's, or `workers` local ones, by default one a core."""
    if workers is not None and workers < 1:
        raise IqaError(f"The number of workers must be at least 1, not {workers}.")
    childless = multiprocessing.current_process().daemon  # A member of a pool may start no process.
    if scheduler is not None:
        with _cluster(scheduler) as cluster:
            yield cluster
    elif workers == 1 or childless or (pairs is not None and pairs < (2 if workers else _FEW_PAIRS)):
        try:
            yield Workers()
        finally:
            forget_reference()
    else:
        with _local(workers) as local:
            yield local


@contextmanager
def _local(workers: int | None) -> Iterator[Workers]:
    """Processes that wait a while for the next batch. They are replaced if the cache folder has changed."""
    from joblib import cpu_count
    from joblib.externals.loky import get_reusable_executor

    count = workers or cpu_count()
    executor = get_reusable_executor(
        count,
        timeout=_IDLE_SECONDS,
        initializer=_prepare_worker,
        initargs=(os.getpid(),),
        env={"IQA_CACHE": str(cache_dir())},
    )
    try:
        yield Workers(count, executor)
    except BaseException:
        executor.shutdown(wait=False, kill_workers=True)
        raise
    if multiprocessing.parent_process() is not None:
        executor.shutdown()  # A child process cannot end before its idle workers do.


def _prepare_worker(parent: int) -> None:
    """Make a worker leave Ctrl-C to its parent, and end when that does, even by SIGKILL."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    from joblib.externals.loky import process_executor

    # Loky would take a large reference's analysis, which is bounded, for a leak, and restart the worker.
    process_executor._MAX_MEMORY_LEAK_SIZE = sys.maxsize
    spare_the_collector()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[Workers]:
    try:
        from distributed import Client, KilledWorker
    except ImportError as error:
        raise IqaError("A scheduler needs Dask: install iqa-core with its `cluster` extra.") from error
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise IqaError(f"Cannot reach a Dask scheduler at {address}: {error}") from error
    with client:
        try:
            client.wait_for_workers(1, timeout=6 * _CONNECT_SECONDS)
            yield Workers(max(1, sum(client.nthreads().values())), client.get_executor(pure=False))
        except (TimeoutError, KilledWorker) as error:
            raise IqaError(f"The cluster at {address} has no workers, or they keep dying: {error}") from error
