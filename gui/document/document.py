"""The open project, its undo history and the selection that all views share."""

import dataclasses
import weakref
from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from engine.language.text import tr, trc
from engine.model.edits import fresh_name
from engine.model.network import Network, Settings
from engine.model.project import Project
from engine.model.scenario import Scenario

UNDO_LIMIT = 1000


def blank_project() -> Project:
    """A project begun in the window counts the loss in money, and repairs in quarters, which can be tendered."""
    time, money, volume = map(str, (tr("hours"), trc("of money", "units"), tr("containers")))
    network = Network(settings=Settings(time_unit=time, money_unit=money, volume_unit=volume))
    return Project(network, (Scenario(fresh_name((), tr("Scenario")), aim="cost", steps=4),))


@dataclasses.dataclass(frozen=True)
class Selection:
    nodes: frozenset[str] = frozenset()
    links: frozenset[str] = frozenset()

    def __bool__(self) -> bool:
        return bool(self.nodes or self.links)


class Document(QObject):
    changed = Signal(object, object)  # the old and the new project; the selection already fits the new one
    replaced = Signal()  # another project was opened; follows that opening's `changed`
    selection_changed = Signal()
    revealed = Signal()  # maps bring the selection into view
    history_changed = Signal()  # what can be undone, or whether the project is modified
    announced = Signal(str)  # a passing message for the status bar

    def __init__(self, project: Project | None = None, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._project = self._published = project or Project()
        self.path: Path | None = None
        self.digest = ""  # of the file at `path` when it was last read or written
        self.selection = Selection()
        self.undo_stack = QUndoStack(self, undoLimit=UNDO_LIMIT)
        # Views hear of a step once the stack has finished with it, so that they may answer with another.
        self.undo_stack.indexChanged.connect(self._publish)
        self.undo_stack.indexChanged.connect(self.history_changed)
        self.undo_stack.cleanChanged.connect(self.history_changed)

    @property
    def project(self) -> Project:
        return self._project

    @property
    def modified(self) -> bool:
        return not self.undo_stack.isClean()

    def apply(self, label: str, project: Project, merge_key: Hashable | None = None) -> None:
        """Make one undo step, unless nothing changes. Steps in a row with the same `merge_key` become one."""
        if project != self._project:
            self.undo_stack.push(_Step(self, label, project, merge_key))

    def record(self, project: Project) -> None:
        """Store results that arrive by themselves: no undo step, and undoing edits keeps them."""
        if project != self._project:
            self._project = project
            self.undo_stack.resetClean()
            self._publish()

    def replace(self, project: Project, path: Path | None = None, digest: str = "") -> None:
        """Open another project, with no history and nothing selected."""
        self.select()
        self._project, self.path, self.digest = project, path, digest
        self.undo_stack.clear()
        self.undo_stack.setClean()  # clearing an empty stack leaves the mark that a recorded result set
        self._publish()
        self.replaced.emit()

    def select(self, nodes: Iterable[str] = (), links: Iterable[str] = ()) -> None:
        """Ids that the network lacks are left out."""
        selection = self._existing(nodes, links)
        if selection != self.selection:
            self.selection = selection
            self.selection_changed.emit()

    def reveal(self, nodes: Iterable[str] = (), links: Iterable[str] = ()) -> None:
        self.select(nodes, links)
        self.revealed.emit()

    def _existing(self, nodes: Iterable[str], links: Iterable[str]) -> Selection:
        network = self._project.network
        return Selection(
            frozenset(filter(network.nodes.__contains__, nodes)), frozenset(filter(network.links.__contains__, links))
        )

    def _publish(self) -> None:
        old, new, selected = self._published, self._project, self.selection
        if old is new:
            return
        self._published = new
        self.selection = self._existing(selected.nodes, selected.links)
        self.changed.emit(old, new)
        if self.selection != selected:
            self.selection_changed.emit()


class _Step(QUndoCommand):
    """Holds the project before and after. They share all that the step left alone, so a step is small."""

    def __init__(self, document: Document, label: str, after: Project, merge_key: Hashable | None) -> None:
        super().__init__(" ".join(label.split()))
        self._document = weakref.proxy(document)
        self._before, self._after, self._merge_key = document.project, after, merge_key

    def id(self) -> int:
        return -1 if self._merge_key is None else 1

    def mergeWith(self, other: Any) -> bool:
        if other._merge_key != self._merge_key or other._before is not self._after:
            return False
        self._after = other._after
        self.setText(other.text())
        return True

    def redo(self) -> None:
        self._move(self._before, self._after)

    def undo(self) -> None:
        self._move(self._after, self._before)

    def _move(self, source: Project, target: Project) -> None:
        current = self._document.project
        if current is not source:  # results were recorded since
            studies = _keeping_new(*({s.design.kind: s for s in each.studies} for each in (source, current, target)))
            solutions = _keeping_new(source.solutions, current.solutions, target.solutions)
            schedules = _keeping_new(source.schedules, current.schedules, target.schedules)
            protection = target.protection if current.protection is source.protection else current.protection
            target = dataclasses.replace(
                target, studies=tuple(studies.values()), protection=protection, solutions=solutions, schedules=schedules
            )
        self._document._project = target


def _keeping_new(source: Mapping[Any, Any], current: Mapping[Any, Any], target: Mapping[Any, Any]) -> dict[Any, Any]:
    """The results of `target`, with what was recorded between `source` and `current`."""
    kept = {key: value for key, value in target.items() if key in current or key not in source}
    return kept | {key: value for key, value in current.items() if source.get(key) is not value}
