"""The question: which scenario, its damage, its budget and aim, how carriers behave, and the button that solves it."""

import operator
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QFormLayout, QHBoxLayout, QVBoxLayout, QWidget

from engine.language.text import tr, trn
from engine.model import edits
from engine.model.scenario import BEHAVIOURS, SLOWDOWNS, Scenario
from engine.presentation.words import behaviour_name
from gui import theme, widgets
from gui.canvas.words import change_label
from gui.document.refresher import Refresher
from gui.panels.fields import ComboBox, Field
from gui.panels.recovery.advanced import AdvancedSettings
from gui.panels.recovery.damage import DamagePanel
from gui.panels.recovery.named_list import NamedList
from gui.panels.recovery.run_buttons import RunButtons
from gui.panels.recovery.session import Session
from gui.panels.shortfall import ShortfallCost
from gui.panels.table_model import Attribute


def aim_attribute() -> Attribute:
    tip = tr(
        "Least cost: delay, haulage and freight that is not sent are all counted in money. "
        "Use this when places may be cut off.\n"
        "Least travel time: the aim of Gao and Liu (2022). "
        "Any delivery comes before any delay, and haulage is left out."
    )
    aims = {"cost": tr("Least cost"), "time": tr("Least travel time")}
    return Attribute(tr("Aim"), str, "choice", choices=aims, tip=tip, name="aim")


def steps_attribute(present: int) -> Attribute:
    choices = {4: tr("In quarters"), 2: tr("In halves"), 1: tr("Whole or not at all"), 0: tr("To any level")}
    choices.setdefault(present, trn("In {count} step", "In {count} steps", present))
    tip = tr("How finely the repair of a link or section can be divided. In quarters, it is 0, 25, 50, 75 or 100 %.")
    return Attribute(tr("Repairs"), str, "choice", choices=choices, tip=tip, name="steps")


class ScenarioPanel(QWidget):
    refused = Signal()  # Solve was chosen while a field is invalid

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._document = session, session.document
        self._shown = ""
        self._inputs: tuple[object, ...] = (None,) * 4
        self.names = NamedList(tr("Scenario"), self)
        self.names.combo.activated.connect(session.switch_scenario)
        self.add_action = self.names.add_action(tr("&New scenario"), "plus", self._add)
        self.duplicate_action = self.names.add_action(tr("D&uplicate"), "copy", self._duplicate)
        self.rename_action = self.names.add_action(tr("&Rename…"), "pencil", self._rename)
        self.delete_action = self.names.add_action(tr("&Delete"), "trash-2", self._delete)
        self.damage = DamagePanel(session)
        self._make_fields()
        self.advanced = AdvancedSettings(self._document)
        tips = (
            tr("Find the best repair plan for this scenario (F5)"),
            tr("Stop the search, and keep the best plan so far"),
        )
        self.buttons = RunButtons(tr("Solve"), *tips)
        self.solve_button, self.cancel_button = self.buttons.start, self.buttons.cancel
        self.solve_button.clicked.connect(self.solve)
        self.cancel_button.clicked.connect(session.solving.cancel)
        self._lay_out()
        Refresher(self, self._show_scenario, self._document.changed)
        self._shortfall.found.connect(self._show_shortfall_cost)
        Refresher(self, self._show_work, session.changed, session.solving.progressed)
        self.advanced.toggle.toggled.connect(lambda: QTimer.singleShot(0, self, self._scroll_down))

    def _make_fields(self) -> None:
        slowdown_tip = tr(
            "How much slower a damaged link is. With a slowdown of 3, a link that lacks half its capacity "
            "takes 1 + 3 × 0.5 = 2.5 times as long."
        )
        behaviour_tip = tr(
            "Coordinated: routes give the least cost for all freight together (system optimum).\n"
            "Own routes: each truck takes the route that is cheapest for itself (user equilibrium)."
        )
        behaviours = {behaviour: behaviour_name(behaviour) for behaviour in BEHAVIOURS}
        columns = (
            Attribute(tr("Budget"), str, "number", tip=tr("The most that repairs may cost."), name="budget"),
            Attribute(tr("Slowdown"), str, "number", tip=slowdown_tip, name="slowdown"),
            Attribute(tr("Carriers"), str, "choice", choices=behaviours, tip=behaviour_tip, name="behaviour"),
        )
        self.budget, self.slowdown, self.behaviour = (Field(each, partial(self._commit, each)) for each in columns)
        aim, steps = aim_attribute(), steps_attribute(0)
        self.aim, self.steps = Field(aim, partial(self._commit, aim)), Field(steps, partial(self._commit, steps))
        self._shortfall = ShortfallCost(self)
        self.shortfall_cost = Field(self._shortfall.attribute(self._document.project), self._commit_shortfall_cost)
        self.slowdown.editor.setMinimumWidth(44)
        self.presets = ComboBox()
        self.presets.setAccessibleName(tr("Usual slowdowns"))
        self.presets.setToolTip(tr("The slowdowns that Gao and Liu (2022) use"))
        self.presets.setPlaceholderText(tr("Presets"))
        names = {"attack": tr("Attack"), "earthquake": tr("Earthquake"), "freeze": tr("Freeze")}
        for key, value in SLOWDOWNS.items():
            self.presets.addItem(names[key], value)
        self.presets.setMinimumWidth(108)
        self.presets.activated.connect(self._use_preset)

    def _lay_out(self) -> None:
        slowdown, form, content = QHBoxLayout(), QFormLayout(), QWidget()
        slowdown.setSpacing(6)
        slowdown.addWidget(self.slowdown, 1)
        slowdown.addWidget(self.presets, 0, Qt.AlignmentFlag.AlignTop)
        form.addRow(tr("Slowdown"), slowdown)
        form.addRow(tr("&Budget"), self.budget)
        form.addRow(self.steps.column.title, self.steps)
        form.addRow(self.aim.column.title, self.aim)
        form.addRow(self.shortfall_cost.column.title, self.shortfall_cost)
        form.addRow(self.behaviour)
        form.setVerticalSpacing(4)
        self._form = form
        column = QVBoxLayout(content)
        column.setContentsMargins(12, 6, 12, 0)
        column.setSpacing(4)
        heading = QHBoxLayout()
        heading.addWidget(self.names.combo, 1)
        heading.addWidget(theme.set_role(self.names.button, "flat"))
        column.addLayout(heading)
        column.addWidget(self.damage, 1)
        column.addLayout(form)
        column.addWidget(self.advanced)
        self._area = widgets.scrolling(content)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self._area, 1)
        layout.addWidget(self.buttons)
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self.setMinimumWidth(268)
        theme.set_role(self, "panel")

    def solve(self) -> None:
        """With all that has been typed, or not at all: the answer must fit the figures on screen."""
        self.solve_button.setFocus()  # ends the editing of a table's cell
        for field in (self.budget, self.slowdown, self.shortfall_cost, *self.advanced.fields.values()):
            field.finish()
            if field.error.text():
                self.advanced.toggle.setChecked(self.advanced.toggle.isChecked() or self.advanced.isAncestorOf(field))
                self.refused.emit()
                field.setFocus()
                return
        self.damage.mark_button.setChecked(False)
        self._session.solve()

    def _show_scenario(self) -> None:
        project = self._document.project
        inputs = project.network, project.scenarios, project.scenario, project.search
        if all(map(operator.is_, inputs, self._inputs)):
            return  # only results have changed
        self._inputs = inputs
        scenario, switched = project.scenario, project.scenario.name != self._shown
        self._shown = scenario.name
        self.names.show_names([each.name for each in project.scenarios], project.active)
        self.steps.set_column(steps_attribute(scenario.steps))
        self._show_shortfall_cost()
        for field in (self.budget, self.slowdown, self.behaviour, self.aim, self.steps):
            field.show_values([getattr(scenario, field.column.name)], discard_typing=switched)
        self.budget.set_unit(project.network.settings.money_unit)
        self.presets.setCurrentIndex(self.presets.findData(scenario.slowdown))
        self.damage.refresh()
        self.advanced.refresh()

    def _show_shortfall_cost(self) -> None:
        project, field = self._document.project, self.shortfall_cost
        applies = project.scenario.aim == "cost"
        field.set_column(self._shortfall.attribute(project))
        field.set_unit(project.network.settings.money_unit)
        field.show_values([project.network.settings.shortfall_cost], discard_typing=not applies)
        self._form.setRowVisible(field, applies)

    def _commit_shortfall_cost(self, cost: float | None) -> None:
        changed = edits.change_settings(self._document.project, shortfall_cost=cost)
        self._document.apply(change_label(self.shortfall_cost.column.title), changed)

    def _show_work(self) -> None:
        solving = self._session.solving
        solvable = bool(self._session.project.network.links) and not solving.live
        done = solving.progress.done if solving.progress else None
        self.buttons.show_work(solvable, solving.running, solving.stopping, done)

    def _scroll_down(self) -> None:
        bar = self._area.verticalScrollBar()
        bar.setValue(bar.maximum())

    def _commit(self, column: Attribute, value: Any) -> None:
        changed = edits.change_scenario(self._document.project, **{column.name: value})
        self._document.apply(change_label(column.title), changed)

    def _use_preset(self) -> None:
        self._commit(self.slowdown.column, self.presets.currentData())
        self.slowdown.show_values([self.presets.currentData()], discard_typing=True)

    def _add(self) -> None:
        project = self._document.project
        name = edits.fresh_name({each.name for each in project.scenarios}, tr("Scenario"))
        present = project.scenario
        scenario = Scenario(
            name, budget=present.budget, behaviour=present.behaviour, aim=present.aim, steps=present.steps
        )
        self._document.apply(tr("Add scenario {name}", name=name), edits.add_scenario(project, scenario))

    def _duplicate(self) -> None:
        project = self._document.project
        copy = replace(project.scenario, name=tr("{name} (copy)", name=project.scenario.name))
        changed = edits.add_scenario(project, copy)
        self._document.apply(tr("Duplicate scenario {name}", name=project.scenario.name), changed)

    def _rename(self) -> None:
        project = self._document.project
        taken = {each.name for each in project.scenarios if each is not project.scenario}
        self.names.ask_name(tr("Rename the scenario"), project.scenario.name, taken, self._set_name)

    def _set_name(self, name: str) -> None:
        changed = edits.change_scenario(self._document.project, name=name)
        self._document.apply(tr("Rename scenario to {name}", name=name), changed)

    def _delete(self) -> None:
        project = self._document.project
        self._document.apply(tr("Delete scenario {name}", name=project.scenario.name), edits.remove_scenario(project))
        self._document.announced.emit(tr("Deleted '{name}'. Ctrl+Z brings it back.", name=project.scenario.name))
