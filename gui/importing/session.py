"""One import in progress: the files, the analyst's decisions, and the draft that a worker makes of them."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal

from engine.control import Stop
from engine.formats.findings import InputFindings, Question
from engine.formats.importing.recipe import Draft, Opened, Recipe
from engine.model.project import Project
from gui import dialogs
from gui.workers import Job, Report

_MEANINGS = ("intensity", "measure", "depth_unit", "acceleration_unit")  # of a hazard map's values


class ImportSession(QObject):
    started = Signal()  # a decision has outdated the draft
    drafted = Signal()

    def __init__(self, base: Project, parent: QObject) -> None:
        super().__init__(parent)
        self.base = base
        self.paths: list[Path] = []
        self.recipe = Recipe(cost_aim=True)
        self.opened: Opened | None = None
        self.draft = Draft(InputFindings())
        self._reopen = True
        self._job = Job(lambda report, stop: None, self)
        self._job.finished.connect(self._on_finished)
        self._job.failed.connect(self._on_failed)

    @property
    def begun(self) -> bool:
        """Demand can be built for the open project without any file."""
        return bool(self.paths or (self.base.network.links and "build_demand" in self.recipe.answers))

    @property
    def busy(self) -> bool:
        return self._job.running

    @property
    def open_questions(self) -> list[Question]:
        """What is ambiguous is never imported on a guess."""
        return [q for q in self.draft.findings.questions.values() if q.ambiguous and not q.answered]

    def add(self, paths: Iterable[Path]) -> None:
        self.paths = list(dict.fromkeys([*self.paths, *paths]))
        self._reopen = True
        self._start()

    def remove(self, path: Path) -> None:
        """Take out a file or a folder, with the decisions about its tables."""
        origins = self.opened.origins if self.opened else {}
        self.recipe = self.recipe.about([source for source, origin in origins.items() if origin != path])
        self.paths = [other for other in self.paths if other != path]
        self.add([])

    def decide(self, part: str, changes: Mapping[str, Any]) -> None:
        """Set entries in one part of the recipe."""
        for source, _, question in (key.rpartition(":") for key in changes if part == "answers"):
            if question in _MEANINGS:  # a table of losses in metres must not be read as centimetres
                self._forget(source, "losses")
        entries: Any = {**getattr(self.recipe, part), **changes}
        self.recipe = replace(self.recipe, **{part: entries})
        self._reopen |= part == "answers" and bool(
            self.opened and changes.keys() & self.opened.findings.questions.keys()
        )
        self._start()

    def set_role(self, source: str, role: str) -> None:
        self._forget(source, "columns")
        self.decide("roles", {source: role})

    def set_column(self, source: str, field: str, heading: str) -> None:
        others = {key: own for key, own in self.recipe.columns.get(source, {}).items() if own != heading or not own}
        self._forget(source, "losses")
        self.decide("columns", {source: {**others, field: heading}})

    def abandon(self) -> None:
        self._job.abandon()

    def _forget(self, source: str, part: str) -> None:
        others: Any = {name: entry for name, entry in getattr(self.recipe, part).items() if name != source}
        self.recipe = replace(self.recipe, **{part: others})

    def _start(self) -> None:
        paths, recipe, base = tuple(self.paths), self.recipe, self.base
        begun = self.begun
        known = None if self._reopen else self.opened

        def work(report: Report, stop: Stop) -> tuple[Opened, Draft]:
            from engine.formats.importing.backdrops import add_footprints
            from engine.formats.importing.opening import open_sources  # here, since the GIS libraries load slowly
            from engine.formats.importing.pipeline import build

            opened = known or open_sources(paths, recipe.answers, stop)
            if not begun:
                return opened, Draft(InputFindings())
            # A sheet may have been renamed, or its file locked, since the analyst decided on it.
            draft = build(opened, recipe.about(opened.origins), base, stop)
            add_footprints(draft)
            return opened, draft

        self._job.work = work
        self._job.start()
        self.started.emit()

    def _on_finished(self, result: tuple[Opened, Draft]) -> None:
        self.opened, self.draft = result
        self._reopen = False
        self.drafted.emit()

    def _on_failed(self, error: BaseException) -> None:
        self.draft = Draft(InputFindings(), self.draft.sources)
        self.draft.findings.problem(dialogs.describe(error))
        self.drafted.emit()
