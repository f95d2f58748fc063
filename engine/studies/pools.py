"""Spreading a study's tasks over this computer's cores, or over a cluster.

A *runner* is a prepared network with methods that depend on their arguments alone, so that it does not matter who calls
them or in which order.
"""

import logging
import pickle
import statistics
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any, Protocol

from engine.control import Stop, core_count
from engine.language.text import Text, mark, verbatim
from engine.model.errors import Cancelled, InputError, require_count
from engine.studies.subprocesses import Subprocess

MAX_THREADS = 256
PROCESS_WORTH_SECONDS = 8.0  # of work ahead, by the processor's clock; a process takes about 2 to start
_MOST_PROCESSES = 7
_LARGEST_COPY = 5_000_000  # bytes. A larger network spends its time in kernels, and copies of it would fill the memory
_POLL_SECONDS = 0.5

Prepare = Callable[[Stop], Any]  # builds the runner. For another process it is pickled, like arguments and results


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

    def check(self, left: int | None) -> None:
        """Called while waiting, with the number of tasks ahead if that is known.

        Passes a stop on, and raises PoolError if the work cannot go on.
        """

    def close(self) -> None: ...


class LocalPool:
    """Threads that share one runner, since the kernels release the GIL.

    Once the work proves long, they pass their tasks on to processes, which do not wait for the GIL between kernels
    either. If a process cannot start or dies, its thread does the task.
    """

    def __init__(self, runner: Any, prepare: Prepare, stop: Stop, threads: int) -> None:
        self.width = 2 * threads
        self._runner, self._prepare, self._stop = runner, prepare, stop
        self._executor = ThreadPoolExecutor(threads, thread_name_prefix="study")
        self._unstarted = min(threads - 1, _MOST_PROCESSES)
        self._processes: list[Subprocess] = []
        self._idle: SimpleQueue[Subprocess] = SimpleQueue()
        self._task_seconds: deque[float] = deque(maxlen=15)
        self._submitted = 0

    def submit(self, method: str, arguments: tuple[Any, ...]) -> Future[Any]:
        self._submitted += 1
        return self._executor.submit(self._attempt, method, arguments)

    def check(self, left: int | None) -> None:
        if self._stop.requested:  # the threads see it for themselves
            for process in self._processes:
                process.kill()
        elif self._unstarted and len(seconds := self._task_seconds.copy()) > 2:
            # The median passes over a first task that loads the kernels. Unknown work is taken to be half done.
            ahead = statistics.median_low(seconds) * (self._submitted if left is None else left)
            if ahead > PROCESS_WORTH_SECONDS:
                self._start_processes()

    def close(self) -> None:
        for process in self._processes:
            process.kill()
        self._executor.shutdown()
        for process in self._processes:
            process.close()

    def _start_processes(self) -> None:
        count, self._unstarted, prepare = self._unstarted, 0, pickle.dumps(self._prepare)
        with suppress(OSError):
            for _ in range(count if len(prepare) <= _LARGEST_COPY else 0):
                self._processes.append(Subprocess(prepare))
                self._idle.put(self._processes[-1])

    def _attempt(self, method: str, arguments: tuple[Any, ...]) -> Any:
        try:
            answer = self._ask_a_process(method, arguments)
            if answer is None and not self._stop.requested:
                started = time.thread_time()
                answer = getattr(self._runner, method)(*arguments), None
                self._task_seconds.append(time.thread_time() - started)
        finally:
            if self._stop.requested:  # a search that was cut short returns its best so far, which is no result
                raise Cancelled
        assert answer is not None
        result, error = answer
        if error is not None:
            raise error
        return result

    def _ask_a_process(self, method: str, arguments: tuple[Any, ...]) -> tuple[Any, Exception | None] | None:
        try:
            process = self._idle.get_nowait()
            answer = process.ask(pickle.dumps((method, arguments)))
        except (Empty, OSError):
            return None
        self._idle.put(process)
        return pickle.loads(answer)


@contextmanager
def open_pool(runner: Any, prepare: Prepare, stop: Stop, threads: int | None, scheduler: str | None) -> Iterator[Pool]:
    """`runner` works on this computer's threads; with a `scheduler`, each of its workers prepares its own."""
    pool: Pool
    if scheduler is not None:
        from engine.studies.cluster import ClusterPool

        pool = ClusterPool(scheduler, prepare, stop)
    else:
        threads = core_count() if threads is None else threads
        require_count(threads, 1, MAX_THREADS, mark("The number of threads"))
        pool = LocalPool(runner, prepare, stop, threads)
    with closing(pool):
        try:
            yield pool
        except BaseException:
            stop.request()  # or closing would wait for every running task
            raise


def run_tasks(pool: Pool, tasks: Iterable[Task], stop: Stop, on_wake: Callable[[int], int | None]) -> None:
    """Keep or fail each task on this thread, until all are done or a stop.

    `on_wake` hears how many just ended, and answers how many are ahead if it knows. Only a few are handed out at a
    time, so that a stop is prompt and memory stays flat.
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
        pool.check(on_wake(sum(_settle(future, running.pop(future), stop) for future in ended)))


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
