"""The plans of a project side by side: recommended, the analyst's own and the baselines, in one scenario or all."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from PySide6.QtWidgets import QCheckBox, QVBoxLayout, QWidget

from engine.formats.result_tables import exportable
from engine.language.numbers import format_number
from engine.model.results import Outcome
from engine.model.scenario import Scenario
from engine.recovery.budget import affordable
from gui import summary, widgets
from gui.document.refresher import Refresher
from gui.panels.recovery import follow_ups
from gui.panels.recovery.session import OtherPlan, Session
from gui.panels.recovery.tables import NarrowTable, WordedColumn
from gui.panels.recovery.task_row import TaskRow
from gui.panels.recovery.words import breaks_pins, link_column, resilience_tip
from gui.panels.table_model import Attribute, TableModel

MOST_SIDE_BY_SIDE = 12
_NO_REPAIR = OtherPlan(baseline="no_repair")


@dataclass(frozen=True, eq=False)
class Entry:
    scenario: Scenario
    other: OtherPlan | None  # None: the recommended plan
    outcome: Outcome | None  # None: there are no current figures
    obstacle: str  # why not


class CompareTab(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._letters: dict[Entry, str] = {}
        self.everywhere = QCheckBox(self.tr("Include the other scenarios"))
        self.everywhere.toggled.connect(self._refresh)
        model = TableModel(self._columns(), key=lambda entry: (entry.scenario.name, entry.other))
        self.table = NarrowTable(model, self.tr("Plans"), self.tr("Choose Solve first."))
        self.table.view.setWordWrap(True)
        self.table.view.keys_selected.connect(self._on_selected)
        start = partial(session.benchmarking.start, follow_ups.score_baselines)
        self.baselines = TaskRow(session.benchmarking, "scale", start)
        self.levels = NarrowTable(TableModel([link_column(session.project.network)]), self.tr("Repairs side by side"))
        self.levels.view.share_selection(session.document, "links")
        self.caption = widgets.label(self.tr("Repairs side by side"), "heading")
        layout = QVBoxLayout(self)
        layout.addWidget(self.everywhere)
        layout.addWidget(self.table, 3)
        layout.addWidget(self.baselines)
        layout.addWidget(self.caption)
        layout.addWidget(self.levels, 2)
        Refresher(self, self._refresh, session.changed)

    def _entries(self, scenario: Scenario) -> Iterator[Entry]:
        project, session = self._session.project, self._session
        stored = project.solutions.get(scenario.name)
        if stored is None or not stored.is_current(project.network, scenario):
            yield Entry(scenario, None, None, self.tr("outdated") if stored else self.tr("not solved"))
            return
        solution = exportable(project, stored)
        plans: dict[OtherPlan | None, Outcome | None] = {None: solution.recovered}
        plans |= {OtherPlan(name): solution.alternatives.get(name) for name in scenario.plans}
        if scenario is project.scenario or solution.baselines:
            plans[_NO_REPAIR] = solution.damaged
            plans |= {OtherPlan(baseline=kind): outcome for kind, outcome in solution.baselines.items()}
        for other, outcome in plans.items():
            refused = other and scenario is project.scenario and other.name in session.refusals
            missing = self.tr("cannot be done") if refused else self.tr("not scored yet")
            yield Entry(scenario, other, outcome, "" if outcome else missing)

    def _title(self, entry: Entry) -> str:
        name = entry.other.title if entry.other else self.tr("Recommended")
        if self.everywhere.isChecked():
            name = f"{entry.scenario.name}: {name}" if entry.other else entry.scenario.name
        if entry.outcome and breaks_pins(entry.scenario, entry.outcome):
            name = self.tr("{0} (ignores pins)").format(name)
        return f"{self._letters[entry]}. {name}"

    def _columns(self) -> list[Attribute]:
        network = self._session.project.network

        def cost(entry: Entry) -> tuple[float, str] | None:
            if (outcome := entry.outcome) is None:
                return None
            over = not affordable(outcome.spent, entry.scenario.budget)
            return outcome.spent, (self.tr("{0}\nover budget") if over else "{0}").format(format_number(outcome.spent))

        def resilience(entry: Entry) -> float | None:
            return entry.outcome.resilience if entry.outcome else None

        def time(entry: Entry) -> tuple[tuple[float, float], str]:
            if (outcome := entry.outcome) is None:
                return (math.inf, 0.0), entry.obstacle
            if outcome.total_time is None:
                stranded = 1 - outcome.delivered_share
                return (stranded, 0.0), self.tr("strands {0}").format(summary.freight_share(stranded))
            text = "{0}" if outcome.converged else self.tr("about {0}")
            return (0.0, outcome.total_time), text.format(format_number(outcome.total_time))

        return [
            Attribute(self.tr("Plan"), self._title),
            WordedColumn(self.tr("Cost"), cost, "number", network.settings.money_unit),
            Attribute(self.tr("Resilience"), resilience, "number", decimals=3, tip=resilience_tip()),
            WordedColumn(self.tr("Transport time"), time, "number", summary.total_time_unit(network)),
        ]

    def _refresh(self) -> None:
        session = self._session
        project, solution = session.project, session.current
        scenarios = project.scenarios if self.everywhere.isChecked() else [project.scenario] if solution else []
        entries = [entry for scenario in scenarios for entry in self._entries(scenario)]
        self._letters = {**self._letters, **{entry: _letter(place) for place, entry in enumerate(entries)}}
        self.table.show_rows(self._columns(), entries)
        self._letters = {entry: self._letters[entry] for entry in entries}
        self.everywhere.setVisible(len(project.scenarios) > 1 or self.everywhere.isChecked())
        self.baselines.setVisible(solution is not None and not solution.baselines)
        offer = self.tr("How much better is the plan than simpler ways to spend the money?")
        self.baselines.say("", offer, self.tr("Add baselines"), self.tr("Scoring the baselines…"))
        self._show_levels()

    def _selected(self) -> list[Entry]:
        return [self.table.model.row(position) for position in self.table.view.selected_positions()]

    def _show_levels(self) -> None:
        """Of the selected plans if there are several, and otherwise of all."""
        selected = self._selected()
        entries = selected if len(selected) > 1 else list(self._letters)
        outcomes = [(entry, entry.outcome) for entry in entries if entry.outcome and entry.other != _NO_REPAIR]
        columns = [link_column(self._session.project.network)]
        repairs: defaultdict[str, list[float]] = defaultdict(list)
        for entry, outcome in outcomes[:MOST_SIDE_BY_SIDE]:
            levels = {link: outcome.links[link].repair for link, loss in entry.scenario.losses.items() if loss > 0}
            columns.append(Attribute(self._letters[entry], levels.get, "percent", tip=self._title(entry)))
            for link, level in levels.items():
                repairs[link].append(level)
        links = [link for link, levels in repairs.items() if any(levels)]
        links.sort(key=lambda link: round(min(repairs[link]) - max(repairs[link]), 3))  # the largest differences first
        cut = self.tr("Repairs of the first {0} plans; select the ones to compare").format(MOST_SIDE_BY_SIDE)
        self.caption.setText(cut if len(outcomes) > MOST_SIDE_BY_SIDE else self.tr("Repairs side by side"))
        self.levels.show_rows(columns, links)

    def _on_selected(self) -> None:
        session, selected = self._session, self._selected()
        self._show_levels()
        if len(selected) == 1 and selected[0].scenario is session.project.scenario and selected[0].outcome:
            if selected[0].other == _NO_REPAIR and not selected[0].outcome.plan:  # as a baseline, it keeps the pins
                session.show_state("damaged")
            else:
                session.show_other(selected[0].other)


def _letter(place: int) -> str:
    """A, B... Z, AA, as in a spreadsheet."""
    return (_letter(place // 26 - 1) if place >= 26 else "") + chr(ord("A") + place % 26)
