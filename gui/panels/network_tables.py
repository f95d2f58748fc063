"""The tables of links, nodes and demand."""

from collections.abc import Callable
from operator import attrgetter, itemgetter
from typing import Any, Literal

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QLineEdit

from engine.language.text import tr
from engine.model import edits, entries
from engine.model.errors import InputError
from engine.model.network import Network, NodeKind
from gui import numbers, theme, widgets
from gui.canvas.words import change_label, described
from gui.document.document import Document
from gui.document.refresher import Refresher
from gui.panels.fields import ComboBox
from gui.panels.link_entry import enter_links
from gui.panels.network_columns import NetworkColumns
from gui.panels.table_model import Edit, TableModel
from gui.panels.table_view import TablePanel


class _NetworkTable(TablePanel):
    def __init__(self, document: Document, part: str, key: Callable[[Any], Any]) -> None:
        super().__init__(TableModel([], key, self._commit, self._append), filterable=False)
        self._document, self._part = document, part
        self._columns = getattr(NetworkColumns(lambda: document.project.network), part)
        self._shown: Network | None = None
        self._delete_action = QAction(theme.icon("trash-2"), tr("Delete rows"), self)
        self._delete_action.triggered.connect(self._delete)
        self.view.addAction(self._delete_action)
        self.view.delete_requested.connect(self._delete)
        self.view.setObjectName("sheet")
        self.layout().setSpacing(0)  # type: ignore[union-attr]
        Refresher(self, self._refresh, document.changed)
        document.replaced.connect(self._start_over)

    def _start_over(self) -> None:
        self.message.clear()
        self.filter.clear()
        self.view.reset_view()

    def _refresh(self) -> None:
        old, new = self._shown, self._document.project.network
        self._shown = new
        if old is None or old.settings != new.settings:
            self.model.set_columns(self._columns())
        parts = ("demand", "shortfall_costs") if self._part == "demand" else (self._part,)
        if old is None or any(getattr(old, part) is not getattr(new, part) for part in parts):
            self.message.clear()
            rows = new.demand.items() if self._part == "demand" else getattr(new, self._part).values()
            self.model.set_rows(rows, self_contained=self._part != "demand")

    def _by_row(self, cells: list[Edit]) -> dict[Any, dict[str, Any]]:
        changes: dict[Any, dict[str, Any]] = {}
        for row, column, value in cells:
            changes.setdefault(self.model.key(row), {})[column.name] = value
        return changes

    def _announce_paste(self, pasted: int, added: int) -> None:
        message = tr(
            "Rows added: {added}. Rows that matched existing ones: {matched}.", added=added, matched=pasted - added
        )
        self._document.announced.emit(message)

    def _commit(self, cells: list[Edit]) -> None:
        raise NotImplementedError

    def _append(self, rows: list[list[Any]]) -> None:
        raise NotImplementedError

    def _delete(self) -> None:
        raise NotImplementedError


class ItemTable(_NetworkTable):
    def __init__(self, document: Document, part: Literal["nodes", "links"]) -> None:
        super().__init__(document, part, attrgetter("id"))
        self._enter = entries.enter_nodes if part == "nodes" else enter_links
        self.view.empty_text = (
            tr("No nodes yet. Drag them from the palette onto the map, or paste rows from a spreadsheet.")
            if part == "nodes"
            else tr("No links yet. Drag from node to node on the map, or paste rows from a spreadsheet.")
        )
        self.view.share_selection(document, part)

    def _commit(self, cells: list[Edit]) -> None:
        titles, changes = {cell.column.title for cell in cells}, self._by_row(cells)
        items = described(self._document.project.network, **{self._part: changes})
        selected = getattr(self._document.selection, self._part)
        label = change_label(min(titles), items) if len(titles) == 1 else tr("Change {items}", items=items)
        self._document.apply(label, self._enter(self._document.project, changes))
        if any("id" in values for values in changes.values()):
            self._document.select(**{self._part: [changes.get(key, {}).get("id", key) for key in selected]})

    def _append(self, rows: list[list[Any]]) -> None:
        items = getattr(self._document.project.network, self._part)
        changes: dict[str, dict[str, Any]] = {}
        for key, *values in rows:
            if key in changes:
                raise InputError(tr("The id '{id}' is in the copied block twice; keep one row.", id=key))
            # A value that only lost digits on its way through a spreadsheet is left as it is.
            changes[key] = {
                column.name: value
                for column, value in zip(self.model.columns[1:], values, strict=False)
                if key not in items or column.text(value) != column.text(column.value(items[key]))
            }
        label = tr("Paste nodes") if self._part == "nodes" else tr("Paste links")
        self._document.apply(label, self._enter(self._document.project, changes))
        self._document.select(**{self._part: changes})
        self._announce_paste(len(changes), sum(key not in items for key in changes))

    def _delete(self) -> None:
        project = edits.remove(self._document.project, **{self._part: self.view.selected_keys()})
        self._document.apply(tr("Delete nodes") if self._part == "nodes" else tr("Delete links"), project)


class DemandTable(_NetworkTable):
    """Selecting rows selects their places on the map, and selecting places selects their rows."""

    def __init__(self, document: Document) -> None:
        super().__init__(document, "demand", itemgetter(0))
        self.view.empty_text = tr(
            "No demand yet. Add it above, select a warehouse on the map, or paste rows from a spreadsheet."
        )
        self.origin, self.destination = ComboBox(), ComboBox()
        self.volume = QLineEdit(placeholderText=tr("Volume"))
        self.volume.setAccessibleName(tr("Volume"))
        self.volume.setFixedWidth(90)
        self.add_button = widgets.button(tr("Add demand"), "plus")
        self._places: list[tuple[NodeKind, str, str]] = []
        for title, box in ((tr("From"), self.origin), (tr("To"), self.destination)):
            box.setSizeAdjustPolicy(ComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            box.setMinimumContentsLength(12)
            box.setAccessibleName(title)
            self.bar.addWidget(widgets.label(title, "hint"))
            self.bar.addWidget(box)
        self.bar.addWidget(self.volume)
        self.bar.addWidget(self.add_button)
        self.bar.addStretch()
        self.bar.setContentsMargins(8, 5, 8, 5)
        self.bar.setSpacing(6)
        self.volume.returnPressed.connect(self._add)
        self.add_button.clicked.connect(self._add)
        self.view.keys_selected.connect(self._select_places)
        Refresher(self, self._follow_selection, document.selection_changed)

    def _refresh(self) -> None:
        super()._refresh()
        places = [(node.kind, node.label, node.id) for node in self._document.project.network.nodes.values()]
        self.add_button.setEnabled(len(places) > 1)
        if places != self._places:
            self._places = places
            for box, first in ((self.origin, "port"), (self.destination, "warehouse")):
                chosen = box.currentData()
                box.clear()
                for _, label, node in sorted(places, key=lambda place: (place[0] != first, place[0] == "junction")):
                    box.addItem(label, node)
                box.setCurrentIndex(max(0, box.findData(chosen)))

    def _add(self) -> None:
        project, pair = self._document.project, (self.origin.currentData(), self.destination.currentData())
        if not self.add_button.isEnabled():
            return
        try:
            if pair in project.network.demand:
                self.view.select_keys([pair])
                raise InputError(
                    tr(
                        "There is already demand from {origin} to {destination}; change that row instead.",
                        origin=pair[0],
                        destination=pair[1],
                    )
                )
            project = entries.add_demand(project, [(*pair, numbers.parse_number(self.volume.text()))])
        except InputError as error:
            self.message.say(str(error), "error")
        else:
            self._document.apply(tr("Add demand"), project)
            self.view.select_keys([pair])
            self.volume.clear()
            self.destination.setCurrentIndex((self.destination.currentIndex() + 1) % self.destination.count())
        self.volume.setFocus()

    def _commit(self, cells: list[Edit]) -> None:
        project = entries.enter_demand(self._document.project, self._by_row(cells))
        self._document.apply(tr("Change demand"), project)

    def _append(self, rows: list[list[Any]]) -> None:
        before = self.model.total
        self._document.apply(tr("Paste demand"), entries.add_demand(self._document.project, rows))
        self._announce_paste(len(rows), self.model.total - before)

    def _delete(self) -> None:
        project = edits.set_demand(self._document.project, dict.fromkeys(self.view.selected_keys()))
        self._document.apply(tr("Delete demand"), project)

    def _selected_places(self) -> set[str]:
        return {node for pair in self.view.selected_keys() for node in pair}

    def _select_places(self) -> None:
        self._document.select(nodes=self._selected_places())

    def _follow_selection(self) -> None:
        nodes = self._document.selection.nodes
        if nodes != self._selected_places():
            self.view.select_keys(
                [pair for pair in self._document.project.network.demand if not nodes.isdisjoint(pair)]
            )
