"""Work that adds to a stored solution: its proof, its explanation, its baselines and the analyst's own plans."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from engine.control import Stop, Stopwatch
from engine.model import edits
from engine.model.errors import Cancelled, InputError
from engine.model.network import Network
from engine.model.results import Outcome, Solution
from engine.model.scenario import Plan
from gui import dialogs
from gui.document.document import Document
from gui.workers import Job

# Several follow-ups can run at once, so each returns a change to make to the solution as it is by then.
Amendment = Callable[[Solution], Solution]
Work = Callable[[Network, Solution, Stop], Amendment]


def prove(time_limit: float, network: Network, solution: Solution, stop: Stop) -> Amendment:
    from engine.recovery import bound

    proof = bound.prove(network, solution, time_limit, stop)
    if proof.lower_bound is None and stop.requested:
        raise Cancelled

    def amend(stored: Solution) -> Solution:
        known = stored.proof.lower_bound if stored.proof else None
        weaker = known is not None and (proof.lower_bound is None or proof.lower_bound < known)
        return stored if weaker else replace(stored, proof=proof)

    return amend


def explain(network: Network, solution: Solution, stop: Stop) -> Amendment:
    from engine.recovery import explain as why

    explanation = why.explain(network, solution, stop)
    return lambda stored: replace(stored, explanation=explanation)


def score_baselines(network: Network, solution: Solution, stop: Stop) -> Amendment:
    from engine.recovery import baselines

    scored = baselines.score_baselines(network, solution.scenario, stop)
    if stop.requested:  # a baseline that was cut short would flatter the recommended plan
        raise Cancelled
    return lambda stored: replace(stored, baselines=scored)


def score_plans(
    plans: Mapping[str, Plan],
    known: Mapping[str, Outcome],
    refusals: dict[str, str],
    network: Network,
    solution: Solution,
    stop: Stop,
) -> Amendment:
    """Of the earlier scores only the `known` are kept. `refusals` gets the reason for each impossible plan."""
    from engine.recovery.planner import Planner

    planner, scored = Planner.of(network, solution.scenario, solution.search.gap, stop), dict(known)
    for name, plan in plans.items():
        try:
            scored[name] = planner.outcome(solution.scenario, plan, stop)
        except InputError as error:
            refusals[name] = str(error)
    return lambda stored: replace(stored, alternatives=scored)


class FollowUp(QObject):
    """Runs on the current solution. The result goes to that solution wherever it then is, and never to a newer one."""

    changed = Signal()

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self._document = document
        self._subject: Solution | None = None
        self._error = ""
        self.watch = Stopwatch()
        self._job = Job(lambda report, stop: None, self)
        self._job.finished.connect(self._on_finished)
        self._job.failed.connect(self._on_failed)
        document.changed.connect(self._on_edit)
        document.replaced.connect(self.abandon)

    @property
    def running(self) -> bool:
        """For the solution on screen, like `error`."""
        return self._job.running and self._owner() == self._document.project.scenario.name

    @property
    def error(self) -> str:
        return self._error if self._owner() == self._document.project.scenario.name else ""

    def start(self, work: Work) -> None:
        project = self._document.project
        if solution := project.current_solution:
            self._subject, self._error, self.watch = solution, "", Stopwatch()
            self._job.work = lambda report, stop: work(project.network, solution, stop)
            self._job.start(after_redraw=True)
            self.changed.emit()

    def cancel(self) -> None:
        self._job.cancel()

    def abandon(self) -> None:
        self._job.abandon()
        self._subject = None

    def _owner(self) -> str | None:
        """The name of the scenario whose solution is the subject, with or without other follow-ups' additions."""
        plan = self._subject.recovered if self._subject else None
        return next((name for name, each in self._document.project.solutions.items() if each.recovered is plan), None)

    def _on_edit(self) -> None:
        if self._owner() is None:
            self.abandon()

    def _on_finished(self, amend: Amendment) -> None:
        project = self._document.project
        if (name := self._owner()) is not None:
            self._document.record(edits.store_solution(project, name, amend(project.solutions[name])))
        self.changed.emit()

    def _on_failed(self, error: BaseException) -> None:
        self._error = "" if isinstance(error, Cancelled) else dialogs.describe(error)
        self.changed.emit()
