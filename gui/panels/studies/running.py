"""The study that is running, stored in the project as it goes."""

import time
from collections import deque
from functools import partial

from PySide6.QtCore import QObject, Signal

from engine.control import Stop
from engine.model.project import Project
from engine.model.study import Design, Kind, Study
from engine.studies.progress import StudyProgress
from engine.studies.setup import CHECKPOINT_SECONDS, store_study, stored_study
from gui.document.document import Document
from gui.workers import Job, Report

_REMEMBERED = 8


class StudyRun(QObject):
    changed = Signal()  # it started, moved on or ended
    failed = Signal(object)  # the exception, Cancelled included

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self._document = document
        self._job = Job(lambda report, stop: None, self)
        self._job.progress.connect(self._on_progress)
        self._job.finished.connect(self._on_finished)
        self._job.failed.connect(self._on_failed)
        self._next_store = 0.0
        # Studies that a later run replaced, so that going back to their settings costs nothing.
        self._replaced: deque[Study] = deque(maxlen=_REMEMBERED)
        self.kind: Kind | None = None  # None while idle
        self.progress: StudyProgress | None = None
        document.replaced.connect(self._abandon)

    def study(self, kind: Kind) -> Study | None:
        """The latest of this kind: the running one, or else the project's."""
        return (
            self.progress.study if self.progress and kind == self.kind else stored_study(self._document.project, kind)
        )

    def start(self, design: Design) -> None:
        project = self._document.project
        if old := stored_study(project, design.kind):
            self._replaced.append(old)
        self._job.work = partial(_work, project, design, [*project.studies, *self._replaced])
        self._job.start()
        self.kind, self.progress, self._next_store = design.kind, None, 0.0
        self.changed.emit()

    def cancel(self) -> None:
        self._job.cancel()

    def _on_progress(self, progress: StudyProgress) -> None:
        self.progress = progress
        if progress.done and time.monotonic() >= self._next_store:
            self._store(progress.study)
        self.changed.emit()

    def _on_finished(self, study: Study) -> None:
        if any(sample.trials or sample.failures for sample in study.samples) or any(study.harms.values()):
            self._store(study)
        self._end()

    def _on_failed(self, error: BaseException) -> None:
        if self.progress and self.progress.done:
            self._store(self.progress.study)
        self._end()
        self.failed.emit(error)

    def _store(self, study: Study) -> None:
        self._next_store = time.monotonic() + CHECKPOINT_SECONDS
        self._document.record(store_study(self._document.project, study))

    def _abandon(self) -> None:
        self._job.abandon()
        self._replaced.clear()
        self._end()

    def _end(self) -> None:
        self.kind = self.progress = None
        self.changed.emit()


def _work(project: Project, design: Design, earlier: list[Study], report: Report, stop: Stop) -> Study:
    from engine.studies.runner import run_study

    return run_study(project, design, earlier, report, stop)
