"""A copy of unsaved work, kept in the user's folder until it is saved or discarded.

Each window has its own copy and holds a lock beside it. A copy whose lock is free was left by a crash.
"""

import contextlib
import datetime
import json
import logging
import uuid
from collections.abc import Iterator
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer, Signal

from engine.control import Stopwatch
from engine.formats.atomic import write_bytes
from engine.formats.project_file import SUFFIX, write_project
from engine.user_folder import user_folder
from gui.document.document import Document
from gui.workers import Job

DELAY_MS = 3000
LONGEST_DELAY_MS = 60_000

log = logging.getLogger(__name__)


def _root() -> Path:
    return user_folder() / "autosave"


class Copy:
    """The files of one window's autosave."""

    def __init__(self, name: str) -> None:
        self.project_path, self._note_path = _root() / f"{name}{SUFFIX}", _root() / f"{name}.json"
        self.lock = QLockFile(str(_root() / f"{name}.lock"))
        self.lock.setStaleLockTime(0)  # a lock is stale when its process has ended, never by age

    def claim(self) -> bool:
        """Take the lock, unless an open window holds it.

        Qt never calls a lock stale that another computer wrote. But it removes none that a live process has open.
        """
        return self.lock.tryLock(0) or (self.lock.removeStaleLockFile() and self.lock.tryLock(0))

    @property
    def time(self) -> datetime.datetime:
        return datetime.datetime.fromtimestamp(self.project_path.stat().st_mtime)

    def origin(self) -> tuple[Path | None, str]:
        """The file that the work came from, and its digest at that time."""
        try:
            path, digest = json.loads(self._note_path.read_bytes())
            return Path(path) if path else None, str(digest)
        except (OSError, ValueError, TypeError):
            return None, ""

    def set_origin(self, path: Path | None, digest: str) -> None:
        write_bytes(self._note_path, json.dumps([str(path or ""), digest]).encode())

    def remove(self) -> None:
        with contextlib.suppress(OSError):
            self.project_path.unlink(missing_ok=True)
            self._note_path.unlink(missing_ok=True)


def orphans() -> Iterator[Copy]:
    """The copies left by crashes, newest first. Each is locked, so that no other window offers it too."""
    times = {}
    with contextlib.suppress(OSError):
        times = {path: path.stat().st_mtime for path in _root().glob(f"*{SUFFIX}")}
    for path in sorted(times, key=times.__getitem__, reverse=True):
        if path.name.startswith("~"):  # half written
            if datetime.datetime.now().timestamp() - times[path] > 3600:
                Copy(path.stem).remove()
        elif (copy := Copy(path.stem)).claim() and path.exists():
            yield copy


class Autosave(QObject):
    health_changed = Signal(str)  # why the copy could not be written; empty once it is

    def __init__(self, document: Document, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._document = document
        self._copy = Copy(uuid.uuid4().hex)
        self._timer = QTimer(self, singleShot=True, interval=DELAY_MS)
        self._timer.timeout.connect(self.save_now)
        self._job = Job(lambda report, stop: None, self)
        self._job.finished.connect(self._on_written)
        self._job.failed.connect(self._on_failed)
        document.changed.connect(self._follow)
        document.history_changed.connect(self._follow)

    def adopt(self, orphan: Copy) -> None:
        """Carry on with a recovered copy, so that the work is on disk at every moment."""
        self.discard()
        self._copy.lock.unlock()
        self._copy = orphan

    def save_now(self) -> None:
        self._timer.stop()
        if self._job.running:
            self._timer.start()
        elif self._document.modified:
            document, copy = self._document, self._copy
            project, path, digest = document.project, document.path, document.digest

            def write(*_: object) -> float:
                watch = Stopwatch()
                _root().mkdir(parents=True, exist_ok=True)
                if not copy.lock.isLocked():
                    copy.lock.tryLock(0)
                copy.set_origin(path, digest)
                write_project(project, copy.project_path)
                return watch.seconds

            self._job.work = write
            self._job.start()

    def discard(self) -> None:
        self._timer.stop()
        self._job.wait()
        self._copy.remove()
        self.health_changed.emit("")

    def close(self) -> None:
        self._document.changed.disconnect(self._follow)
        self._document.history_changed.disconnect(self._follow)
        self.discard()
        self._copy.lock.unlock()

    def _follow(self) -> None:
        if not self._document.modified:
            self.discard()
        elif not self._timer.isActive():
            self._timer.start()

    def _on_written(self, seconds: float) -> None:
        # A large project is copied less often, so that copying takes about a twentieth of the time.
        self._timer.setInterval(min(LONGEST_DELAY_MS, max(DELAY_MS, int(20_000 * seconds))))
        self.health_changed.emit("")

    def _on_failed(self, error: BaseException) -> None:
        log.warning("Autosave failed", exc_info=error)
        self.health_changed.emit(str(error))
        self._timer.start(LONGEST_DELAY_MS // 2)
