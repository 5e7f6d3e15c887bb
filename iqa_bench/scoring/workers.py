"""Where tasks run: in this process, on local workers, or on a Dask cluster."""

import multiprocessing
import os
import pickle
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path

import iqa_bench
import iqa_core
from iqa_bench.scoring.options import Options
from iqa_bench.scoring.startup import collect_garbage_seldom
from iqa_bench.scoring.tasks import Outcome, Task, forget_reference, run_task
from iqa_core.imaging.kernels.jit import folder_digest
from iqa_core.support.errors import IqaError
from iqa_core.support.paths import cache_dir
from iqa_core.support.threads import one_thread

_FEW_PAIRS = 8  # Fewer pairs than this are scored in less time than a worker takes to start.
_IDLE_SECONDS = 30
_CONNECT_SECONDS = 10
_DIGESTS = [folder_digest(Path(str(package.__file__)).resolve().parent) for package in (iqa_core, iqa_bench)]

Job = Callable[[], list[Outcome]]


@dataclass(frozen=True)
class Workers:
    """`count` workers behind an executor, or this process alone if there is none."""

    count: int = 1
    executor: futures.Executor | None = None
    pack: Callable[[Job], Job] = lambda job: job  # Wraps a job so that it can be sent to a worker.

    def run(self, tasks: Iterable[Task]) -> Iterator[Outcome]:
        """Outcomes as they finish. Few tasks are held at once, so memory does not grow with the batch."""
        if self.executor is None:
            for task in tasks:
                yield from run_task(task)
            return
        running: set[futures.Future[list[Outcome]]] = set()
        try:
            for task in tasks:
                running.add(self.executor.submit(self.pack(partial(_run_on_one_thread, task))))
                if len(running) >= 2 * self.count:
                    finished, running = futures.wait(running, return_when=futures.FIRST_COMPLETED)
                    for future in finished:
                        yield from future.result()
            for future in futures.as_completed(running):
                yield from future.result()
        except futures.BrokenExecutor as error:
            raise IqaError(
                "A worker died, perhaps for lack of memory. Finished scores are cached: run again "
                "with fewer workers."
            ) from error


def _run_on_one_thread(task: Task) -> list[Outcome]:
    """Workers share the cores, so here a user's function too gets only one."""
    with one_thread():
        return run_task(task)


@contextmanager
def start_workers(options: Options, pairs: int) -> Iterator[Workers]:
    """Workers for about `pairs` pairs: a cluster's, or local ones, by default one a core."""
    workers = options.workers
    if workers is not None and workers < 1:
        raise IqaError(f"The number of workers must be at least 1, not {workers}.")
    in_a_pool = multiprocessing.current_process().daemon  # It may then start no process.
    if options.scheduler is not None:
        with _cluster(options.scheduler) as cluster:
            yield cluster
    elif workers == 1 or in_a_pool or pairs < (2 if workers else _FEW_PAIRS):
        try:
            yield Workers()
        finally:
            forget_reference()
    else:
        with _local(workers) as local:
            yield local


class _Pool(futures.ProcessPoolExecutor):
    """Processes of our own, since joblib and scikit-learn take loky's shared pool for theirs.

    Loky only starts them, as it does so without running the user's script again.
    """

    def __init__(self, count: int) -> None:
        from joblib.externals.loky.backend import get_context

        context = get_context("loky")
        watched, self.lifeline = context.Pipe(duplex=False)
        super().__init__(count, context, _prepare_worker, (watched, str(cache_dir())))


# By process, size, cache folder and working folder. A pool that is dropped from here shuts down.
_idle: dict[tuple[int, int, Path, Path], tuple[_Pool, threading.Timer]] = {}


@contextmanager
def _local(workers: int | None) -> Iterator[Workers]:
    """Local worker processes. They stay for a while afterwards, so that the next batch can use them."""
    from joblib import cpu_count, wrap_non_picklable_objects

    count = workers or cpu_count()
    key = (os.getpid(), count, cache_dir(), Path.cwd())
    pool, timer = _idle.pop(key, (None, None))
    if timer:
        timer.cancel()
    pool = pool or _Pool(count)
    try:
        yield Workers(count, pool, wrap_non_picklable_objects)
    except BaseException:
        pool.lifeline.send("stop")
        pool.shutdown(wait=False)
        raise
    if multiprocessing.parent_process() is not None:
        pool.shutdown()  # A child process cannot end before its idle workers do.
    else:
        _idle.clear()
        _idle[key] = pool, (timer := threading.Timer(_IDLE_SECONDS, _idle.pop, (key, None)))
        timer.daemon = True
        timer.start()


def _prepare_worker(lifeline: Connection, cache: str) -> None:
    """Make a worker leave Ctrl-C to its parent, and end when that says so or dies, even by SIGKILL."""

    def watch() -> None:
        try:
            lifeline.poll(None)
        finally:
            os._exit(1)

    os.environ["IQA_CACHE"] = cache
    collect_garbage_seldom()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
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
            threads = max(1, sum(client.nthreads().values()))
            yield Workers(threads, client.get_executor(pure=False), _for_this_release)
        except ImportError as error:
            raise IqaError(f"The cluster at {address} cannot be used: {error}") from error
        except (TimeoutError, KilledWorker) as error:
            raise IqaError(f"The cluster at {address} has no workers, or they keep dying: {error}") from error


def release() -> str:
    """The version of this process's iqa-core, and digests of the two packages as it imported them."""
    return f"iqa-core {iqa_core.__version__} (source {'-'.join(digest[:12] for digest in _DIGESTS)})"


def _for_this_release(job: Job) -> Job:
    """A job that only this release unpacks. Each is checked, since workers may join a cluster at any time."""
    import cloudpickle

    caller_release, packed = release(), cloudpickle.dumps(job)

    def checked():  # type: ignore[no-untyped-def]  # It travels by value, and must need nothing of ours.
        try:
            from iqa_bench.scoring.workers import release

            worker_release = release()
        except ImportError:
            worker_release = "an older iqa-core or none"
        if worker_release != caller_release:
            raise ImportError(
                f"a worker has {worker_release}, and this is {caller_release}. "
                "Install the same on both, and restart it."
            )
        return pickle.loads(packed)()

    return checked
