"""What the panels of the Recovery workspace share: the work under way, and which state is on the map."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Literal

from PySide6.QtCore import QObject, Signal

from engine.language.text import tr, trc
from engine.model import edits
from engine.model.project import Project
from engine.model.results import Outcome, Solution
from engine.model.scenario import Plan
from engine.presentation.plans.comparison import OtherPlan
from engine.presentation.plans.states import exportable
from gui.document.document import Document
from gui.panels.recovery import follow_ups
from gui.panels.recovery.follow_ups import FollowUp
from gui.panels.recovery.solving import Solving

State = Literal["before", "damaged", "recovered", "other"]

QUICK_SECONDS = 5.0  # a plan found this fast is explained without being asked


class Session(QObject):
    changed = Signal()  # the project, the work under way or the state on the map
    routes_changed = Signal()

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self.document = document
        self.solving = Solving(document, self)
        self.proving, self.explaining = FollowUp(document, self), FollowUp(document, self)
        self.benchmarking, self.scoring = FollowUp(document, self), FollowUp(document, self)
        self.refusals: dict[str, str] = {}  # by plan: why it could not be scored
        self.other: OtherPlan | None = None
        self.routes: tuple[str, Mapping[str, float]] | None = None  # a destination, and its freight by link
        self._state: State = "recovered"
        self._checked: tuple[Project | None, Solution | None] = (None, None)
        self._scoring: tuple[Solution, dict[str, Plan]] | None = None
        for work in (self.solving, self.proving, self.explaining, self.benchmarking, self.scoring):
            work.changed.connect(self.changed)
        self.solving.solved.connect(self._on_solved)
        document.changed.connect(self._on_edit)
        document.replaced.connect(self._on_replaced)

    @property
    def project(self) -> Project:
        return self.document.project

    @property
    def solution(self) -> Solution | None:
        """The one to show, current or not. While a search is replacing it, there is none."""
        return None if self.solving.live else self.project.solution

    @property
    def current(self) -> Solution | None:
        """The same if it is current, with only those scores of own plans that are current too."""
        if self._checked[0] is not (project := self.project):
            solution = project.current_solution
            self._checked = project, solution and exportable(project, solution)
        return None if self.solving.live else self._checked[1]

    @property
    def outdated(self) -> bool:
        return self.solution is not None and self.current is None

    @property
    def other_outcome(self) -> Outcome | None:
        if not (self.other and (solution := self.current)):
            return None
        return self.other.outcome(self.project.network, solution)

    @property
    def states(self) -> list[State]:
        """Those that can be shown."""
        states: list[State] = ["before", "damaged"]
        if self.solution or self.solving.live:
            states.append("recovered")
        if self.other_outcome or (self.other and self.current and self.other.name in self.project.scenario.plans):
            states.append("other")
        return states

    @property
    def state(self) -> State:
        states = self.states
        return self._state if self._state in states else "recovered" if self.current else "damaged"

    @property
    def outcome(self) -> Outcome | None:
        """The traffic in the state on the map."""
        if (solution := self.solution) is None:
            return None
        return self.other_outcome if self.state == "other" else getattr(solution, self.state)

    def state_title(self, state: State) -> str:
        if state == "other":
            return self.other.title(self.project.scenario.aim) if self.other else ""
        return {
            "before": tr("Before"),
            "damaged": trc("the state of the network", "Damaged"),
            "recovered": tr("Recovered"),
        }[state]

    def show_state(self, state: State) -> None:
        self._state = state
        self.changed.emit()

    def show_other(self, other: OtherPlan | None) -> None:
        self.other = other
        self.show_state("other" if other else "recovered")

    def show_routes(self, routes: tuple[str, Mapping[str, float]] | None) -> None:
        if routes != self.routes:
            self.routes = routes
            self.routes_changed.emit()

    def solve(self) -> None:
        self._state = "recovered"
        self.solving.start()

    def pin(self, label: str, levels: Mapping[str, float | None]) -> None:
        """None takes a pin away."""
        pins = {link: level for link, level in {**self.project.scenario.pins, **levels}.items() if level is not None}
        self.document.apply(label, edits.change_scenario(self.project, pins=pins))

    def switch_scenario(self, index: int) -> None:
        project = replace(self.project, active=index)
        self.document.apply(tr("Switch to scenario {name}", name=project.scenario.name), project, "scenario")

    def score_plans(self) -> None:
        """Score the own plans that lack current figures, unless just that has been tried."""
        stored, current = self.project.solution, self.current
        known = current.alternatives if current else {}
        missing = {name: plan for name, plan in self.project.scenario.plans.items() if name not in known}
        if not (stored and current and missing):
            self._scoring, self.refusals = None, {}
            self.scoring.abandon()
        elif not (self._scoring and self._scoring[0] is stored and self._scoring[1] == missing):
            self._scoring, self.refusals = (stored, missing), {}
            self.scoring.start(partial(follow_ups.score_plans, missing, known, self.refusals))

    def _on_solved(self) -> None:
        self._state = "recovered"
        self.other = None if self.other and self.other.earlier else self.other  # their numbers have moved on
        self.score_plans()
        solution = self.current
        if solution and solution.seconds < QUICK_SECONDS and not solution.stopped and solution.scenario.losses:
            self.explaining.start(follow_ups.explain)
        self.changed.emit()

    def _on_edit(self, old: Project, new: Project) -> None:
        if old.scenario.name != new.scenario.name:
            self.other = None
            self._state = "recovered" if new.current_solution else "damaged"
        elif old.scenario.losses != new.scenario.losses:
            self._state = "recovered" if self._state == "recovered" and new.current_solution else "damaged"
        self.changed.emit()

    def _on_replaced(self) -> None:
        self._scoring = None
        self.other, self._state = None, "recovered" if self.project.current_solution else "damaged"
        self.changed.emit()
