"""The values of nodes, links, demand and settings, as the tables and the inspector both show them."""

from collections.abc import Callable
from operator import attrgetter
from typing import Any

from engine.language.text import tr
from engine.model.network import MODES, NODE_KINDS, Link, Network
from engine.model.road_classes import ROAD_CLASSES
from engine.presentation.words import mode_name
from gui.canvas.words import class_name, kind_name
from gui.panels.table_model import Attribute, Kind


def _column(name: str, title: str, kind: Kind = "text", **more: Any) -> Attribute:
    more.setdefault("empty", "")
    return Attribute(title, more.pop("value", attrgetter(name)), kind, editable=True, name=name, **more)


def _coordinate(axis: int) -> Callable[[Any], float | None]:
    return lambda node: node.position[axis] if node.position else None


def _assumed(name: str) -> Callable[[Link], bool]:
    return lambda link: name in link.assumed


class NetworkColumns:
    """Each column's `name` is the field that it edits. The first columns are in the order of the CSV tables."""

    def __init__(self, network: Callable[[], Network]) -> None:
        self._network = network

    def _node_ids(self) -> list[str]:
        return list(self._network().nodes)

    def nodes(self) -> list[Attribute]:
        kinds = {kind: kind_name(kind) for kind in NODE_KINDS}
        place = {"optional": True, "empty": tr("none")}
        return [
            _column("id", tr("Id"), tip=tr("Links and demand follow a new id.")),
            _column("kind", tr("Kind"), "choice", choices=kinds),
            _column("x", tr("X"), "number", value=_coordinate(0), tip=tr("East, in map units."), **place),
            _column("y", tr("Y"), "number", value=_coordinate(1), tip=tr("North, in map units."), **place),
            _column("name", tr("Name"), tip=tr("Shown on the map and in reports instead of the id.")),
            _column(
                "through",
                tr("Through traffic"),
                "flag",
                tip=tr("Freight for other places may pass through this node."),
            ),
            self._own_shortfall_cost(
                attrgetter("shortfall_cost"),
                tr(
                    "What is lost for each unit of freight that does not reach this place. "
                    "A higher cost gives it priority. Leave it empty to use the network's."
                ),
            ),
            _column(
                "throughput",
                tr("Throughput"),
                "number",
                tip=tr("Of a port. 'Build demand from ports' starts from it."),
                **place,
            ),
            _column(
                "weight",
                tr("Weight"),
                "number",
                tip=tr("People or output. 'Build demand from ports' shares freight by it."),
                **place,
            ),
        ]

    def links(self) -> list[Attribute]:
        settings = self._network().settings
        volume, money = settings.volume_unit, settings.money_unit
        each = tr("{money} each", money=money)
        classes = {name: class_name(name) for name in ROAD_CLASSES}
        modes = {mode: mode_name(mode) for mode in MODES}

        def amount(name: str, title: str, unit: str, tip: str, needed: bool = True, kind: Kind = "number") -> Attribute:
            empty = tr("missing") if needed else ""
            return _column(name, title, kind, unit=unit, tip=tip, optional=True, empty=empty, assumed=_assumed(name))

        def own(name: str, title: str, tip: str) -> Attribute:
            empty = tr("{value} (default)", value=getattr(settings, name))
            tip = "\n".join([tip, tr("Leave it empty to use the network's.")])
            return _column(name, title, "number", tip=tip, optional=True, empty=empty)

        return [
            _column("id", tr("Id"), tip=tr("Scenarios and hazards follow a new id.")),
            _column("start", tr("From"), suggestions=self._node_ids),
            _column("end", tr("To"), suggestions=self._node_ids),
            amount("capacity", tr("Capacity"), volume, tr("In each direction. 0 closes the link.")),
            amount(
                "free_flow_time",
                tr("Travel time"),
                settings.time_unit,
                tr("Free-flow time: undamaged and with no traffic."),
            ),
            amount("cost", tr("Haulage cost"), each, tr("What a carrier pays for each unit of freight.")),
            amount("repair_cost", tr("Rebuild cost"), money, tr("The cost of repairing all the capacity.")),
            _column("name", tr("Name"), tip=tr("Shown on the map and in reports instead of the id.")),
            _column(
                "two_way",
                tr("Two-way"),
                "flag",
                tip=tr("Full capacity in each direction; damaged and repaired as one."),
            ),
            _column("mode", tr("Mode"), "choice", choices=modes),
            own("alpha", tr("Alpha"), self._alpha_tip()),
            own("beta", tr("Beta"), self._beta_tip()),
            _column(
                "background_flow",
                tr("Other traffic"),
                "number",
                unit=volume,
                optional=True,
                tip=tr("Background flow: the capacity that other traffic takes, in each direction."),
            ),
            _column(
                "whole_repair",
                tr("Whole repair only"),
                "flag",
                tip=tr("Like a bridge, it is rebuilt in full or not at all."),
            ),
            _column(
                "road_class",
                tr("Class"),
                choices=classes,
                suggestions=classes.values,
                tip=tr(
                    "The kind of link. A class that has a template "
                    "supplies the values that are missing or illustrative; your own stay."
                ),
            ),
            _column(
                "section",
                tr("Section"),
                suggestions=lambda: sorted({link.section for link in self._network().links.values()} - {""}),
                tip=tr("Links with the same section are repaired as one."),
            ),
            amount(
                "repair_days",
                tr("Rebuild time"),
                tr("days"),
                tr("The days that one crew needs to rebuild all of the link."),
                False,
            ),
            amount(
                "protection_cost",
                tr("Protection cost"),
                money,
                tr("The cost of strengthening the link before a disaster."),
                False,
            ),
            amount(
                "protection",
                tr("Protection"),
                "",
                tr("The share of its damage and repair time that strengthening would avert."),
                False,
                "percent",
            ),
        ]

    def demand(self) -> list[Attribute]:
        """Rows are items of `Network.demand`."""
        unit = self._network().settings.volume_unit
        return [
            _column("origin", tr("From"), value=lambda row: row[0][0], suggestions=self._node_ids),
            _column("destination", tr("To"), value=lambda row: row[0][1], suggestions=self._node_ids),
            _column("volume", tr("Volume"), "number", value=lambda row: row[1], unit=unit),
            self._own_shortfall_cost(
                lambda row: self._network().shortfall_costs.get(row[0]),
                tr(
                    "What is lost for each unit of this trip that is not sent. A higher cost gives it priority. "
                    "Leave it empty to use the destination's, or else the network's."
                ),
            ),
        ]

    def _own_shortfall_cost(self, value: Callable[[Any], float | None], tip: str) -> Attribute:
        unit = tr("{money} each", money=self._network().settings.money_unit)
        return _column(
            "shortfall_cost",
            tr("Shortfall cost"),
            "number",
            value=value,
            unit=unit,
            tip=tip,
            optional=True,
            empty=tr("default"),
        )

    def traffic_settings(self, shortfall_cost: Attribute) -> list[Attribute]:
        settings = self._network().settings
        return [
            _column(
                "value_of_time",
                tr("Value of time"),
                "number",
                unit=settings.money_unit,
                tip=tr(
                    "What carriers would pay to save one unit of time ({unit}) for each unit of freight.",
                    unit=settings.time_unit,
                ),
            ),
            shortfall_cost,
            _column(
                "period_days",
                tr("Period"),
                "number",
                unit=tr("days"),
                tip=tr("The time that demand and capacities cover: 1 for daily figures, 365 for yearly ones."),
            ),
            _column(
                "capacity_rule",
                tr("Capacity"),
                "choice",
                choices={"hard": tr("Hard: a strict limit"), "soft": tr("Soft: only delays")},
                tip=tr("Hard capacities admit no more freight; soft ones admit any, ever more slowly."),
            ),
            _column("alpha", tr("Alpha"), "number", tip=self._alpha_tip()),
            _column("beta", tr("Beta"), "number", tip=self._beta_tip()),
        ]

    def units(self) -> list[Attribute]:
        return [
            _column("volume_unit", tr("Freight")),
            _column("time_unit", tr("Time")),
            _column("money_unit", tr("Money")),
        ]

    def description(self) -> list[Attribute]:
        return [
            _column("title", tr("Title"), tip=tr("Heads the reports.")),
            _column("credit", tr("Data source"), tip=tr("Credited under the map and in the reports.")),
        ]

    def _alpha_tip(self) -> str:
        return tr("Congestion: a full link takes 1 + alpha times its free-flow time.")

    def _beta_tip(self) -> str:
        return tr("Congestion: delay grows with the load raised to this power.")
