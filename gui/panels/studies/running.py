"""The study that is running, stored in the project as it goes."""

import time
from collections import deque
from functools import partial

from PySide6.QtCore import QObject, Signal

from engine.presentation.studies.words import Topic
from engine.studies.progress import StudyProgress
from engine.studies.setup import CHECKPOINT_SECONDS
from gui.document.document import Document
from gui.panels.studies import kinds
from gui.panels.studies.kinds import (
    AnyDesign,
    AnyStudy,
    has_results,
    store_study,
    stored_studies,
    stored_study,
    topic_of,
)
from gui.workers import Job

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
        self._replaced: deque[AnyStudy] = deque(maxlen=_REMEMBERED)
        self.kind: Topic | None = None  # None while idle
        self.progress: StudyProgress | None = None
        document.replaced.connect(self._abandon)

    def study(self, kind: Topic) -> AnyStudy | None:
        """The latest of this kind: the running one, or else the project's."""
        return (
            self.progress.study if self.progress and kind == self.kind else stored_study(self._document.project, kind)
        )

    def start(self, design: AnyDesign) -> None:
        project = self._document.project
        if old := stored_study(project, topic_of(design)):
            self._replaced.append(old)
        self._job.work = partial(kinds.run, project, design, [*stored_studies(project), *self._replaced])
        self._job.start()
        self.kind, self.progress, self._next_store = topic_of(design), None, 0.0
        self.changed.emit()

    def cancel(self) -> None:
        self._job.cancel()

    def _on_progress(self, progress: StudyProgress) -> None:
        self.progress = progress
        if has_results(progress.study) and time.monotonic() >= self._next_store:
            self._store(progress.study)
        self.changed.emit()

    def _on_finished(self, study: AnyStudy) -> None:
        if has_results(study):
            self._store(study)
        self._end()

    def _on_failed(self, error: BaseException) -> None:
        if self.progress and has_results(self.progress.study):
            self._store(self.progress.study)
        self._end()
        self.failed.emit(error)

    def _store(self, study: AnyStudy) -> None:
        self._next_store = time.monotonic() + CHECKPOINT_SECONDS
        self._document.record(store_study(self._document.project, study))

    def _abandon(self) -> None:
        self._job.abandon()
        self._replaced.clear()
        self._end()

    def _end(self) -> None:
        self.kind = self.progress = None
        self.changed.emit()
