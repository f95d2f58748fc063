"""Demand without a matrix: the ports and their throughput, with the freight that follows on the map."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from PySide6.QtWidgets import QFormLayout, QHBoxLayout, QVBoxLayout

from engine.formats.importing.recipe import DemandUse
from engine.language.numbers import format_amount
from engine.language.text import mark, tr, trn
from engine.model.demand_rule import DemandRule
from engine.model.errors import require_amount, require_name
from engine.model.network import Network, Node, Point
from gui import widgets
from gui.canvas.styles import value_style
from gui.canvas.tools.pick import PickPointTool
from gui.importing.page import Page
from gui.importing.preview import Preview
from gui.importing.session import ImportSession
from gui.panels.fields import Field
from gui.panels.table_model import Attribute, Edit, TableModel
from gui.panels.table_view import TablePanel

if TYPE_CHECKING:
    from engine.formats.importing.ports import PortChoice


class DemandPage(Page):
    icon = "truck"

    def __init__(self, session: ImportSession) -> None:
        super().__init__(session)
        self.name = tr("Demand")
        self.hint = tr("Without a matrix, each port's throughput is shared among the places. Reports say so.")
        self._ports: dict[str, Node] = {}
        self._choices: dict[str, PortChoice] = {}  # by node, with the edits that the draft does not have yet
        self._rule = DemandRule()
        self.ports = TablePanel(TableModel(self._port_columns(), commit=self._commit), filterable=False)
        self.ports.view.setAccessibleName(tr("Ports"))
        self.ports.view.setSortingEnabled(False)
        self.ports.view.delete_requested.connect(self._remove_ports)
        header = self.ports.view.horizontalHeader()
        header.setSectionResizeMode(header.ResizeMode.Stretch)
        self.pick = widgets.button(tr("&Pick a port on the map"), "map-pin", "flat")
        self.pick.setCheckable(True)
        self.remove = widgets.button(tr("&Remove"), "minus", "flat")
        self.effect, self.preview = widgets.Banner(), Preview()
        self._tool = PickPointTool(self, tr("Click where the port is."))
        self.fields = {one.name: Field(one, partial(self._set, one.name)) for one in _rule_attributes(tr("km"))}
        self._tool.picked.connect(self._add_port)
        self.pick.toggled.connect(self._use_tool)
        self.preview.map.escaped.connect(self._stop_picking)
        self.remove.clicked.connect(self._remove_ports)
        self._lay_out()

    def _lay_out(self) -> None:
        buttons, form, left, right = QHBoxLayout(), QFormLayout(), QVBoxLayout(), QVBoxLayout()
        buttons.addWidget(self.pick)
        buttons.addWidget(self.remove)
        buttons.addStretch()
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        form.setVerticalSpacing(4)
        for field in self.fields.values():
            field.unit.show()  # so that the fields line up
            form.addRow(field.column.title, field)
        left.addWidget(self.ports, 1)
        left.addLayout(buttons)
        left.addLayout(form)
        right.addWidget(self.preview, 1)
        right.addWidget(self.effect)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(left, 2)
        layout.addLayout(right, 3)

    def _port_columns(self) -> list[Attribute]:
        return [
            Attribute(tr("Port"), lambda key: self._ports[key].label, editable=True, name="name"),
            Attribute(
                tr("Throughput"),
                lambda key: self._ports[key].throughput,
                "number",
                editable=True,
                optional=True,
                empty=tr("enter it"),
                name="throughput",
            ),
        ]

    @property
    def needed(self) -> bool:
        return self.session.draft.demand is not None

    def refresh(self) -> None:
        use, project = self.session.draft.demand, self.session.draft.preview
        if not use or not project:
            return
        network, known = project.network, set(self._ports)
        ports = {key: node for key, node in network.nodes.items() if node.kind == "port"}
        if list(ports) != list(self._ports):
            self.ports.model.set_rows([])
        self._ports, self._choices, self._rule = ports, dict(use.ports), use.rule
        self.ports.model.set_rows(list(ports))
        for attribute in _rule_attributes(use.length_unit):
            field = self.fields[attribute.name]
            field.set_column(attribute)
            field.unit.show()
            field.show_value(getattr(use.rule, attribute.name))
            field.set_assumed(attribute.name not in self.session.recipe.answers and not self.session.base.demand_rule)
        self.fields["working_days"].setEnabled(use.rule.throughput_per == "year")
        self._say_effect(use, network)
        self.preview.show_project(project, None)
        if use.built:
            title, unit = tr("Freight on the shortest routes"), network.settings.volume_unit
            self.preview.map.set_style(replace(value_style(network, use.built.flows, title, unit), figure=None))
        if picked := [key for key in use.ports if key not in known and not ports[key].throughput]:
            self.ports.view.setCurrentIndex(self.ports.model.index(list(ports).index(picked[0]), 1))
            self.ports.view.setFocus()

    def _say_effect(self, use: DemandUse, network: Network) -> None:
        if use.built:
            text = trn(
                "{volume} a day travel between the ports and {count} destination. The mean haul is {haul}.",
                "{volume} a day travel between the ports and {count} destinations. The mean haul is {haul}.",
                len(use.built.destinations),
                volume=format_amount(
                    sum(use.built.demand.values()) / network.settings.period_days, network.settings.volume_unit
                ),
                haul=format_amount(float(f"{use.built.mean_haul:.3g}"), use.length_unit),
            )
            self.effect.say(text)
        elif any(port.throughput for port in self._ports.values()) and use.problems:
            self.effect.say(use.problems[0], "error")
        elif self._ports:
            self.effect.say(tr("Enter the throughput of a port, to give the network its demand."), "warning")
        else:
            self.effect.say(tr("Pick a port on the map, then enter its throughput."), "warning")

    def _use_tool(self, picking: bool) -> None:
        self.preview.map.set_tool(self._tool if picking else None)
        if picking:
            self.preview.map.setFocus()

    def _stop_picking(self) -> None:
        self.pick.setChecked(False)

    def _add_port(self, point: Point) -> None:
        from engine.formats.importing.nearest import NearestNode  # the draft's worker has loaded these
        from engine.formats.importing.ports import PortChoice

        self._stop_picking()
        project = self.session.draft.preview
        if project and (nearest := NearestNode(project.network)).ids:
            node = project.network.nodes[nearest.to(point)[0]]
            if node.id not in self._ports:
                name = node.name or tr("Port {number}", number=len(self._ports) + 1)
                self._choices[node.id] = PortChoice(name, node.position, 0.0)
                self._store_ports()

    def _commit(self, edits: list[Edit]) -> None:
        from engine.formats.importing.ports import PortChoice

        for _, column, value in edits:
            if column.name == "name":
                require_name(value, mark("A port's name"))
            else:
                require_amount(value, mark("The throughput"))
        for key, column, value in edits:
            port = self._ports[key] = replace(self._ports[key], **{column.name: value})
            self._choices[key] = PortChoice(port.name if port.position else key, port.position, port.throughput or 0.0)
        self._store_ports()

    def _remove_ports(self) -> None:
        """A port that was picked here goes. One that came with the network stays, without throughput."""
        from engine.formats.importing.ports import PortChoice

        keys, use = list(self._ports), self.session.draft.demand
        for key in {keys[index.row()] for index in self.ports.view.selectedIndexes()} or keys[-1:]:
            port = self._ports[key]
            self._choices[key] = PortChoice(port.name if port.position else key, port.position, 0.0)
            if use and key in use.added_ports:
                del self._choices[key]
        self._store_ports()

    def _store_ports(self) -> None:
        from engine.formats.importing.ports import PORTS_QUESTION, as_answer

        self.session.decide("answers", {PORTS_QUESTION: as_answer(self._choices.values())})

    def _set(self, name: str, value: Any) -> None:
        self._rule = replace(self._rule, **{name: value})  # which checks it
        self.fields[name].show_values([value], discard_typing=True)
        self.session.decide("answers", {name: str(value or 0)})


def _rule_attributes(length_unit: str) -> list[Attribute]:
    def attribute(name: str, title: str, kind: Any, tip: str, **others: Any) -> Attribute:
        return Attribute(title, lambda row: None, kind, tip=tip, name=name, **others)

    periods = {"year": tr("A year"), "day": tr("A working day")}
    return [
        attribute("throughput_per", tr("Throughput is for"), "choice", "", choices=periods),
        attribute("working_days", tr("Working days"), "number", "", unit=tr("a year")),
        attribute(
            "transshipped", tr("Transshipped"), "percent", tr("This share goes from ship to ship, and never inland.")
        ),
        attribute(
            "export_share", tr("Exports"), "percent", tr("This share of the inland freight travels to the port.")
        ),
        attribute(
            "load", tr("Load per trip"), "number", tr("Throughput in one unit of freight, such as 20 tonnes in a truck")
        ),
        attribute(
            "mean_haul",
            tr("Mean haul"),
            "number",
            tr("The shorter it is, the more freight goes to places near the port. If empty, only their weight counts."),
            unit=length_unit,
            optional=True,
            empty=tr("not known"),
        ),
        attribute(
            "destinations",
            tr("Destinations"),
            "number",
            tr("Further places are grouped with their neighbours."),
            unit=tr("at most"),
        ),
    ]
