"""The schedule on screen, the search for one, and the scoring of the analyst's own order. Both run in workers."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject, Signal

from engine.control import Stop, Stopwatch
from engine.language.text import tr
from engine.model import edits
from engine.model.errors import Cancelled
from engine.model.network import Network
from engine.model.project import Project
from engine.model.schedule import Schedule, ScheduleProgress
from engine.presentation.schedules.sentences import repair_of
from gui import dialogs
from gui.document.document import Document
from gui.workers import Job, Report


def _search(project: Project, report: Report, stop: Stop) -> Schedule:
    from engine.scheduling.scheduler import schedule  # loads numba, so not on the window's thread

    history: list[ScheduleProgress] = []

    def on_progress(step: ScheduleProgress) -> None:
        history.append(step)
        report((history, len(history)))

    return schedule(project.network, project.scenario, project.plan_to_schedule, project.search, on_progress, stop)


def _score(network: Network, found: Schedule, order: Sequence[str], report: Report, stop: Stop) -> Schedule:
    from engine.scheduling.scheduler import reorder

    return reorder(network, found, order, stop)


def _order_of(schedule: Schedule) -> list[str]:
    return [job.links[0] for job in schedule.jobs]


class Scheduling(QObject):
    """A search outlives edits, and its schedule goes to the scenario that it was started for.

    A job is known by its first link.
    """

    changed = Signal()  # the project, or the work under way
    progressed = Signal()
    scheduled = Signal()  # a search has given the active scenario a new schedule

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self.document, self.asked = document, document.project
        self.steps: list[ScheduleProgress] = []
        self.error = self.remark = ""  # why there is no schedule; why a job stayed where it was
        self.stopping = False
        self.watch = Stopwatch()
        self._name, self._moved = "", ""
        self._order: list[str] = []  # that is being scored
        self._checked: tuple[Project | None, Schedule | None] = (None, None)
        self._search, self._scoring = Job(lambda report, stop: None, self), Job(lambda report, stop: None, self)
        self._search.progress.connect(self._on_progress)
        self._search.finished.connect(self._on_found)
        self._scoring.finished.connect(self._on_scored)
        for job in (self._search, self._scoring):
            job.failed.connect(self._on_failed)
        document.changed.connect(self._on_edit)
        document.replaced.connect(self._abandon)

    @property
    def project(self) -> Project:
        return self.document.project

    @property
    def running(self) -> bool:
        return self._search.running

    @property
    def live(self) -> bool:
        """The search under way is for the scenario on screen."""
        return self.running and self._name == self.project.scenario.name

    @property
    def scoring(self) -> bool:
        return self._scoring.running

    @property
    def current(self) -> Schedule | None:
        """Under the scenario's present first date, which outdates nothing."""
        if self._checked[0] is not (project := self.project):
            found = project.current_schedule
            self._checked = project, found and replace(found, scenario=project.scenario)
        return None if self.live else self._checked[1]

    @property
    def schedule(self) -> Schedule | None:
        """The one to show, current or not. While a search is replacing it, there is none."""
        return None if self.live else self.current or self.project.schedule

    @property
    def outdated(self) -> bool:
        return self.schedule is not None and self.current is None

    def start(self) -> None:
        self._scoring.abandon()
        self.asked, self._name = self.project, self.project.scenario.name
        self.steps, self.error, self.remark, self.stopping, self.watch = [], "", "", False, Stopwatch()
        self._search.work = partial(_search, self.asked)
        self._search.start(after_redraw=True)
        self.changed.emit()

    def cancel(self) -> None:
        if self.running and not self.steps:  # compiling cannot be interrupted, and there is no order to wait for
            self._search.abandon()
            self._on_failed(Cancelled())
        elif self.running:
            self.stopping = True
            self._search.cancel()
            self.changed.emit()

    def move(self, job: str, onto: str) -> None:
        """Give a job the place of another. Those between them close up, unless their places are fixed."""
        if not (schedule := self.current):
            return
        order, fixed = self._order if self.scoring else _order_of(schedule), self._fixed(schedule)
        if held := next((each for each in (job, onto) if each in fixed), None):
            self.remark = tr("{job} has a fixed place. Clear its place to change that.", job=self._title(held))
        elif job != onto:
            free = [each for each in order if each not in fixed]
            free.insert(free.index(onto), free.pop(free.index(job)))
            rest = iter(free)
            self._order, self._moved, self.remark = [each if each in fixed else next(rest) for each in order], job, ""
            self._scoring.work = partial(_score, self.project.network, schedule, self._order)
            self._scoring.start()
        self.changed.emit()

    def shift(self, job: str, places: int) -> None:
        if schedule := self.current:
            fixed = self._fixed(schedule) - {job}
            free = [each for each in (self._order if self.scoring else _order_of(schedule)) if each not in fixed]
            self.move(job, free[min(max(free.index(job) + places, 0), len(free) - 1)])

    def _fixed(self, schedule: Schedule) -> set[str]:
        places = schedule.scenario.works.places
        return {job.links[0] for job in schedule.jobs if not places.keys().isdisjoint(job.links)}

    def _title(self, link: str) -> str:
        network, jobs = self.project.network, self.schedule.jobs if self.schedule else ()
        return next(repair_of(network, job).title(network) for job in jobs if job.links[0] == link)

    def _abandon(self) -> None:
        self._search.abandon()
        self._scoring.abandon()
        self.stopping = False
        self.changed.emit()

    def _on_edit(self, old: Project, new: Project) -> None:
        if old.network is not new.network or old.scenario is not new.scenario:
            self.error = self.remark = ""
        if self.scoring and (old.schedule is not new.schedule or self.current is None):
            self._scoring.abandon()
        before, after = ([scenario.name for scenario in project.scenarios] for project in (old, new))
        if self.running and self._name not in after:
            if len(before) == len(after):  # it was renamed
                self._name = after[before.index(self._name)]
            else:
                self._abandon()
        self.changed.emit()

    def _on_progress(self, report: tuple[list[ScheduleProgress], int]) -> None:
        self.steps = report[0][: report[1]]
        self.progressed.emit()

    def _on_found(self, found: Schedule) -> None:
        project, name, self.stopping = self.project, self._name, False
        stored = edits.store_schedule(project, name, found)
        active = [scenario.name for scenario in project.scenarios].index(name)
        before, after = (replace(each, active=active).current_schedule for each in (project, stored))
        if before and not after:  # the edit that called for this search was undone
            self.changed.emit()
            return
        if name in project.schedules and project.schedules[name].by_hand:  # Undo brings the analyst's order back
            self.document.apply(tr("Schedule the works"), stored)
        else:
            self.document.record(stored)
        self.changed.emit()
        if name == project.scenario.name:
            self.scheduled.emit()
        else:
            self.document.announced.emit(tr("The schedule for '{name}' is ready.", name=name))

    def _on_scored(self, scored: Schedule) -> None:
        project, title = self.project, self._title(self._moved)
        if project.schedule and scored.jobs != project.schedule.jobs:
            changed = edits.store_schedule(project, project.scenario.name, scored)
            self.document.apply(tr("Move {job}", job=title), changed)
        if _order_of(scored).index(self._moved) != self._order.index(self._moved):
            self.remark = tr("{job} cannot start at that place: a job waits for its day or for money.", job=title)
        self.changed.emit()

    def _on_failed(self, error: BaseException) -> None:
        self.stopping = False
        if isinstance(error, Cancelled):
            self.document.announced.emit(tr("The search was cancelled before it had a schedule."))
        elif self.sender() is self._scoring or self._name == self.project.scenario.name:
            self.error = dialogs.describe(error)
        else:
            text = tr("'{name}' could not be solved: {cause}", name=self._name, cause=dialogs.describe(error))
            self.document.announced.emit(text)
        self.changed.emit()
