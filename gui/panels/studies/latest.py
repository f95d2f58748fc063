"""Background work of which only the newest request matters."""

from collections.abc import Callable

from PySide6.QtCore import QObject, Signal

from gui.workers import Job


class Latest(QObject):
    """Runs one piece of work at a time. A request that arrives meanwhile waits, and replaces any other that waits."""

    finished = Signal(object)
    failed = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._waiting: Callable[[], object] | None = None
        self._job = Job(lambda report, stop: None, self)
        self._job.finished.connect(self._on_finished)
        self._job.failed.connect(self._on_failed)

    @property
    def busy(self) -> bool:
        return self._job.running

    def request(self, work: Callable[[], object]) -> None:
        self._waiting = work
        self._next()

    def abandon(self) -> None:
        self._waiting = None
        self._job.abandon()

    def _next(self) -> None:
        if (work := self._waiting) and not self._job.running:
            self._waiting, self._job.work = None, lambda report, stop: work()
            self._job.start()

    def _on_finished(self, result: object) -> None:
        self._next()
        self.finished.emit(result)

    def _on_failed(self, error: BaseException) -> None:
        self._next()
        self.failed.emit(error)
