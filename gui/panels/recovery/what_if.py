"""The analyst's own plans, edited beside the recommended one. They are part of the scenario, so none is ever lost."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QGridLayout, QHBoxLayout, QVBoxLayout, QWidget

from engine.language.text import listing, tr
from engine.model import edits
from engine.model.errors import Cancelled, InputError
from engine.model.results import Outcome, Solution
from engine.model.scenario import Plan
from engine.presentation.plans.comparison import Compared, OtherPlan, comparison_table, verdict
from engine.presentation.plans.repairs import Repair, repairs_in
from engine.presentation.plans.states import by_link
from engine.presentation.report import Statement
from engine.presentation.tables import Table
from engine.presentation.words import NEGLIGIBLE
from gui import dialogs, theme, widgets
from gui.document.refresher import Refresher
from gui.panels.recovery.named_list import NamedList
from gui.panels.recovery.session import Session
from gui.panels.recovery.tables import RepairsTable
from gui.panels.recovery.words import require_level, table_filters
from gui.panels.table_model import Attribute, Edit, TableModel
from gui.waiting import wait_for


class _Levels(Attribute):
    def display(self, value: float | None) -> str:
        return Attribute("", self.value, "percent", editable=True).display(value)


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

    def compare(self, plans: Table) -> None:
        """Its two rows become columns."""
        shown = plans.without({"extra_time"})
        columns = ["", *(column.heading for column in shown.columns[1:])], *shown.texts()
        for labels, texts in zip(self.cells, zip(*columns, strict=True), strict=True):
            for label, text in zip(labels, texts, strict=True):
                label.setText(text.partition("\n")[0])  # the verdict says what is over budget
        for label, text in zip(self.cells[0], ("", tr("Recommended"), tr("Your plan")), strict=True):
            label.setText(text)


class WhatIfTab(QWidget):
    solve_requested = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._document = session, session.document
        self.names = NamedList(tr("Your plans"), self)
        self.names.combo.activated.connect(self._on_chosen)
        self.save_action = self.names.add_action(tr("&Save a copy as…"), "save", self._save_as)
        self.rename_action = self.names.add_action(tr("&Rename…"), "pencil", self._rename)
        self.delete_action = self.names.add_action(tr("&Delete"), "trash-2", self._delete)
        self.load_button = widgets.button(tr("Load a table…"), "folder-open")
        self.load_button.setToolTip(tr("Add a plan from a table with the columns link and repair"))
        self.load_button.clicked.connect(self._load)
        self.table = RepairsTable(
            TableModel(self._columns({}), commit=self._commit), tr("Repair levels"), self._document
        )
        self.effects, self.verdict = Effects(), widgets.Banner()
        self.pin_button = widgets.button(tr("Pin my changes and solve"), "pin", "flat")
        self.pin_button.setToolTip(tr("Fix the levels that you changed, and let the search spend the rest"))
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
        if name:
            return by_link(self._session.project.network, self._session.project.scenario, self._plans[name])
        return solution.recovered.plan if solution else {}

    def _changes(self, solution: Solution) -> dict[str, float]:
        own, states = self._levels(), solution.recovered.links
        levels = {link: own.get(link, 0.0) for link, loss in solution.scenario.losses.items() if loss > 0}
        return {link: level for link, level in levels.items() if abs(level - states[link].repair) > NEGLIGIBLE}

    def _columns(self, repairs: Mapping[str, Repair]) -> list[Attribute]:
        """Rows are the keys of these repairs, which have the recommended levels."""
        network, own = self._session.project.network, self._levels()
        yours = Attribute(tr("Your plan"), lambda link: own.get(link, 0.0), "percent", editable=True)
        price = Attribute(tr("Full repair"), lambda link: repairs[link].price, "number", network.settings.money_unit)
        # Rounded as the analyst's are, so that equal levels look equal.
        recommended = _Levels(tr("Recommended"), lambda link: repairs[link].level, "percent")
        return [Attribute(tr("Link"), lambda link: repairs[link].title(network)), price, recommended, yours]

    def _refresh(self) -> None:
        session, name = self._session, self._name
        solution, network, names = session.current, session.project.network, list(self._plans)
        self.names.show_names([tr("New plan"), *names], names.index(name) + 1 if name else 0)
        for control in (self.load_button, self.save_action):
            control.setEnabled(solution is not None)
        for action in (self.rename_action, self.delete_action):
            action.setEnabled(name is not None)
        self.table.view.empty_text = (
            tr("No link is damaged.") if solution else tr("Solve first, to have a plan to compare with.")
        )
        repairs = {repair.key: repair for repair in repairs_in(network, solution.recovered)} if solution else {}
        self.table.show_rows(self._columns(repairs), repairs)
        own = solution.alternatives.get(name) if solution and name else None
        outcomes = solution.recovered if solution else None, own
        plans = [Compared("", session.project.scenario, outcome) for outcome in outcomes]
        self.effects.compare(comparison_table(network, plans, "page"))
        said = self._verdict(solution, own) if solution else Statement("")
        self.verdict.say(said.text, said.tone)
        self.pin_button.setEnabled(bool(solution and self._changes(solution)))

    def _verdict(self, solution: Solution, own: Outcome | None) -> Statement:
        session, name = self._session, self._name
        if name is None:
            return Statement(tr("Type a level under 'Your plan' to see its effect."))
        if own is None:
            problem = session.refusals.get(name) or session.scoring.error
            return Statement(problem, "error") if problem else Statement(tr("Working out how carriers react…"))
        return verdict(session.project.network, solution, own)

    def _on_chosen(self, index: int) -> None:
        self._session.show_other(OtherPlan(list(self._plans)[index - 1]) if index else None)

    def _store(self, label: str, plans: Mapping[str, Plan], shown: str | None) -> None:
        self._document.apply(label, edits.change_scenario(self._session.project, plans=plans))
        self._session.show_other(OtherPlan(shown) if shown else None)

    def _commit(self, changes: list[Edit]) -> None:
        typed = {link: change.value for change in changes for link in self.table.links_of([change.row])}
        for link, level in typed.items():
            require_level(self._session.project.network, link, level)
        levels = {**self._levels(), **typed}
        name = self._name or edits.fresh_name(self._plans, tr("My plan"))
        plan = {link: level for link, level in levels.items() if level > 0}
        self._store(tr("Change plan {name}", name=name), {**self._plans, name: plan}, name)

    def _save_as(self) -> None:
        def save(name: str) -> None:
            self._store(tr("Save plan {name}", name=name), {**self._plans, name: self._levels()}, name)

        suggestion = edits.fresh_name(self._plans, tr("My plan"))
        self.names.ask_name(tr("Save a copy of the plan"), suggestion, self._plans, save)

    def _rename(self) -> None:
        def rename(new: str) -> None:
            plans = {new if name == old else name: plan for name, plan in self._plans.items()}
            self._store(tr("Rename plan to {name}", name=new), plans, new)

        if old := self._name:
            self.names.ask_name(tr("Rename the plan"), old, self._plans.keys() - {old}, rename)

    def _delete(self) -> None:
        plans = {name: plan for name, plan in self._plans.items() if name != self._name}
        self._store(tr("Delete plan {name}", name=self._name), plans, None)

    def _load(self) -> None:
        from engine.formats.sources import read_plan

        if not (path := dialogs.ask_open_path(self, tr("Load a plan table"), table_filters())):
            return
        network, losses = self._session.project.network, self._session.project.scenario.losses
        try:
            read = partial(read_plan, path, network)
            levels = wait_for(self, tr("Reading {file}…", file=path.name), read, cancellable=True)
            for link in levels.keys() & losses.keys():
                require_level(network, link, levels[link])
        except (InputError, Cancelled) as error:
            dialogs.show_error(self, error, tr("The plan could not be loaded"))
            return
        plan, stem = {link: level for link, level in levels.items() if level > 0}, path.stem.strip() or path.name
        name = edits.fresh_name(self._plans, stem, first=2) if stem in self._plans else stem
        self._store(tr("Load plan {name}", name=name), {**self._plans, name: plan}, name)
        if idle := [link for link in plan if not losses.get(link)]:
            text = tr(
                "The table repairs links that this scenario does not damage: {links}. Those rows have no effect.",
                links=listing(idle),
            )
            dialogs.show_message(self, text, tr("The plan was loaded"), "warning")

    def _pin_and_solve(self) -> None:
        if solution := self._session.current:
            self._session.pin(tr("Pin repairs"), self._changes(solution))
            self.solve_requested.emit()
