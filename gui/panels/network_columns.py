"""The values of nodes, links, demand and settings, as the tables and the inspector both show them."""

from collections.abc import Callable
from operator import attrgetter
from typing import Any

from PySide6.QtCore import QObject

from engine.language.numbers import format_number
from engine.model.network import Network
from engine.model.road_classes import ROAD_CLASSES
from gui.panels.table_model import Attribute, Kind


def _column(name: str, title: str, kind: Kind = "text", **more: Any) -> Attribute:
    more.setdefault("empty", "")
    return Attribute(title, more.pop("value", attrgetter(name)), kind, editable=True, name=name, **more)


def _coordinate(axis: int) -> Callable[[Any], float | None]:
    return lambda node: node.position[axis] if node.position else None


class NetworkColumns(QObject):
    """Each column's `name` is the field that it edits. The first columns are in the order of the CSV tables."""

    def __init__(self, network: Callable[[], Network], parent: QObject) -> None:
        super().__init__(parent)
        self._network = network

    def _node_ids(self) -> list[str]:
        return list(self._network().nodes)

    def nodes(self) -> list[Attribute]:
        kinds = {
            "port": self.tr("Port"),
            "junction": self.tr("Junction"),
            "terminal": self.tr("Terminal"),
            "warehouse": self.tr("Warehouse"),
        }
        place = {"optional": True, "empty": self.tr("none")}
        return [
            _column("id", self.tr("Id"), tip=self.tr("Links and demand follow a new id.")),
            _column("kind", self.tr("Kind"), "choice", choices=kinds),
            _column("x", self.tr("X"), "number", value=_coordinate(0), tip=self.tr("East, in map units."), **place),
            _column("y", self.tr("Y"), "number", value=_coordinate(1), tip=self.tr("North, in map units."), **place),
            _column("name", self.tr("Name"), tip=self.tr("Shown on the map and in reports instead of the id.")),
            _column(
                "through",
                self.tr("Through traffic"),
                "flag",
                tip=self.tr("Freight for other places may pass through this node."),
            ),
        ]

    def links(self) -> list[Attribute]:
        settings = self._network().settings
        volume, money = settings.volume_unit, settings.money_unit
        each = self.tr("{0} each").format(money)
        modes = {
            "road": self.tr("Road"),
            "rail": self.tr("Rail"),
            "waterway": self.tr("Waterway"),
            "transfer": self.tr("Transfer"),
        }

        def amount(name: str, title: str, unit: str, tip: str) -> Attribute:
            return _column(name, title, "number", unit=unit, tip=tip, optional=True, empty=self.tr("missing"))

        def own(name: str, title: str, tip: str) -> Attribute:
            empty = self.tr("{0} (default)").format(format_number(getattr(settings, name)))
            tip = self.tr("{0} Leave it empty to use the network's.").format(tip)
            return _column(name, title, "number", tip=tip, optional=True, empty=empty)

        return [
            _column("id", self.tr("Id"), tip=self.tr("Scenarios and hazards follow a new id.")),
            _column("start", self.tr("From"), suggestions=self._node_ids),
            _column("end", self.tr("To"), suggestions=self._node_ids),
            amount("capacity", self.tr("Capacity"), volume, self.tr("In each direction. 0 closes the link.")),
            amount(
                "free_flow_time",
                self.tr("Travel time"),
                settings.time_unit,
                self.tr("Free-flow time: undamaged and with no traffic."),
            ),
            amount("cost", self.tr("Haulage cost"), each, self.tr("What a carrier pays for each unit of freight.")),
            amount("repair_cost", self.tr("Rebuild cost"), money, self.tr("The cost of repairing all the capacity.")),
            _column("name", self.tr("Name"), tip=self.tr("Shown on the map and in reports instead of the id.")),
            _column(
                "two_way",
                self.tr("Two-way"),
                "flag",
                tip=self.tr("Full capacity in each direction; damaged and repaired as one."),
            ),
            _column("mode", self.tr("Mode"), "choice", choices=modes),
            own("alpha", self.tr("Alpha"), self._alpha_tip()),
            own("beta", self.tr("Beta"), self._beta_tip()),
            _column(
                "background_flow",
                self.tr("Other traffic"),
                "number",
                unit=volume,
                optional=True,
                tip=self.tr("Background flow: the capacity that other traffic takes, in each direction."),
            ),
            _column(
                "whole_repair",
                self.tr("Whole repair only"),
                "flag",
                tip=self.tr("Like a bridge, it is rebuilt in full or not at all."),
            ),
            _column(
                "road_class",
                self.tr("Class"),
                suggestions=lambda: ROAD_CLASSES,
                tip=self.tr("A label for the kind of link. Changing it changes no other value."),
            ),
        ]

    def demand(self) -> list[Attribute]:
        """Rows are items of `Network.demand`."""
        unit = self._network().settings.volume_unit
        return [
            _column("origin", self.tr("From"), value=lambda row: row[0][0], suggestions=self._node_ids),
            _column("destination", self.tr("To"), value=lambda row: row[0][1], suggestions=self._node_ids),
            _column("volume", self.tr("Volume"), "number", value=lambda row: row[1], unit=unit),
        ]

    def traffic_settings(self) -> list[Attribute]:
        settings = self._network().settings
        return [
            _column(
                "value_of_time",
                self.tr("Value of time"),
                "number",
                unit=settings.money_unit,
                tip=self.tr("What carriers would pay to save one unit of time ({0}) for each unit of freight.").format(
                    settings.time_unit
                ),
            ),
            _column(
                "capacity_rule",
                self.tr("Capacity"),
                "choice",
                choices={"hard": self.tr("Hard: a strict limit"), "soft": self.tr("Soft: only delays")},
                tip=self.tr("Hard capacities admit no more freight; soft ones admit any, ever more slowly."),
            ),
            _column("alpha", self.tr("Alpha"), "number", tip=self._alpha_tip()),
            _column("beta", self.tr("Beta"), "number", tip=self._beta_tip()),
        ]

    def units(self) -> list[Attribute]:
        return [
            _column("volume_unit", self.tr("Freight")),
            _column("time_unit", self.tr("Time")),
            _column("money_unit", self.tr("Money")),
        ]

    def description(self) -> list[Attribute]:
        return [
            _column("title", self.tr("Title"), tip=self.tr("Heads the reports.")),
            _column("credit", self.tr("Data source"), tip=self.tr("Credited in the reports.")),
        ]

    def _alpha_tip(self) -> str:
        return self.tr("Congestion: a full link takes 1 + alpha times its free-flow time.")

    def _beta_tip(self) -> str:
        return self.tr("Congestion: delay grows with the load raised to this power.")
