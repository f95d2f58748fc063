"""The only place that starts a thread for the window."""

import gc
import time
from collections.abc import Callable
from functools import cache

from PySide6.QtCore import QDeadlineTimer, QObject, QThread, QTimer, Signal

from engine.control import Stop

Report = Callable[[object], None]
Work = Callable[[Report, Stop], object]

PROGRESS_INTERVAL_MS = 50
HEAD_START_SECONDS = 0.06


class _Thread(QThread):
    """Has no parent, so that it can outlive the widget that wanted its result."""

    def __init__(self, work: Work, delay: float) -> None:
        super().__init__()
        self.setStackSize(16 * 2**20)  # compilers and solvers recurse deeply
        self.work, self.delay, self.stop = work, delay, Stop()
        self.latest: tuple[object] | None = None
        self.result: object = None
        self.error: BaseException | None = None

    def run(self) -> None:
        time.sleep(self.delay)
        try:
            self.result = self.work(self._report, self.stop)
        except BaseException as error:
            self.error = error

    def _report(self, value: object) -> None:
        self.latest = (value,)


class _Keeper(QObject):
    """Holds running threads, and meanwhile collects garbage itself.

    Python collects on whichever thread allocates, and a Qt object destroyed on a worker's can crash the program.
    """

    def __init__(self) -> None:
        super().__init__()
        self.threads: set[_Thread] = set()
        self._timer = QTimer(self, interval=100)
        self._timer.timeout.connect(self.sweep)

    def start(self, thread: _Thread) -> None:
        gc.disable()
        self.threads.add(thread)
        thread.finished.connect(self.sweep)
        if not self._timer.isActive():
            self._timer.start()
        thread.start()

    def sweep(self) -> None:
        self.threads = {thread for thread in self.threads if not thread.wait(0)}
        if not self.threads:
            self._timer.stop()
            gc.enable()
        elif gc.get_count()[0] > gc.get_threshold()[0]:
            gc.collect(1)  # the young generations only: a full collection would stall the window


_keeper = cache(_Keeper)


class Job(QObject):
    """Runs `work(report, stop)` in a thread. Signals arrive on the window's thread; `work` must touch no widget.

    Each run ends with `finished` or `failed`, unless it is abandoned or the job is deleted.
    """

    progress = Signal(object)  # the latest report, about 20 times a second
    finished = Signal(object)
    failed = Signal(object)  # the exception, Cancelled included

    def __init__(self, work: Work, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.work = work
        self._thread: _Thread | None = None
        self._told: tuple[object] | None = None
        self._timer = QTimer(self, interval=PROGRESS_INTERVAL_MS)
        self._timer.timeout.connect(self._poll)

    @property
    def running(self) -> bool:
        return self._thread is not None

    def start(self, after_redraw: bool = False) -> None:
        """A run that is still going is abandoned.

        A large redraw takes many calls into Python, each of which waits for a busy worker, so it can get a head start.
        """
        self.abandon()
        self._thread = thread = _Thread(self.work, HEAD_START_SECONDS if after_redraw else 0.0)
        thread.finished.connect(self._poll)
        self._on_destroyed = self.destroyed.connect(lambda _=None, stop=thread.stop: stop.request())
        self._timer.start()
        _keeper().start(thread)

    def cancel(self) -> None:
        """Ask the work to stop. What it then returns or raises is still signalled."""
        if self._thread:
            self._thread.stop.request()

    def abandon(self) -> None:
        """Ask the work to stop, and signal nothing more."""
        if self._thread:
            self.cancel()
            self._release()

    def wait(self, milliseconds: int = -1) -> None:
        """Block until the work has ended, and signal its end; or until the time is up, if one is given."""
        if self._thread:
            self._thread.wait(QDeadlineTimer(milliseconds))
            self._poll()

    def _release(self) -> None:
        self._thread = self._told = None
        self._timer.stop()
        QObject.disconnect(self._on_destroyed)

    def _poll(self) -> None:
        if not (thread := self._thread):
            return
        ended = thread.isFinished()
        if (latest := thread.latest) and latest is not self._told:
            self._told = latest
            self.progress.emit(latest[0])
        if ended and thread is self._thread:
            self._release()
            if thread.error is None:
                self.finished.emit(thread.result)
            else:
                self.failed.emit(thread.error)


def stop_all(seconds: float) -> bool:
    """Ask all work to stop, and wait for it. False if some is still running after this time."""
    keeper, deadline = _keeper(), QDeadlineTimer(int(1000 * seconds))
    for thread in keeper.threads:
        thread.stop.request()
    for thread in keeper.threads:
        thread.wait(deadline)
    keeper.sweep()
    return not keeper.threads
