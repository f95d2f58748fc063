"""The question: which plan, how many crews, from when, on what conditions, and the button that schedules it."""

from functools import partial
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFormLayout, QTabWidget, QVBoxLayout, QWidget

from engine.language.text import tr
from engine.model import edits
from engine.model.project import Project
from engine.presentation.words import recommended_name
from gui import theme, widgets
from gui.canvas.words import change_label
from gui.document.refresher import Refresher
from gui.panels.fields import Field
from gui.panels.recovery.run_buttons import RunButtons
from gui.panels.schedule.conditions import ConditionsTable, whole_if_possible
from gui.panels.schedule.funds import FundsPanel
from gui.panels.schedule.scheduling import Scheduling
from gui.panels.table_model import Attribute


def _plan_attribute(project: Project) -> Attribute:
    scenario = project.scenario
    first = recommended_name() if scenario.works.horizon is None else tr("Best for the horizon")
    choices = {"": first, **{name: name for name in scenario.plans}}
    choices.setdefault(scenario.works.plan, scenario.works.plan)  # one that has since been deleted
    tip = tr("The repairs to put in order. Your own plans from What if are listed too.")
    return Attribute(tr("Plan"), str, "choice", choices=choices, tip=tip, name="plan")


class WorksPanel(QWidget):
    refused = Signal()  # the button was chosen while a field is invalid

    def __init__(self, scheduling: Scheduling) -> None:
        super().__init__()
        self._scheduling, self._document = scheduling, scheduling.document
        self._shown = ""
        crews_tip = tr("How many jobs can go on at the same time.")
        horizon_tip = tr(
            "Count the loss up to this day only. Unless the plan is your own, the repairs are then chosen together "
            "with their order, so that a quick detour can win over a slow bridge."
        )
        date_tip = tr("The date of day 0, written like 2027-01-31. Leave it empty to count in days alone.")
        horizon = partial(Attribute, optional=True, empty=tr("none"))
        self._fields = self.plan, self.crews, self.horizon, self.first_date = tuple(
            Field(column, partial(self._commit, column))
            for column in (
                _plan_attribute(Project()),
                Attribute(tr("Crews"), str, "number", tip=crews_tip, name="crews"),
                horizon(tr("Horizon"), str, "number", tr("days"), tip=horizon_tip, name="horizon"),
                Attribute(tr("First date"), str, empty=tr("year-month-day"), tip=date_tip, name="first_date"),
            )
        )
        self.scenario = widgets.ShortLabel()
        self.conditions, self.funds = ConditionsTable(self._document), FundsPanel(self._document)
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.addTab(self.conditions, tr("Jobs"))
        self.tabs.addTab(self.funds, tr("Money arrives"))
        tips = tr("Find the best order for the repairs (F5)"), tr("Stop the search, and keep the best order so far")
        self.buttons = RunButtons(tr("Schedule the works"), *tips)
        self.buttons.start.clicked.connect(self.start)
        self.buttons.cancel.clicked.connect(scheduling.cancel)
        self._lay_out()
        Refresher(self, self._show_works, self._document.changed)
        Refresher(self, self._show_work, scheduling.changed, scheduling.progressed)

    def _lay_out(self) -> None:
        form, content, layout = QFormLayout(), QWidget(), QVBoxLayout(self)
        form.setVerticalSpacing(4)
        form.addRow(tr("Scenario"), self.scenario)
        for field in self._fields:
            form.addRow(field.column.title, field)
        column = QVBoxLayout(content)
        column.setContentsMargins(12, 8, 12, 0)
        column.addLayout(form)
        column.addWidget(self.tabs, 1)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(widgets.scrolling(content), 1)
        layout.addWidget(self.buttons)
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self.setMinimumWidth(268)
        theme.set_role(self, "panel")

    def start(self) -> None:
        """With all that has been typed, or not at all."""
        self.buttons.start.setFocus()  # ends the editing of a table's cell
        for field in self._fields:
            field.finish()
            if field.error.text():
                self.refused.emit()
                field.setFocus()
                return
        self._scheduling.start()

    def _commit(self, column: Attribute, value: Any) -> None:
        value = whole_if_possible(value) if column.name == "crews" else value
        changed = edits.change_works(self._document.project, **{column.name: value})
        self._document.apply(change_label(column.title), changed)

    def _show_works(self) -> None:
        project = self._document.project
        works, switched, self._shown = (
            project.scenario.works,
            project.scenario.name != self._shown,
            project.scenario.name,
        )
        self.scenario.setText(project.scenario.name)
        self.plan.set_column(_plan_attribute(project))
        values = works.plan, works.crews, works.horizon, works.first_date or None
        for field, value in zip(self._fields, values, strict=True):
            field.show_values([value], discard_typing=switched)

    def _show_work(self) -> None:
        scheduling = self._scheduling
        can_start = any(scheduling.project.scenario.losses.values()) and not scheduling.live
        done = scheduling.steps[-1].done if scheduling.steps else None
        self.buttons.show_work(can_start, scheduling.running, scheduling.stopping, done)
