"""Choosing a study and its settings."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QLocale, QSize, Qt, Signal
from PySide6.QtWidgets import QCheckBox, QFormLayout, QListWidget, QListWidgetItem, QVBoxLayout, QWidget

from engine.hazards.starting import hazards_of
from engine.language.numbers import edit_text, format_number
from engine.language.text import tr, trn
from engine.model.errors import InputError
from engine.model.project import Project
from engine.model.study import KINDS, ONE_BUDGET, Design, Kind
from engine.presentation.studies.words import study_question, study_title
from engine.studies.setup import is_complete, stored_study, suggested_budgets
from gui import numbers, theme, widgets
from gui.document.document import Document
from gui.document.refresher import Refresher
from gui.panels.fields import Field
from gui.panels.recovery.scenario import aim_attribute, steps_attribute
from gui.panels.table_model import Attribute

_ICONS = ("gauge", "chart-column", "wallet", "truck", "scale", "trending-up", "route")
_ROW_PIXELS, _UNIT_PIXELS = 26, 54


class DesignForm(QWidget):
    """Each kind keeps its own settings: those typed, or else those of its stored study, or else suggested ones."""

    changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._typed: dict[Kind, Design] = {}
        self._suggested: dict[Kind, tuple[float, ...]] = {}
        self._hazard_names: list[str] = []
        self.design = Design()
        self.kinds = QListWidget()
        self.kinds.setAccessibleName(tr("Study"))
        for kind, icon in zip(KINDS, _ICONS, strict=True):
            item = QListWidgetItem(theme.icon(icon, theme.ACCENT), study_title(kind), self.kinds)
            item.setSizeHint(QSize(0, _ROW_PIXELS))
            item.setToolTip(widgets.tooltip(study_question(kind)))
        self.kinds.setFixedHeight(_ROW_PIXELS * len(KINDS) + 4)
        self.kinds.setCurrentRow(_first_row(document.project))
        self.hazards: dict[str, QCheckBox] = {}
        self._hazard_rows = QVBoxLayout()
        self._hazard_rows.setSpacing(3)
        self._hazard_rows.setContentsMargins(0, 4, 0, 2)
        self.advanced = widgets.button(tr("Advanced"), "sliders-horizontal", "flat")
        self.advanced.setCheckable(True)

        self.fields: dict[str, Field] = {}
        self._form = QFormLayout(horizontalSpacing=10, verticalSpacing=6)
        self._form.addRow(tr("Hazards"), self._hazard_rows)
        generic = tr("These starting hazards know nothing of your region. Edit them under Hazards.")
        self.starting_hint = widgets.label(generic, role="hint", wrap=True)
        self._form.addRow(self.starting_hint)
        self._add_fields()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(12, 10, 12, 10)
        layout.setSpacing(10)
        layout.addWidget(self.kinds)
        layout.addLayout(self._form)
        layout.addStretch()

        self.kinds.currentRowChanged.connect(self.refresh)
        self.advanced.toggled.connect(self.refresh)
        document.changed.connect(self._on_project_changed)
        document.replaced.connect(self._forget)
        Refresher(self, self.refresh, document.changed, document.replaced)

    @property
    def kind(self) -> Kind:
        return KINDS[max(0, self.kinds.currentRow())]

    def finish(self) -> bool:
        """Take what is being typed. False if a field that counts holds something invalid."""
        shown = [field for field in self.fields.values() if field.isVisibleTo(self)]
        for field in shown:
            field.finish()
        if invalid := [field for field in shown if field.error.text()]:
            invalid[0].setFocus()
        return not invalid

    def refresh(self) -> None:
        project, before = self._document.project, self.design
        names = [hazard.name for hazard in hazards_of(project)]
        design = self._current()
        self.design = design = replace(design, hazards=tuple(name for name in design.hazards if name in names))
        if names != self._hazard_names:
            self._list_hazards(names)
        for name, box in self.hazards.items():
            box.setChecked(name in (design.hazards or names))
        kind, advanced = design.kind, self.advanced.isChecked()
        self.fields["steps"].set_column(steps_attribute(design.steps))
        for name, value, visible in (
            ("scenarios", design.scenarios, True),
            ("budgets", "; ".join(map(_readable, design.budgets)), True),
            ("growths", "; ".join(edit_text(100 * growth) for growth in design.growths), kind == "growth"),
            ("target", design.target, kind in ("budget", "growth")),
            ("behaviour", design.behaviour, kind != "behaviour"),
            ("aim", design.aim, True),
            ("steps", design.steps, advanced),
            ("method", design.search.method, advanced),
            ("effort", design.search.effort, advanced and design.search.method == "best"),
            ("seed", design.search.seed, advanced),
        ):
            self.fields[name].show_values([value], discard_typing=kind != before.kind)
            self._form.setRowVisible(self.fields[name], visible)
        self.fields["budgets"].set_unit(project.network.settings.money_unit)
        self.budget_hint.setText(self._budgets_in_short())
        self._form.setRowVisible(self.budget_hint, kind not in ONE_BUDGET)
        self._form.setRowVisible(self.starting_hint, bool(names) and not project.hazards)
        self.changed.emit()

    def _budgets_in_short(self) -> str:
        """A long list does not fit its field."""
        budgets = self.design.budgets
        if len(budgets) == 1:
            return tr("For several, write 2000; 4000")
        return trn(
            "{count} budget, up to {most}", "{count} budgets, up to {most}", len(budgets), most=_readable(budgets[-1])
        )

    def _current(self) -> Design:
        project, kind = self._document.project, self.kind
        if kind in self._typed:
            return self._typed[kind]
        if stored := stored_study(project, kind):
            return stored.design
        # A study not yet set up goes on from the last one that was.
        active = project.scenario
        followed = Design(behaviour=active.behaviour, search=project.search, aim=active.aim, steps=active.steps)
        last = next(reversed(self._typed.values()), followed)
        if self._typed and kind != "budget" and len(last.budgets) == 1:
            return replace(last, kind=kind)
        if kind not in self._suggested:
            try:
                self._suggested[kind] = suggested_budgets(project, kind)
            except InputError:  # running the study will say what is wrong
                self._suggested[kind] = (project.scenario.budget or 1000.0,)
        return replace(last, kind=kind, budgets=self._suggested[kind])

    def _on_project_changed(self, old: Project, new: Project) -> None:
        if any(getattr(old, part) is not getattr(new, part) for part in ("network", "hazards", "scenario")):
            self._suggested.clear()

    def _add_fields(self) -> None:
        def add(name: str, title: str, read: Callable[[Any], Any], tip: str, **column: Any) -> None:
            self._add_field(name, Attribute(title, str, tip=tip, **column), read)

        tip = tr("More scenarios narrow the 95 % interval. Finished ones are kept when you ask for more.")
        add("scenarios", tr("Scenarios"), whole, tip, kind="number", unit=tr("a hazard"))
        add("budgets", tr("Budget"), _several, tr("Money for repairs after one disaster."))
        self.budget_hint = widgets.label(role="hint")
        self._form.addRow("", self.budget_hint)
        tip = tr("Added to all of today's demand. Separate the steps with semicolons.")
        add("growths", tr("Growth"), _percentages, tip, unit="%")
        tip = tr("The resilience level wanted. 1 is the service before the disaster.")
        add("target", tr("Target"), float, tip, kind="number", unit=tr("resilience"))
        choices = {"so": tr("Are coordinated"), "ue": tr("Choose their own routes")}
        tip = tr("Coordinated: the system optimum (SO). Their own routes: the user equilibrium (UE).")
        add("behaviour", tr("Carriers"), str, tip, kind="choice", choices=choices)
        self._add_field("aim", aim_attribute(), str)
        self._form.addRow(self.advanced)
        self.advanced.setFixedSize(self.advanced.sizeHint())
        self._add_field("steps", steps_attribute(0), int)
        choices = {"best": tr("Best plan"), "pso": tr("The paper's swarm")}
        add("method", tr("Search"), str, tr("How each plan is found."), kind="choice", choices=choices)
        tip = tr("Below 1 is quicker and may miss the best plans; above 1 is slower and more thorough.")
        add("effort", tr("Effort"), float, tip, kind="number", unit=tr("× usual"))
        add("seed", tr("Seed"), whole, tr("The same seed draws the same scenarios."), kind="number")

    def _add_field(self, name: str, attribute: Attribute, read: Callable[[Any], Any]) -> None:
        self.fields[name] = Field(attribute, partial(self._commit, name, read))
        self.fields[name].unit.setMinimumWidth(_UNIT_PIXELS)
        self._form.addRow(attribute.title, self.fields[name])

    def _commit(self, name: str, read: Callable[[Any], Any], typed: Any) -> None:
        values = {name: read(typed)}
        if name in ("method", "effort", "seed"):
            values = {"search": replace(self.design.search, **values)}
        self._keep(replace(self.design, **values))

    def _keep(self, design: Design) -> None:
        self._typed.pop(design.kind, None)
        self._typed[design.kind] = design
        self.refresh()

    def _list_hazards(self, names: list[str]) -> None:
        for box in self.hazards.values():
            box.hide()
            box.deleteLater()
        self._hazard_names, self.hazards = names, {}
        previous: QWidget = self.kinds
        for name in names:
            short = self.fontMetrics().elidedText(name, Qt.TextElideMode.ElideRight, 170)
            box = self.hazards[name] = QCheckBox(widgets.menu_text(short))
            box.clicked.connect(self._on_hazard_clicked)
            self._hazard_rows.addWidget(box)
            self.setTabOrder(previous, box)
            previous = box

    def _on_hazard_clicked(self) -> None:
        chosen = tuple(name for name, box in self.hazards.items() if box.isChecked())
        if chosen:
            self._keep(replace(self.design, hazards=() if len(chosen) == len(self.hazards) else chosen))
        else:
            self._document.announced.emit(tr("A study needs at least one hazard."))
            self.refresh()

    def _forget(self) -> None:
        self._typed.clear()
        self.kinds.setCurrentRow(_first_row(self._document.project))


def _first_row(project: Project) -> int:
    """A project opens on a study that waits to be resumed, or else on one that has results."""
    return KINDS.index(min(project.studies, key=is_complete).design.kind) if project.studies else 0


def whole(number: float) -> int:
    if not float(number).is_integer():
        raise InputError(tr("Enter a whole number."))
    return int(number)


def _readable(amount: float) -> str:
    return format_number(amount, 0) if amount.is_integer() else edit_text(amount)


def _several(text: str) -> tuple[float, ...]:
    """Semicolons part the numbers, and so do spaces unless the locale writes thousands with them."""
    parts = re.split(";" if QLocale().groupSeparator().isspace() else r";|,?\s+", text)
    try:
        return tuple(numbers.parse_number(part) for part in [part for part in parts if part.strip()] or [""])
    except InputError as error:
        raise InputError(tr("{cause} Put semicolons between several.", cause=error.text)) from error


def _percentages(text: str) -> tuple[float, ...]:
    return tuple(number / 100 for number in _several(text.replace("%", " ")))
