"""One search at a time, in a worker, on a snapshot of the project."""

from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import QObject, Signal

from engine.control import Stop, Stopwatch
from engine.language.text import tr
from engine.model import edits
from engine.model.errors import Cancelled, InputError
from engine.model.project import Project
from engine.model.results import Progress, Solution, Step
from engine.model.scenario import Scenario
from gui import dialogs
from gui.document.document import Document
from gui.panels.recovery.earlier import succeeding
from gui.workers import Job, Report


@dataclass(frozen=True)
class Failure:
    """Why there is no answer, and where to look."""

    message: str
    nodes: tuple[str, ...] = ()
    links: tuple[str, ...] = ()
    in_network: bool = False  # the remedy lies in the Network workspace


def _solve(project: Project, report: Report, stop: Stop) -> Solution | Failure:
    from engine.recovery import planning  # loads numba, so not on the window's thread

    history: list[Step] = []

    def on_progress(progress: Progress) -> None:
        history.append(progress.step)
        report((history, len(history), progress))

    planning.warm_up(project.network)
    report((history, 0, None))
    try:
        return planning.solve(project.network, project.scenario, project.search, on_progress, stop)
    except InputError as error:
        return _locate(project, error, stop)


def _locate(project: Project, error: InputError, stop: Stop) -> Failure:
    from engine.assignment.problems import find_problems

    links, scenario = project.network.links, project.scenario
    problems = find_problems(project.network, stop, aim=project.scenario.aim)
    if problem := next((each for each in problems if each.blocking), None):
        return Failure(problem.message, problem.nodes, problem.links, in_network=True)
    damaged = [links[key] for key, loss in scenario.losses.items() if loss > 0]
    if unpriced := tuple(link.id for link in damaged if link.repair_cost is None):
        return Failure(str(error), links=unpriced, in_network=True)
    # What else a scenario can get wrong is a pin: part of a whole repair, or more than the budget pays for.
    pinned = [link for link in damaged if scenario.pins.get(link.id)]
    partial_pins = [link for link in pinned if link.whole_repair and scenario.pins[link.id] < 1]
    return Failure(str(error), links=tuple(link.id for link in partial_pins or pinned))


def _question(scenario: Scenario) -> tuple[object, ...]:
    return (
        scenario.losses,
        scenario.pins,
        scenario.slowdown,
        scenario.budget,
        scenario.behaviour,
        scenario.aim,
        scenario.steps,
    )


class Solving(QObject):
    """A search outlives edits and a change of scenario. Its plan goes to the scenario that it was started for."""

    changed = Signal()  # it started, ended or is stopping
    progressed = Signal()
    solved = Signal()  # the active scenario has a new solution

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self._document, self._asked = document, document.project
        self.scenario_name = ""
        self.steps: list[Step] = []
        self.progress: Progress | None = None
        self.failure: Failure | None = None
        self.preparing = self.stopping = False
        self.watch = Stopwatch()
        self._job = Job(partial(_solve, self._asked), self)
        self._job.progress.connect(self._on_progress)
        self._job.finished.connect(self._on_finished)
        self._job.failed.connect(self._on_failed)
        document.changed.connect(self._on_edit)
        document.replaced.connect(self._abandon)

    @property
    def running(self) -> bool:
        return self._job.running

    @property
    def live(self) -> bool:
        """The search under way answers the question on screen."""
        return self.running and self._fits(self._document.project)

    @property
    def best(self) -> Progress | None:
        """The live search's last report, once it has a plan that delivers everything."""
        return self.progress if self.live and self.progress and self.progress.step.best is not None else None

    def start(self) -> None:
        self._asked = self._document.project
        self.scenario_name = self._asked.scenario.name
        self.steps, self.progress, self.failure, self.watch = [], None, None, Stopwatch()
        self.preparing, self.stopping = True, False
        self._job.work = partial(_solve, self._asked)
        self._job.start(after_redraw=True)
        self.changed.emit()

    def cancel(self) -> None:
        if self.running and self.preparing:  # compiling cannot be interrupted, and there is no plan to wait for
            self._job.abandon()
            self._on_failed(Cancelled())
        elif self.running:
            self.stopping = True
            self._job.cancel()
            self.changed.emit()

    def _fits(self, project: Project) -> bool:
        return (
            project.scenario.name == self.scenario_name
            and _question(project.scenario) == _question(self._asked.scenario)
            and (
                project.network is self._asked.network or project.network.fingerprint == self._asked.network.fingerprint
            )
        )

    def _abandon(self) -> None:
        self._job.abandon()
        self.failure, self.stopping = None, False
        self.changed.emit()

    def _on_edit(self, old: Project, new: Project) -> None:
        if self.failure and not self._fits(new):
            self.failure = None
        before, after = ({scenario.name for scenario in project.scenarios} for project in (old, new))
        if self.running and self.scenario_name not in after:
            renamed = [scenario for scenario in new.scenarios if scenario.name not in before]
            gone = next(scenario for scenario in old.scenarios if scenario.name == self.scenario_name)
            if len(renamed) == 1 and _question(renamed[0]) == _question(gone):
                self.scenario_name = renamed[0].name
            else:
                self._abandon()

    def _on_progress(self, report: tuple[list[Step], int, Progress | None]) -> None:
        history, count, self.progress = report
        self.steps, self.preparing = history[:count], False
        self.progressed.emit()

    def _on_finished(self, result: Solution | Failure) -> None:
        project, name, self.stopping = self._document.project, self.scenario_name, False
        if isinstance(result, Failure):
            self._fail(result)
            return
        scenario = next(scenario for scenario in project.scenarios if scenario.name == name)
        stored, network = project.solutions.get(name), project.network
        if result.is_current(network, scenario) or not (stored and stored.is_current(network, scenario)):
            self._document.record(edits.store_solution(project, name, succeeding(stored, result)))
        else:  # the edit that called for this search was undone
            self.changed.emit()
            return
        if scenario is project.scenario:
            self.solved.emit()
        else:
            self._document.announced.emit(tr("The plan for '{name}' is ready.", name=name))
            self.changed.emit()

    def _on_failed(self, error: BaseException) -> None:
        self.stopping = False
        if isinstance(error, Cancelled):
            self._document.announced.emit(tr("The search was cancelled before it had a plan."))
            self.changed.emit()
        else:
            self._fail(Failure(dialogs.describe(error)))

    def _fail(self, failure: Failure) -> None:
        if self._fits(self._document.project):
            self.failure = failure
        else:
            text = tr("'{name}' could not be solved: {cause}", name=self.scenario_name, cause=failure.message)
            self._document.announced.emit(text)
        self.changed.emit()
