"""Choosing a study and its settings."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtWidgets import QCheckBox, QFormLayout, QListWidget, QListWidgetItem, QVBoxLayout, QWidget

from engine.hazards.starting import hazards_of
from engine.language.text import tr, trn
from engine.model.errors import InputError
from engine.model.project import Project
from engine.model.protection import ProtectionDesign
from engine.model.study import ONE_BUDGET, Design
from engine.presentation.studies.words import Topic, study_question, study_title
from engine.studies.protection.setup import suggested_protection_budgets
from engine.studies.setup import followed_settings, suggested_budgets
from gui import theme, widgets
from gui.document.document import Document
from gui.document.refresher import Refresher
from gui.panels.fields import Field
from gui.panels.recovery.scenario import steps_attribute
from gui.panels.studies.kinds import TOPICS, AnyDesign, is_complete, stored_studies, stored_study, topic_of
from gui.panels.studies.own_choices import OwnChoices
from gui.panels.studies.settings import Setting, advanced_settings, main_settings, readable

_ICONS = ("gauge", "chart-column", "wallet", "truck", "scale", "trending-up", "route", "shield")
_ROW_PIXELS, _UNIT_PIXELS = 22, 54


class DesignForm(QWidget):
    """Each kind keeps its own settings: those typed, or else those of its stored study, or else suggested ones."""

    changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._typed: dict[Topic, AnyDesign] = {}
        self._suggested: dict[Topic, tuple[float, ...]] = {}
        self._hazard_names: list[str] = []
        self.design: AnyDesign = Design()
        self.kinds = QListWidget()
        self.kinds.setAccessibleName(tr("Study"))
        for kind, icon in zip(TOPICS, _ICONS, strict=True):
            item = QListWidgetItem(theme.icon(icon, theme.ACCENT), study_title(kind), self.kinds)
            item.setSizeHint(QSize(0, _ROW_PIXELS))
            item.setToolTip(widgets.tooltip(study_question(kind)))
        self.kinds.setFixedHeight(_ROW_PIXELS * len(TOPICS) + 4)
        self.kinds.setCurrentRow(_first_row(document.project))
        self.hazards: dict[str, QCheckBox] = {}
        self._hazard_rows = QVBoxLayout()
        self._hazard_rows.setSpacing(3)
        self._hazard_rows.setContentsMargins(0, 4, 0, 2)
        self.advanced = widgets.button(tr("Advanced"), "sliders-horizontal", "flat")
        self.advanced.setCheckable(True)
        generic = tr("These starting hazards know nothing of your region. Edit them under Hazards.")
        self.starting_hint = widgets.label(generic, role="hint", wrap=True)
        self.budget_hint, self.own_choices = widgets.label(role="hint"), OwnChoices(document)
        self._main, self._advanced = main_settings(), advanced_settings()
        self.fields: dict[str, Field] = {}
        self._form = QFormLayout(horizontalSpacing=10, verticalSpacing=6)
        self._arrange()

        self.kinds.currentRowChanged.connect(self.refresh)
        self.advanced.toggled.connect(self.refresh)
        self.own_choices.chosen.connect(self._keep)
        document.changed.connect(self._on_project_changed)
        document.replaced.connect(self._forget)
        Refresher(self, self.refresh, document.changed, document.replaced)

    @property
    def kind(self) -> Topic:
        return TOPICS[max(0, self.kinds.currentRow())]

    def finish(self) -> bool:
        """Take what is being typed. False if a field that counts holds something invalid."""
        shown = [field for field in self.fields.values() if field.isVisibleTo(self)]
        for field in shown:
            field.finish()
        if invalid := [field for field in shown if field.error.text()]:
            invalid[0].setFocus()
        return not invalid

    def refresh(self) -> None:
        project, kind, before = self._document.project, self.kind, topic_of(self.design)
        names = [hazard.name for hazard in hazards_of(project)]
        design = self._current()
        self.design = design = replace(design, hazards=tuple(name for name in design.hazards if name in names))
        if names != self._hazard_names:
            self._list_hazards(names)
        for name, box in self.hazards.items():
            box.setChecked(name in (design.hazards or names))
        if isinstance(design, Design):
            self.fields["steps"].set_column(steps_attribute(design.steps))
        else:
            self.own_choices.show_design(design)
        for setting in (*self._main, *self._advanced):
            if kind in setting.topics:
                self.fields[setting.name].show_values([setting.of(design)], discard_typing=kind != before)
            self._form.setRowVisible(self.fields[setting.name], self._is_shown(setting))
        self.fields["budgets"].set_unit(project.network.settings.money_unit)
        self.budget_hint.setText(self._budgets_in_short())
        self._form.setRowVisible(self.budget_hint, kind not in ONE_BUDGET)
        self._form.setRowVisible(self.own_choices, kind == "protection")
        self._form.setRowVisible(self.starting_hint, bool(names) and not project.hazards)
        self.changed.emit()

    def _arrange(self) -> None:
        form = self._form
        form.addRow(tr("Hazards"), self._hazard_rows)
        form.addRow(self.starting_hint)
        for setting in self._main:
            self._add_field(setting)
            if setting.name == "budgets":
                form.addRow("", self.budget_hint)
        form.addRow(tr("Choices"), self.own_choices)
        form.addRow(self.advanced)
        self.advanced.setFixedSize(self.advanced.sizeHint())
        for setting in self._advanced:
            self._add_field(setting)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(12, 10, 12, 2)
        layout.setSpacing(10)
        layout.addWidget(self.kinds)
        layout.addLayout(form)
        layout.addStretch()

    def _add_field(self, setting: Setting) -> None:
        field = self.fields[setting.name] = Field(setting.attribute, partial(self._commit, setting))
        field.unit.setMinimumWidth(_UNIT_PIXELS)
        self._form.addRow(setting.attribute.title, field)

    def _is_shown(self, setting: Setting) -> bool:
        if setting.name == "effort" and isinstance(self.design, Design) and self.design.search.method != "best":
            return False
        return self.kind in setting.topics and (setting in self._main or self.advanced.isChecked())

    def _budgets_in_short(self) -> str:
        """A long list does not fit its field."""
        budgets = self.design.budgets
        if len(budgets) == 1:
            return tr("For several, write 2000; 4000")
        most = readable(budgets[-1])
        return trn("{count} budget, up to {most}", "{count} budgets, up to {most}", len(budgets), most=most)

    def _current(self) -> AnyDesign:
        project, kind = self._document.project, self.kind
        if kind in self._typed:
            return self._typed[kind]
        if stored := stored_study(project, kind):
            return stored.design
        active = project.scenario
        if kind == "protection":
            return ProtectionDesign(self._suggested_budgets(), behaviour=active.behaviour)
        # A study not yet set up goes on from the last one that was.
        typed = [design for design in self._typed.values() if isinstance(design, Design)]
        if not typed:
            return Design(kind, self._suggested_budgets(), search=project.search, **followed_settings(active))
        keeps_budget = kind != "budget" and len(typed[-1].budgets) == 1
        return replace(typed[-1], kind=kind, budgets=typed[-1].budgets if keeps_budget else self._suggested_budgets())

    def _suggested_budgets(self) -> tuple[float, ...]:
        project, kind = self._document.project, self.kind
        if kind not in self._suggested:
            try:
                if kind == "protection":
                    found = suggested_protection_budgets(project, ProtectionDesign())
                else:
                    found = suggested_budgets(project, kind)
            except InputError:  # running the study will say what is wrong
                found = (project.scenario.budget or 1000.0,)
            self._suggested[kind] = found
        return self._suggested[kind]

    def _on_project_changed(self, old: Project, new: Project) -> None:
        if any(getattr(old, part) is not getattr(new, part) for part in ("network", "hazards", "scenario")):
            self._suggested.clear()

    def _commit(self, setting: Setting, typed: Any) -> None:
        self._keep(setting.changed(self.design, typed))

    def _keep(self, design: AnyDesign) -> None:
        self._typed.pop(topic_of(design), None)
        self._typed[topic_of(design)] = design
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
    studies = stored_studies(project)
    return TOPICS.index(topic_of(min(studies, key=is_complete).design)) if studies else 0
