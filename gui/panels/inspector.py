"""The values of the selected nodes and links, or the network's settings while nothing is selected."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Literal

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFormLayout, QVBoxLayout, QWidget

from engine.language.text import tr
from engine.model import edits, entries
from engine.model.errors import InputError
from engine.model.network import Network, Pair
from engine.model.roads import with_sections
from gui import theme, widgets
from gui.canvas.words import change_label, described
from gui.document.document import Document, Selection
from gui.document.refresher import Refresher
from gui.panels.fields import Field
from gui.panels.link_entry import enter_links
from gui.panels.network_columns import NetworkColumns
from gui.panels.shortfall import ShortfallCost
from gui.panels.table_model import Attribute

MOST_PORTS = 8  # with more, demand is left to its table
_ORDER = {
    "nodes": "id name kind through shortfall_cost throughput weight x y",
    "links": "id name start end two_way mode road_class capacity free_flow_time cost background_flow "
    "repair_cost repair_days whole_repair section protection_cost protection alpha beta",
}


class Form(QWidget):
    """A heading over one field for each column."""

    def __init__(self, commit: Callable[[Attribute, Any], None], title: str = "", hint: str = "") -> None:
        super().__init__()
        self._commit = commit
        self.fields: dict[str, Field] = {}
        self.heading = theme.set_role(widgets.ShortLabel(title), "heading")
        self._holder, self.box = QWidget(), QVBoxLayout(self)
        self.box.setContentsMargins(0, 0, 0, 8)
        self.box.addWidget(self.heading)
        if hint:
            self.box.addWidget(widgets.label(hint, "hint", wrap=True))
        self.assumed_note = widgets.Banner()
        self.box.addWidget(self.assumed_note)
        self.box.addWidget(self._holder)

    def show_items(self, columns: Sequence[Attribute], items: Collection[Any]) -> None:
        wanted = [(column.name, column.title) for column in columns]
        if wanted != [(name, field.column.title) for name, field in self.fields.items()]:
            self._build(columns)
        assumed = [column.name for column in columns if column.assumed and any(map(column.assumed, items))]
        self.assumed_note.say(
            tr("Values in italics are illustrative. Replace them with your own.") if assumed else "", "warning"
        )
        for column in columns:
            field = self.fields[column.name]
            field.set_column(column)
            field.set_assumed(column.name in assumed)
            field.show_values(set(map(column.value, items)))

    def _build(self, columns: Sequence[Attribute]) -> None:
        for field in self.fields.values():
            field.discard_typing()
        old, self._holder = self._holder, QWidget(self)
        self.box.replaceWidget(old, self._holder)
        old.hide()
        old.deleteLater()
        self.rows = QFormLayout(self._holder)
        self.rows.setContentsMargins(0, 0, 0, 0)
        self.rows.setVerticalSpacing(5)
        self.fields = {column.name: Field(column, partial(self._commit, column)) for column in columns}
        for field in self.fields.values():
            title = widgets.label("" if field.column.kind == "flag" else field.column.title, wrap=True)
            title.setFixedWidth(90)
            title.setToolTip(field.toolTip())
            self.rows.addRow(title, field)
        self._holder.show()


class Inspector(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._columns = NetworkColumns(lambda: document.project.network)
        self._shown = Selection()
        self.nodes, self.links = Form(partial(self._change, "nodes")), Form(partial(self._change, "links"))
        self.demand = Form(self._change_demand)
        self.description = Form(
            self._change_description, tr("Network"), tr("Select nodes or links to see and edit their values.")
        )
        self.traffic = Form(
            self._change_setting,
            tr("Traffic"),
            tr("The value of time is for one unit of freight and one of time."),
        )
        self.units = Form(self._change_unit, tr("Units"), tr("Labels only: no number is converted."))
        self._crs = widgets.label(role="hint", wrap=True)
        self.units.box.addWidget(self._crs)
        self.straighten = widgets.button(tr("Remove the bends"), "spline", "flat")
        self.straighten.clicked.connect(self._straighten)
        self.links.box.addWidget(self.straighten, alignment=Qt.AlignmentFlag.AlignLeft)
        self.select_section = widgets.button(tr("Select the whole section"), "route", "flat")
        self.select_section.clicked.connect(lambda: document.select(self._shown.nodes, self._whole_sections()))
        self.links.box.addWidget(self.select_section, alignment=Qt.AlignmentFlag.AlignLeft)
        self._forms = (self.nodes, self.demand, self.links, self.description, self.traffic, self.units)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(14, 12, 14, 4)
        for form in self._forms:
            layout.addWidget(form)
        layout.addStretch()
        self._shortfall = ShortfallCost(self)
        Refresher(self, self._refresh, document.changed, document.selection_changed, self._shortfall.found)
        document.replaced.connect(self._discard_typing)

    def _discard_typing(self) -> None:
        for form in self._forms:
            for field in form.fields.values():
                field.discard_typing()

    def _refresh(self) -> None:
        project, selection = self._document.project, self._document.selection
        network = project.network
        if selection != self._shown:  # what was typed for other items must not reach these
            self._discard_typing()
        self._shown = selection
        if selection.nodes:
            self._show_items("nodes", network)
        if selection.links:
            self._show_items("links", network)
            self.straighten.setVisible(any(network.links[link].bends for link in selection.links))
            self.select_section.setVisible(len(self._whole_sections()) > len(selection.links))
        has_demand = self._show_demand(network)
        if not selection:
            self.description.show_items(self._columns.description(), [project])
            self.traffic.show_items(
                self._columns.traffic_settings(self._shortfall.attribute(project)), [network.settings]
            )
            self.units.show_items(self._columns.units(), [network.settings])
            crs = " ".join(network.settings.crs.split())[:60]
            self._crs.setText(
                tr("Coordinates: {system}", system=crs)
                if crs
                else tr("Coordinates: a schematic drawing, with no scale")
            )
        shown = (selection.nodes, has_demand, selection.links, *[not selection] * 3)
        for form, visible in zip(self._forms, shown, strict=True):
            form.setVisible(bool(visible))

    def _show_items(self, part: Literal["nodes", "links"], network: Network) -> None:
        form, known = getattr(self, part), getattr(network, part)
        items = [known[key] for key in getattr(self._shown, part)]
        columns = {column.name: column for column in getattr(self._columns, part)()}
        form.heading.setText(self._name(part))
        form.show_items([columns[name] for name in _ORDER[part].split()], items)
        form.rows.setRowVisible(form.fields["id"], len(items) == 1)
        if part == "nodes":
            destinations = {destination for _, destination in network.demand}
            receives = any(
                node.kind == "warehouse" or node.id in destinations or node.shortfall_cost is not None for node in items
            )
            form.rows.setRowVisible(form.fields["shortfall_cost"], receives)

    def _whole_sections(self) -> Collection[str]:
        return with_sections(self._document.project.network, dict.fromkeys(self._shown.links))

    def _name(self, part: Literal["nodes", "links"]) -> str:
        keys = getattr(self._shown, part)
        network = self._document.project.network
        if len(keys) > 1 or part == "nodes":
            return described(network, **{part: keys})
        link = network.links[min(keys)]
        return link.name or tr("Link {link}", link=link.id)

    def _show_demand(self, network: Network) -> bool:
        """One field for each port, while the selection holds warehouses only."""
        nodes = self._shown.nodes
        if not nodes or any(network.nodes[node].kind != "warehouse" for node in nodes):
            return False
        ports = [node for node in network.nodes.values() if node.kind == "port"]
        if not 0 < len(ports) <= MOST_PORTS:
            return False
        columns = [
            Attribute(
                tr("From {origin}", origin=port.label),
                partial(lambda origin, node: network.demand.get((origin, node)), port.id),
                "number",
                network.settings.volume_unit,
                optional=True,
                empty=tr("none"),
                name=port.id,
            )
            for port in ports
        ]
        self.demand.heading.setText(tr("Demand") if len(nodes) == 1 else tr("Demand at each"))
        self.demand.show_items(columns, nodes)
        return True

    def _change(self, part: Literal["nodes", "links"], column: Attribute, value: Any) -> None:
        document, selection = self._document, self._shown
        enter = entries.enter_nodes if part == "nodes" else enter_links
        project = enter(document.project, {key: {column.name: value} for key in getattr(selection, part)})
        items = described(document.project.network, **{part: getattr(selection, part)})
        document.apply(change_label(column.title, items), project)
        if column.name == "id":
            document.select(**{"nodes": selection.nodes, "links": selection.links, part: [value]})

    def _change_demand(self, column: Attribute, volume: float | None) -> None:
        volumes: dict[Pair, float | None] = {(column.name, node): volume for node in sorted(self._shown.nodes)}
        self._document.apply(tr("Change demand"), edits.set_demand(self._document.project, volumes))

    def _straighten(self) -> None:
        project = edits.change_links(self._document.project, self._shown.links, bends=())
        self._document.apply(tr("Remove bends"), project)

    def _change_description(self, column: Attribute, text: Any) -> None:
        self._document.apply(change_label(column.title), replace(self._document.project, **{column.name: text}))

    def _change_setting(self, column: Attribute, value: Any) -> None:
        self._document.apply(
            change_label(column.title), edits.change_settings(self._document.project, **{column.name: value})
        )

    def _change_unit(self, column: Attribute, unit: str) -> None:
        if not unit:
            raise InputError(tr("The unit is empty; enter some text."))
        self._document.apply(
            tr("Change a unit to {unit}", unit=unit),
            edits.change_settings(self._document.project, **{column.name: unit}),
        )
