"""The settings of the search, folded away until they are asked for."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QFormLayout, QVBoxLayout, QWidget

from engine.language.text import tr
from engine.model.errors import InputError
from engine.model.scenario import Search
from gui import theme, widgets
from gui.canvas.words import change_label
from gui.document.document import Document
from gui.panels.fields import Field
from gui.panels.table_model import Attribute

_WHOLE = ("seed", "particles", "iterations")
_SWARM = ("particles", "iterations", "own_pull", "swarm_pull", "first_inertia", "last_inertia", "first_speed")
_MOST_WHOLE = 1e15  # a field keeps 15 digits


def _columns() -> list[Attribute]:
    def number(name: str, title: str, tip: str, **more: Any) -> Attribute:
        return Attribute(title, lambda search: getattr(search, name), "number", tip=tip, name=name, **more)

    methods = {"best": tr("Best plan"), "pso": tr("The paper's swarm")}
    method_tip = tr(
        "Best plan: a swarm that starts from good plans and is sharpened by local search.\n"
        "The paper's swarm: the particle swarm of Gao and Liu (2022), for comparison."
    )
    limit_tip = tr("The search stops after this time, with the best plan so far.")
    return [
        Attribute(tr("Method"), lambda search: search.method, "choice", choices=methods, tip=method_tip, name="method"),
        number("seed", tr("Seed"), tr("The same seed gives the same plan.")),
        number("effort", tr("Effort"), tr("2 lets the search do twice the usual work."), unit=tr("× usual")),
        number("time_limit", tr("Time limit"), limit_tip, unit=tr("seconds"), optional=True, empty=tr("none")),
        number("particles", tr("Particles"), tr("The number of plans in the swarm.")),
        number("iterations", tr("Iterations"), tr("How often each plan is moved.")),
        number("own_pull", tr("Own pull"), tr("c1: the pull towards a particle's own best plan.")),
        number("swarm_pull", tr("Swarm pull"), tr("c2: the pull towards the swarm's best plan.")),
        number("first_inertia", tr("First inertia"), tr("The share of its speed that a particle keeps at first.")),
        number("last_inertia", tr("Last inertia"), tr("The share of its speed that a particle keeps at the end.")),
        number("first_speed", tr("First speed"), tr("Starting speeds are drawn between minus and plus this.")),
        number("gap", tr("Precision"), tr("The relative gap at which a traffic assignment counts as converged.")),
    ]


class AdvancedSettings(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.toggle = widgets.button(tr("&Advanced"), "chevron-right", "flat")
        self.toggle.setCheckable(True)
        self.toggle.setStyleSheet("QPushButton { text-align: left; padding-left: 0; }")
        self.toggle.toggled.connect(self._fold)
        self.fields = {column.name: Field(column, partial(self._commit, column)) for column in _columns()}
        self.reset_button = widgets.button(tr("Restore defaults"), role="flat")
        self.reset_button.clicked.connect(lambda: self._apply(tr("Restore the search settings"), Search()))
        self._body = QWidget()
        self._form = QFormLayout(self._body)
        self._form.setContentsMargins(0, 0, 0, 0)
        for field in self.fields.values():
            self._form.addRow(field.column.title, field)
        self._form.addRow("", self.reset_button)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.toggle)
        layout.addWidget(self._body)
        self._body.hide()

    def refresh(self) -> None:
        search = self._document.project.search
        for name, field in self.fields.items():
            field.show_value(field.column.value(search))
            self._form.setRowVisible(field, name != "effort" if search.method == "pso" else name not in _SWARM)
        changed = search != Search()
        self.toggle.setText(tr("&Advanced (changed)") if changed else tr("&Advanced"))
        self.reset_button.setEnabled(changed)

    def _fold(self, shown: bool) -> None:
        self.toggle.setIcon(theme.icon("chevron-down" if shown else "chevron-right", theme.ACCENT))
        self._body.setVisible(shown)

    def _commit(self, column: Attribute, value: Any) -> None:
        if column.name in _WHOLE:
            if value != int(value) or value >= _MOST_WHOLE:
                raise InputError(tr("Enter a whole number of up to 15 digits."))
            value = int(value)
        search = replace(self._document.project.search, **{column.name: value})
        self._apply(change_label(column.title), search)

    def _apply(self, label: str, search: Search) -> None:
        self._document.apply(label, replace(self._document.project, search=search))
