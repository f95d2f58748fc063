"""Spreading a study's tasks over threads, or over a cluster.

A *runner* is a prepared network with methods that depend on their arguments alone, so that it does not matter who calls
them or in which order. The kernels release the GIL, so threads use all cores and share one runner.
"""

import logging
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import Any, Protocol

from engine.control import Stop
from engine.language.text import Text, mark, verbatim
from engine.model.errors import Cancelled, InputError, require_count

MAX_THREADS = 256
_POLL_SECONDS = 0.5

Prepare = Callable[[Stop], Any]  # builds the runner. For a cluster it is pickled, like arguments and results


class PoolError(InputError):
    """The pool can do no more work, which is no fault of any task."""


@dataclass(frozen=True, slots=True)
class Task:
    method: str  # of the runner
    arguments: tuple[Any, ...]
    keep: Callable[[Any], None]
    fail: Callable[[Text], None]


class Pool(Protocol):
    @property
    def width(self) -> int:
        """How many tasks to hand out at a time."""

    def submit(self, method: str, arguments: tuple[Any, ...]) -> Future[Any]: ...

    def check(self) -> None:
        """Called while waiting. Passes a stop on, and raises PoolError if the work cannot go on."""

    def close(self) -> None: ...


class ThreadPool:
    def __init__(self, runner: Any, stop: Stop, threads: int) -> None:
        self.width = 2 * threads
        self._runner, self._stop = runner, stop
        self._executor = ThreadPoolExecutor(threads, thread_name_prefix="study")

    def submit(self, method: str, arguments: tuple[Any, ...]) -> Future[Any]:
        return self._executor.submit(attempt, self._runner, method, arguments, self._stop)

    def check(self) -> None:
        """The threads see a stop for themselves."""

    def close(self) -> None:
        self._executor.shutdown()


@contextmanager
def open_pool(runner: Any, prepare: Prepare, stop: Stop, threads: int | None, scheduler: str | None) -> Iterator[Pool]:
    """`runner` works on this computer's threads; with a `scheduler`, each of its workers prepares its own."""
    pool: Pool
    if scheduler is not None:
        from engine.studies.cluster import ClusterPool

        pool = ClusterPool(scheduler, prepare, stop)
    else:
        threads = _cores() if threads is None else threads
        require_count(threads, 1, MAX_THREADS, mark("The number of threads"))
        pool = ThreadPool(runner, stop, threads)
    with closing(pool):
        try:
            yield pool
        except BaseException:
            stop.request()  # or closing would wait for every running task
            raise


def run_tasks(pool: Pool, tasks: Iterable[Task], stop: Stop, on_wake: Callable[[int], None]) -> None:
    """Keep or fail each task on this thread, until all are done or a stop. `on_wake` hears how many just ended.

    Only a few are handed out at a time, so that a stop is prompt and memory stays flat.
    """
    waiting = iter(tasks)
    running: dict[Future[Any], Task] = {}
    while True:
        if not stop.requested:
            more = islice(waiting, max(0, pool.width - len(running)))
            running |= {pool.submit(task.method, task.arguments): task for task in more}
        if not running:
            return
        ended = wait(running, timeout=_POLL_SECONDS, return_when=FIRST_COMPLETED).done
        on_wake(sum(_settle(future, running.pop(future), stop) for future in ended))
        pool.check()


def attempt(runner: Any, method: str, arguments: tuple[Any, ...], stop: Stop) -> Any:
    try:
        return getattr(runner, method)(*arguments)
    finally:
        if stop.requested:  # a search that was cut short returns its best so far, which is no result
            raise Cancelled


def _settle(future: Future[Any], task: Task, stop: Stop) -> bool:
    error = future.exception()
    if isinstance(error, Cancelled) and stop.requested:
        return False
    if isinstance(error, PoolError):
        raise error
    if error is None:
        task.keep(future.result())
    else:
        logging.getLogger(__name__).info("A part of a study failed", exc_info=error)
        worded = error.args and isinstance(error.args[0], Text)
        task.fail(error.args[0] if worded else verbatim(str(error) or type(error).__name__))
    return True


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
