"""The values by road class that fill what the links lack."""

from dataclasses import replace
from typing import Any

from PySide6.QtWidgets import QVBoxLayout

from engine.formats.importing.recipe import ClassUse
from engine.language.text import tr
from engine.model.errors import InputError, require_amount
from engine.model.network import MODES, Settings
from engine.presentation.words import mode_name
from gui import widgets
from gui.importing.page import Page
from gui.importing.session import ImportSession
from gui.panels.table_model import Attribute, Edit, TableModel
from gui.panels.table_view import TablePanel


class ClassesPage(Page):
    icon = "route"

    def __init__(self, session: ImportSession) -> None:
        super().__init__(session)
        self.name = tr("Road classes")
        self.hint = tr("A link that lacks a value gets that of its class. Values that it has are never changed.")
        self._uses: dict[str, ClassUse] = {}
        model = TableModel(self._columns(Settings()), key=lambda row: row[0], commit=self._commit)
        self.table = TablePanel(model, filterable=False)
        self.table.view.setAccessibleName(self.name)
        caution = widgets.Banner()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(caution)
        layout.addWidget(self.table, 1)
        caution.say(
            tr(
                "The starting figures are round illustrations, not measurements. Type your own over them, or paste "
                "them from Excel. Capacity must be for the same period as the demand."
            ),
            "warning",
        )

    @property
    def needed(self) -> bool:
        return bool(self.session.draft.classes)

    def refresh(self) -> None:
        draft = self.session.draft
        # In an order that no edit changes: the classes with most links first.
        self._uses = dict(sorted(draft.classes.items(), key=lambda entry: (-entry[1].links, entry[0])))
        self.table.model.set_columns(self._columns(draft.preview.network.settings if draft.preview else Settings()))
        self.table.model.set_rows(self._uses.items())
        for column in range(len(self.table.model.columns)):
            self.table.view.setColumnWidth(
                column, 190 if column == 0 else 62 if column < 3 else 76 if column < 6 else 96
            )
        self.table.view.horizontalHeader().setStretchLastSection(True)

    def _columns(self, settings: Settings) -> list[Attribute]:
        def value(title: str, name: str, **options: Any) -> Attribute:
            return Attribute(title, lambda row: getattr(row[1].values, name), editable=True, name=name, **options)

        money, unnamed = settings.money_unit, tr("(no class)")
        cost_tip = tr("To move one unit of freight one kilometre")
        return [
            Attribute(tr("Class"), lambda row: row[0] or unnamed),
            Attribute(tr("Links"), lambda row: row[1].links, "number"),
            Attribute(tr("Import"), lambda row: row[1].kept, "flag", editable=True, name="kept"),
            value(tr("Mode"), "mode", kind="choice", choices={mode: mode_name(mode) for mode in MODES}),
            value(tr("Capacity"), "capacity", kind="number", unit=settings.volume_unit),
            value(tr("Speed"), "speed", kind="number", unit=tr("km/h")),
            value(tr("Transport cost"), "cost_per_km", kind="number", unit=f"{money}/km", tip=cost_tip),
            value(tr("Repair cost"), "repair_cost_per_km", kind="number", unit=f"{money}/km"),
            value(tr("Repair time"), "repair_days_per_km", kind="number", unit=tr("days/km"), tip=tr("For one crew")),
            value(tr("Whole repair"), "whole_repair", kind="flag", tip=tr("Rebuilt entirely, or not at all")),
        ]

    def _commit(self, edits: list[Edit]) -> None:
        uses = dict(self._uses)
        for (name, _), column, value in edits:
            if column.kind == "number":
                require_amount(value, column.title)
            if column.name == "speed" and not value:
                raise InputError(tr("The speed is 0; enter one above 0."))
            use = uses[name]
            own = {"kept": value} if column.name == "kept" else {"values": replace(use.values, **{column.name: value})}
            uses[name] = replace(use, **own)
        self._uses = uses
        self.table.model.set_rows(uses.items())
        edited = {name for (name, _), _, _ in edits}
        self.session.decide("kept_classes", {name: uses[name].kept for name in edited})
        self.session.decide("classes", {name: uses[name].values for name in edited})
