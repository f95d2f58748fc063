"""The days on which parts of the budget arrive."""

from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from engine.language.text import tr
from engine.model import edits
from engine.model.works import MAX_DAY
from engine.presentation.words import money
from engine.recovery.budget import affordable
from gui import theme, widgets
from gui.canvas.words import change_label
from gui.document.document import Document
from gui.document.refresher import Refresher
from gui.panels.recovery.tables import NarrowTable
from gui.panels.table_model import Attribute, Edit, TableModel

_DAYS_APART = 30.0  # between a new part and the last


class FundsPanel(QWidget):
    """A row is known by its number among the parts."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        model = TableModel(self._columns(), commit=self._commit)
        self.table = NarrowTable(model, tr("Money arrives"), tr("All of the budget is there on day 0."))
        self.table.view.delete_requested.connect(self._remove)
        self.add_button = widgets.button(tr("Add a later part"), "plus", "flat")
        self.add_button.clicked.connect(self._add)
        self.remove_button = widgets.button(tr("Remove"), role="flat")
        self.remove_button.clicked.connect(self._remove)
        self.table.view.keys_selected.connect(lambda keys: self.remove_button.setEnabled(bool(keys)))
        self.rest = widgets.label(wrap=True)
        buttons, layout = QHBoxLayout(), QVBoxLayout(self)
        buttons.addWidget(self.add_button)
        buttons.addStretch(1)
        buttons.addWidget(self.remove_button)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.table, 1)
        layout.addLayout(buttons)
        layout.addWidget(self.rest)
        Refresher(self, self._refresh, document.changed)

    @property
    def _parts(self) -> list[tuple[float, float]]:
        return list(self._document.project.scenario.works.funds)

    @property
    def _late(self) -> float:
        return sum(amount for day, amount in self._parts if day > 0)

    def _columns(self) -> list[Attribute]:
        parts, unit = dict(enumerate(self._parts)), self._document.project.network.settings.money_unit
        return [
            Attribute(tr("Day"), lambda row: parts.get(row, (None, None))[0], "number", editable=True, name="day"),
            Attribute(tr("Amount"), lambda row: parts.get(row, (None, None))[1], "number", unit, editable=True),
        ]

    def _refresh(self) -> None:
        network, budget = self._document.project.network, self._document.project.scenario.budget
        self.table.show_rows(self._columns(), range(len(self._parts)))
        self.remove_button.setEnabled(bool(self.table.view.selected_keys()))
        if fits := affordable(sum(amount for _, amount in self._parts), budget):
            text = tr(
                "On day 0: {amount}. A job starts once all its money is there.",
                amount=money(network, max(budget - self._late, 0)),
            )
        else:
            text = tr("The parts add up to more than the budget of {budget}.", budget=money(network, budget))
        self.rest.setText(text)
        theme.set_role(self.rest, "hint" if fits else "error")

    def _store(self, parts: list[tuple[float, float]]) -> None:
        self._document.apply(change_label(tr("Money arrives")), edits.change_works(self._document.project, funds=parts))

    def _commit(self, changes: list[Edit]) -> None:
        parts = self._parts
        for row, column, value in changes:
            parts[row] = (value, parts[row][1]) if column.name == "day" else (parts[row][0], value)
        self._store(parts)

    def _add(self) -> None:
        """Half of what is there on day 0, for the analyst to type over."""
        parts, budget = self._parts, self._document.project.scenario.budget
        day = min(max((day for day, _ in parts), default=0.0) + _DAYS_APART, MAX_DAY)
        self._store([*parts, (day, max(budget - sum(amount for _, amount in parts), 0.0) // 2)])
        self.table.view.setCurrentIndex(self.table.model.index(len(parts), 0))
        self.table.view.setFocus()

    def _remove(self) -> None:
        chosen = self.table.view.selected_keys()
        self._store([part for row, part in enumerate(self._parts) if row not in chosen])
