"""What a column of lanes does to capacities and to the cost of rebuilding."""

from typing import NamedTuple

from engine.formats.findings import translated
from engine.formats.importing.classes import template_for
from engine.formats.importing.conventions import Convention
from engine.formats.tables.links import LinkRow
from engine.formats.tables.reading import Reading
from engine.language.text import mark, tr

_COUNTS = {
    "road": mark("Those of both directions together"),
    "direction": mark("Those of one direction"),
    "unused": mark("Disregard them"),
}


class LaneShare(NamedTuple):
    """A link's lanes as multiples of its class's, which has two each way for a motorway and otherwise one."""

    capacity: float = 1.0  # in one direction
    width: float = 1.0  # in all


def apply_lanes(rows: list[LinkRow], reading: Reading, convention: Convention) -> list[float | None]:
    """Multiply capacities that are per lane, and return the lanes."""
    by_lane = convention.capacity_of == "lane"
    if convention.capacity_of == "link" or not (by_lane or "capacity" in reading):
        return [None] * len(rows)
    lanes = reading.numbers("lanes")
    if "capacity" in reading and any(lane not in (None, 1) for lane in lanes):
        source, guess = reading.table.source, by_lane or "lane" in reading.columns["capacity"].name.casefold()
        text = tr("Is the capacity in {source} that of one lane?", source=source)
        if reading.findings.agree(f"{source}:per_lane", text, guess):
            for row, lane in zip(rows, lanes, strict=True):
                if row.capacity and lane is not None:
                    row.capacity *= lane / 2 if row.two_way and convention.lanes_of == "road" else lane
    return lanes


def lane_shares(rows: list[LinkRow], reading: Reading, convention: Convention, wanted: bool) -> list[LaneShare]:
    """For links that take their capacity from their class. In OpenStreetMap, a one-way road is half of a road."""
    if not wanted or not ("lanes" in reading or convention.from_osm):
        return [LaneShare()] * len(rows)
    source, counts = reading.table.source, "road"
    if "lanes" in reading:
        text = tr("The lanes in {source} scale each class's capacity and repair cost. Which are they?", source=source)
        counts = reading.findings.choose(f"{source}:lanes", text, translated(_COUNTS), convention.lanes_of or "unused")
    if counts == "unused":
        return [LaneShare()] * len(rows)
    reading.disregard_words("lanes")
    shares = []
    for row, lanes in zip(rows, reading.numbers("lanes"), strict=True):
        template, directions = template_for(row.road_class), 2 if row.two_way else 1
        usual = 2 if template.name == "motorway" and "_link" not in row.road_class else 1
        each = lanes / (directions if counts == "road" else 1) / usual if lanes else 1.0
        half = convention.from_osm and not row.two_way
        shares.append(LaneShare(each, each / 2 if half else each) if template.mode == "road" else LaneShare())
    return shares
