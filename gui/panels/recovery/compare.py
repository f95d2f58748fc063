"""The plans of a project side by side: recommended, earlier, the analyst's own and the baselines."""

from collections.abc import Hashable, Iterator
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QCheckBox, QVBoxLayout, QWidget

from engine.language.text import tr
from engine.model.scenario import Scenario
from engine.presentation.plans import grounds
from engine.presentation.plans.answer import is_above_one
from engine.presentation.plans.cautions import above_one
from engine.presentation.plans.comparison import (
    NO_REPAIR,
    Compared,
    OtherPlan,
    compared_plans,
    comparison_table,
    level_table,
)
from engine.presentation.plans.states import exportable
from gui import widgets
from gui.document.refresher import Refresher
from gui.panels.recovery import follow_ups
from gui.panels.recovery.session import Session
from gui.panels.recovery.tables import NarrowTable, RepairsTable
from gui.panels.recovery.task_row import TaskRow
from gui.panels.table_model import Attribute, TableModel

MOST_SIDE_BY_SIDE = 12


class CompareTab(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._plans: dict[Hashable, Compared] = {}  # by scenario name and plan
        self.everywhere = QCheckBox(tr("Include the other scenarios"))
        self.everywhere.toggled.connect(self._refresh)
        self.table = NarrowTable(TableModel([Attribute(tr("Plan"), str)]), tr("Plans"), tr("Choose Solve first."))
        self.table.view.wrap_text()
        self.table.view.keys_selected.connect(self._on_selected)
        self.remarks = widgets.label(role="hint", wrap=True)
        start = partial(session.benchmarking.start, follow_ups.score_baselines)
        self.baselines = TaskRow(session.benchmarking, "scale", start)
        title = tr("Repairs side by side")
        self.levels = RepairsTable(TableModel([Attribute(tr("Link"), str)]), title, session.document)
        self.caption = widgets.label(title, "heading")
        layout = QVBoxLayout(self)
        layout.addWidget(self.everywhere)
        layout.addWidget(self.table, 3)
        layout.addWidget(self.remarks)
        layout.addWidget(self.baselines)
        layout.addWidget(self.caption)
        layout.addWidget(self.levels, 2)
        Refresher(self, self._refresh, session.changed)

    def _plans_of(self, scenario: Scenario) -> Iterator[Compared]:
        project, session = self._session.project, self._session
        stored, active = project.solutions.get(scenario.name), scenario is project.scenario
        if stored is None or not stored.is_current(project.network, scenario):
            yield Compared("", scenario, None, obstacle=tr("outdated") if stored else tr("not solved"))
            return
        solution = exportable(project, stored)
        for plan in compared_plans(project.network, solution, incomparable_too=True):
            if active or not (plan.other and (plan.other.earlier or plan.other == NO_REPAIR)):
                yield plan
        for name in (name for name in scenario.plans if name not in solution.alternatives):
            obstacle = tr("cannot be done") if active and name in session.refusals else tr("not scored yet")
            yield Compared(name, scenario, None, OtherPlan(name), obstacle)

    def _refresh(self) -> None:
        session = self._session
        project, solution, everywhere = session.project, session.current, self.everywhere.isChecked()
        self._plans = {}
        for scenario in project.scenarios if everywhere else [project.scenario] if solution else []:
            for plan in self._plans_of(scenario):
                title = plan.title
                if everywhere:
                    title = tr("{name}: {text}", name=scenario.name, text=title) if plan.other else scenario.name
                self._plans[scenario.name, plan.other] = replace(plan, title=f"{_letter(len(self._plans))}. {title}")
        self.table.show_table(comparison_table(project.network, list(self._plans.values()), "panel"), list(self._plans))
        self.everywhere.setVisible(len(project.scenarios) > 1 or everywhere)
        self.baselines.setVisible(solution is not None and not solution.baselines)
        offer = tr("How much better is the plan than simpler ways to spend the money?")
        self.baselines.say("", offer, tr("Add baselines"), tr("Scoring the baselines…"))
        self._show_details()

    def _show_details(self) -> None:
        """Repairs of the selected plans if there are several, and otherwise of all."""
        network = self._session.project.network
        selected = [self._plans[key] for key in self.table.view.selected_keys()]
        plans = selected if len(selected) > 1 else self._plans.values()
        shown = [plan for plan in plans if plan.outcome and plan.other != NO_REPAIR]
        cut = tr("Repairs of the first {count} plans; select the ones to compare", count=MOST_SIDE_BY_SIDE)
        self.caption.setText(cut if len(shown) > MOST_SIDE_BY_SIDE else tr("Repairs side by side"))
        shown = shown[:MOST_SIDE_BY_SIDE]
        self.levels.show_table(level_table(network, shown, [_letter_of(plan) for plan in shown]))
        self.remarks.setText("\n".join(self._remarks(selected)))
        self.remarks.setVisible(bool(self.remarks.text()))

    def _remarks(self, selected: list[Compared]) -> Iterator[str]:
        """The proofs of the selected plans, or else of the first two that have one."""
        network, plans = self._session.project.network, selected or list(self._plans.values())
        proofs = [(plan, text) for plan in plans if plan.solution and (text := grounds.proof(network, plan.solution))]
        yield from (f"{_letter_of(plan)}. {text}" for plan, text in proofs[:2])
        if lucky := next((plan.outcome for plan in plans if plan.outcome and is_above_one(plan.outcome)), None):
            yield above_one(network, lucky, None)

    def _on_selected(self, keys: list[tuple[str, OtherPlan | None]]) -> None:
        session = self._session
        self._show_details()
        if len(keys) == 1 and keys[0][0] == session.project.scenario.name and self._plans[keys[0]].outcome:
            if keys[0][1] == NO_REPAIR:
                session.show_state("damaged")
            else:
                session.show_other(keys[0][1])


def _letter_of(plan: Compared) -> str:
    return plan.title.partition(".")[0]


def _letter(place: int) -> str:
    """A, B... Z, AA, as in a spreadsheet."""
    return (_letter(place // 26 - 1) if place >= 26 else "") + chr(ord("A") + place % 26)
