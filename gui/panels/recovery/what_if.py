"""The analyst's own plans, edited beside the recommended one. They are part of the scenario, so none is ever lost."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QGridLayout, QHBoxLayout, QVBoxLayout, QWidget

from engine.formats.result_tables import damaged_links
from engine.language.numbers import MISSING, format_number, format_percent
from engine.language.text import listing
from engine.model import edits
from engine.model.errors import Cancelled, InputError
from engine.model.results import Outcome, Solution
from engine.model.scenario import Plan
from engine.recovery.budget import affordable
from gui import dialogs, summary, theme, widgets
from gui.document.refresher import Refresher
from gui.panels.recovery.named_list import NamedList
from gui.panels.recovery.session import OtherPlan, Session
from gui.panels.recovery.tables import NarrowTable, WordedColumn
from gui.panels.recovery.words import breaks_pins, link_column, require_level, table_filters
from gui.panels.table_model import Attribute, Edit, TableModel
from gui.waiting import wait_for


class Effects(QFrame):
    """The figures of two plans, side by side."""

    def __init__(self) -> None:
        super().__init__()
        grid = QGridLayout(self)
        grid.setContentsMargins(10, 6, 10, 6)
        grid.setVerticalSpacing(2)
        grid.setHorizontalSpacing(16)
        grid.setColumnStretch(0, 1)
        self.cells = [[widgets.label(role=None if row and at else "hint") for at in range(3)] for row in range(5)]
        for row, labels in enumerate(self.cells):
            labels[0].setMinimumWidth(1)
            labels[2].setMinimumWidth(76)
            for place, label in enumerate(labels):
                label.setAlignment(Qt.AlignmentFlag.AlignRight if place else Qt.AlignmentFlag.AlignLeft)
                grid.addWidget(label, row, place)
        for labels in self.cells[1:]:
            labels[2].setFont(theme.font(bold=True))
        theme.set_role(self, "card")

    def compare(self, money_unit: str, time_unit: str, recommended: Outcome | None, own: Outcome | None) -> None:
        names = ["", self.tr("Cost ({0})").format(money_unit), self.tr("Freight delivered")]
        names += self.tr("Transport time ({0})").format(time_unit), self.tr("Resilience")
        columns = names, [self.tr("Recommended"), *_figures(recommended)], [self.tr("Your plan"), *_figures(own)]
        for labels, texts in zip(self.cells, zip(*columns, strict=True), strict=True):
            for label, text in zip(labels, texts, strict=True):
                label.setText(text)


def _figures(outcome: Outcome | None) -> list[str]:
    if outcome is None:
        return [MISSING] * 4
    figures = [format_number(outcome.spent), summary.freight_share(outcome.delivered_share)]
    return [*figures, format_number(outcome.total_time), summary.resilience(outcome)]


class WhatIfTab(QWidget):
    solve_requested = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._document = session, session.document
        self.names = NamedList(self.tr("Your plans"), self)
        self.names.combo.activated.connect(self._on_chosen)
        self.save_action = self.names.add_action(self.tr("&Save a copy as…"), "save", self._save_as)
        self.rename_action = self.names.add_action(self.tr("&Rename…"), "pencil", self._rename)
        self.delete_action = self.names.add_action(self.tr("&Delete"), "trash-2", self._delete)
        self.load_button = widgets.button(self.tr("Load a table…"), "folder-open")
        self.load_button.setToolTip(self.tr("Add a plan from a table with the columns link and repair"))
        self.load_button.clicked.connect(self._load)
        self.table = NarrowTable(TableModel(self._columns(None), commit=self._commit), self.tr("Repair levels"))
        self.table.view.share_selection(self._document, "links")
        self.effects, self.verdict = Effects(), widgets.Banner()
        self.pin_button = widgets.button(self.tr("Pin my changes and solve"), "pin", "flat")
        self.pin_button.setToolTip(self.tr("Fix the levels that you changed, and let the search spend the rest"))
        self.pin_button.clicked.connect(self._pin_and_solve)
        top, layout = QHBoxLayout(), QVBoxLayout(self)
        top.addWidget(self.names.combo, 1)
        top.addWidget(self.names.button)
        top.addWidget(self.load_button)
        layout.addLayout(top)
        layout.addWidget(self.table, 1)
        layout.addWidget(self.effects)
        layout.addWidget(self.verdict)
        layout.addWidget(self.pin_button, 0, Qt.AlignmentFlag.AlignRight)
        Refresher(self, self._refresh, session.changed)

    @property
    def _plans(self) -> Mapping[str, Plan]:
        return self._session.project.scenario.plans

    @property
    def _name(self) -> str | None:
        """The plan being edited; None for a new one, which starts as the recommended plan."""
        other = self._session.other
        return other.name if other and not other.baseline and other.name in self._plans else None

    def _levels(self) -> Plan:
        solution, name = self._session.current, self._name
        return self._plans[name] if name else solution.recovered.plan if solution else {}

    def _changes(self, solution: Solution) -> dict[str, float]:
        own, states = self._levels(), solution.recovered.links
        levels = {link: own.get(link, 0.0) for link, loss in solution.scenario.losses.items() if loss > 0}
        return {link: level for link, level in levels.items() if abs(level - states[link].repair) > summary.NEGLIGIBLE}

    def _columns(self, solution: Solution | None) -> list[Attribute]:
        network, own = self._session.project.network, self._levels()
        states, losses = solution.recovered.links if solution else {}, self._session.project.scenario.losses
        yours = Attribute(self.tr("Your plan"), lambda link: own.get(link, 0.0), "percent", editable=True)
        return [
            link_column(network),
            Attribute(
                self.tr("Full repair"),
                lambda link: (network.links[link].repair_cost or 0.0) * losses[link],
                "number",
                network.settings.money_unit,
            ),
            # Rounded as the analyst's are, so that equal levels look equal.
            WordedColumn(self.tr("Recommended"), lambda link: (at := states[link].repair, yours.display(at)), "number"),
            yours,
        ]

    def _refresh(self) -> None:
        session, name = self._session, self._name
        solution, network, names = session.current, session.project.network, list(self._plans)
        self.names.show_names([self.tr("New plan"), *names], names.index(name) + 1 if name else 0)
        for control in (self.load_button, self.save_action):
            control.setEnabled(solution is not None)
        for action in (self.rename_action, self.delete_action):
            action.setEnabled(name is not None)
        self.table.view.empty_text = (
            self.tr("No link is damaged.") if solution else self.tr("Solve first, to have a plan to compare with.")
        )
        self.table.show_rows(self._columns(solution), damaged_links(solution.recovered) if solution else [])
        own = solution.alternatives.get(name) if solution and name else None
        unit = summary.total_time_unit(network)
        self.effects.compare(network.settings.money_unit, unit, solution.recovered if solution else None, own)
        self.verdict.say(*self._verdict(solution, own) if solution else ("", "info"))
        self.pin_button.setEnabled(bool(solution and self._changes(solution)))

    def _verdict(self, solution: Solution, own: Outcome | None) -> tuple[str, widgets.Tone]:
        session, name, network = self._session, self._name, self._session.project.network
        if name is None:
            return self.tr("Type a level under 'Your plan' to see its effect."), "info"
        if own is None:
            problem = session.refusals.get(name) or session.scoring.error
            return (problem, "error") if problem else (self.tr("Working out how carriers react…"), "info")
        best, budget, cautions = solution.recovered.total_time, solution.scenario.budget, []
        if not affordable(own.spent, budget):
            cautions.append(self.tr("Over budget by {0}.").format(summary.money(network, own.spent - budget)))
        if breaks_pins(solution.scenario, own):
            cautions.append(self.tr("It does not keep to the pinned repairs."))
        if own.total_time is None:
            return " ".join([*cautions, summary.shortfall(network, own)]), "warning"
        if not best:
            effect = self.tr("It delivers all the freight.")
        elif abs(change := own.total_time / best - 1) <= summary.NEGLIGIBLE:
            effect = self.tr("Transport time is the same as under the recommended plan.")
        else:
            longer = self.tr("Transport time is {0} longer than under the recommended plan.")
            shorter = self.tr("Transport time is {0} shorter than under the recommended plan.")
            effect = (longer if change > 0 else shorter).format(format_percent(abs(change), 1))
        return " ".join([*cautions, effect]), "warning" if cautions else "info"

    def _on_chosen(self, index: int) -> None:
        self._session.show_other(OtherPlan(list(self._plans)[index - 1]) if index else None)

    def _store(self, label: str, plans: Mapping[str, Plan], shown: str | None) -> None:
        self._document.apply(label, edits.change_scenario(self._session.project, plans=plans))
        self._session.show_other(OtherPlan(shown) if shown else None)

    def _commit(self, changes: list[Edit]) -> None:
        for change in changes:
            require_level(self._session.project.network, change.row, change.value)
        levels = {**self._levels(), **{change.row: change.value for change in changes}}
        name = self._name or edits.fresh_name(self._plans, self.tr("My plan"))
        plan = {link: level for link, level in levels.items() if level > 0}
        self._store(self.tr("Change plan {0}").format(name), {**self._plans, name: plan}, name)

    def _save_as(self) -> None:
        def save(name: str) -> None:
            self._store(self.tr("Save plan {0}").format(name), {**self._plans, name: self._levels()}, name)

        suggestion = edits.fresh_name(self._plans, self.tr("My plan"))
        self.names.ask_name(self.tr("Save a copy of the plan"), suggestion, self._plans, save)

    def _rename(self) -> None:
        def rename(new: str) -> None:
            plans = {new if name == old else name: plan for name, plan in self._plans.items()}
            self._store(self.tr("Rename plan to {0}").format(new), plans, new)

        if old := self._name:
            self.names.ask_name(self.tr("Rename the plan"), old, self._plans.keys() - {old}, rename)

    def _delete(self) -> None:
        plans = {name: plan for name, plan in self._plans.items() if name != self._name}
        self._store(self.tr("Delete plan {0}").format(self._name), plans, None)

    def _load(self) -> None:
        from engine.formats.sources import read_plan

        if not (path := dialogs.ask_open_path(self, self.tr("Load a plan table"), table_filters())):
            return
        network, losses = self._session.project.network, self._session.project.scenario.losses
        try:
            read = partial(read_plan, path, network)
            levels = wait_for(self, self.tr("Reading {0}…").format(path.name), read, cancellable=True)
            for link in levels.keys() & losses.keys():
                require_level(network, link, levels[link])
        except (InputError, Cancelled) as error:
            dialogs.show_error(self, error, self.tr("The plan could not be loaded"))
            return
        plan, stem = {link: level for link, level in levels.items() if level > 0}, path.stem.strip() or path.name
        name = edits.fresh_name(self._plans, stem, first=2) if stem in self._plans else stem
        self._store(self.tr("Load plan {0}").format(name), {**self._plans, name: plan}, name)
        if idle := [link for link in plan if not losses.get(link)]:
            text = self.tr(
                "The table repairs links that this scenario does not damage: {0}. Those rows have no effect."
            )
            dialogs.show_message(self, text.format(listing(idle)), self.tr("The plan was loaded"), "warning")

    def _pin_and_solve(self) -> None:
        if solution := self._session.current:
            self._session.pin(self.tr("Pin repairs"), self._changes(solution))
            self.solve_requested.emit()
