"""What the headings and codes of other programs' link tables mean. A table is recognised by its headings."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from engine.formats.tables.fields import heading_key
from engine.formats.tables.table import InputTable

Way = Literal["both", "along", "against", "closed"]  # in which traffic may use a link, compared with its row


@dataclass(frozen=True)
class Convention:
    """Whatever is empty is guessed as for any other table."""

    name: str = ""
    signs: str = ""  # the keys of headings that all must be there
    columns: Mapping[str, str] = field(default_factory=dict)  # by field, heading keys to try; none means no column
    units: Mapping[str, str] = field(default_factory=dict)  # by field
    ways: Mapping[str, Way] = field(default_factory=dict)  # by the code in the column of directions
    classes: Mapping[str, str] = field(default_factory=dict)  # by the code in the column of classes
    capacity_of: Literal["lane", "link", ""] = ""
    lanes_of: Literal["direction", "road", ""] = ""
    volume_unit: str = ""
    period_days: float = 1.0  # that a capacity covers
    arcs: bool = False  # each row is one direction, unless it has columns for the other
    from_osm: bool = False  # lines meet where they share a point, and nowhere else


_HOUR = 1 / 24
_BOTH_FROM_TO: Mapping[str, Way] = {"b": "both", "f": "along", "t": "against"}

CONVENTIONS = (
    Convention(
        "MATSim",
        "freespeed permlanes",
        {"lanes": "permlanes", "allowed_uses": "modes"},
        {"length": "m", "speed": "m/s"},
        capacity_of="link",
        lanes_of="direction",
        volume_unit="vehicles",
        period_days=_HOUR,
    ),
    Convention(  # the Volpe Center's Resilience and Disaster Recovery tool
        "RDR",
        "fromnodeid tonodeid directed facilitytype freespeed alloweduses toll traveltime",
        units={"length": "mi", "speed": "mph", "free_flow_time": "minutes", "toll": "cents"},
        capacity_of="lane",
        lanes_of="direction",
        volume_unit="vehicles",
    ),
    Convention(
        "HERE",
        "dirtravel",
        {
            "one_way": "dirtravel",
            "from": "refinid fromnodeid",
            "to": "nrefinid tonodeid",
            "name": "stname streetname",
            "road_class": "funcclass",
            "allowed_uses": "artrucks",
        },
        ways={**_BOTH_FROM_TO, "n": "closed"},
        classes={"1": "motorway", "2": "main road", "3": "main road", "4": "secondary road", "5": "local road"},
    ),
    Convention(
        "TomTom",
        "fjnctid tjnctid",
        {"from": "fjnctid", "to": "tjnctid", "length": "meters", "speed": "kph", "road_class": "frc", "ferry": "ft"},
        {"length": "m", "speed": "km/h", "free_flow_time": "minutes"},
        ways={"": "both", "n": "closed"},
        classes={"-1": "not a road", "0": "motorway"}
        | dict.fromkeys("12", "main road")
        | dict.fromkeys("34", "secondary road")
        | dict.fromkeys("5678", "local road"),
    ),
    Convention(
        "GMNS",  # as osm2gmns writes it
        "tonodeid frombiway",
        {"road_class": "linktypename facilitytype"},
        {"length": "m"},
        capacity_of="lane",
        lanes_of="direction",
        volume_unit="vehicles",
        period_days=_HOUR,
        arcs=True,
    ),
    Convention(
        "GMNS",
        "tonodeid",
        capacity_of="lane",
        lanes_of="direction",
        volume_unit="vehicles",
        period_days=_HOUR,
    ),
    Convention(
        "AequilibraE",
        "anode bnode direction",
        {"one_way": "direction", "allowed_uses": "modes"},
        {"length": "m"},
        lanes_of="direction",
    ),
    Convention(  # its costs are lengths or times, and a negative one bars that direction
        "pgRouting",
        "source target cost reversecost",
        {"cost": "", "one_way": "", "id": "gid id", "length": "lengthm km length", "free_flow_time": "costs"},
        {"free_flow_time": "seconds"},
    ),
    Convention(
        "Visum",
        "fromnodeno tonodeno",
        {
            "capacity": "capprt",
            "speed": "v0prt",
            "road_class": "typeno",
            "id": "no",
            "allowed_uses": "tsysset",
            "geometry": "wktpoly",
            "free_flow_time": "t0prt",
        },
        arcs=True,
        capacity_of="link",
        lanes_of="direction",
        volume_unit="vehicles",
    ),
    Convention(  # the United States' Freight Analysis Framework
        "FAF5",
        "dir abfinalspeed",
        {"one_way": "dir", "speed": "abfinalspeed", "road_class": "classdescription"},
        {"length": "mi", "speed": "mph", "free_flow_time": "minutes"},
        lanes_of="direction",
    ),
    Convention(  # the Global Roads Inventory Project
        "GRIP",
        "gprtp",
        {"road_class": "gprtp"},
        classes={"1": "motorway", "2": "primary", "3": "secondary", "4": "tertiary", "5": "local"},
    ),
    Convention("TransCAD", "id dir length", {"one_way": "dir"}),
    Convention(
        "RA2CE",
        "highway avgspeed rfid",
        {"id": "rfid"},
        {"length": "m", "speed": "km/h", "free_flow_time": "hours"},
        lanes_of="road",
        from_osm=True,
    ),
    Convention(
        "OSMnx",
        "highway reversed",
        units={"length": "m", "speed": "km/h", "free_flow_time": "seconds"},
        lanes_of="road",
        from_osm=True,
    ),
    Convention("Geofabrik", "osmid fclass", units={"speed": "km/h"}, ways=_BOTH_FROM_TO, from_osm=True),
    *(
        Convention("OpenStreetMap", signs, units={"speed": "km/h"}, lanes_of="road", from_osm=True)
        for signs in ("highway osmid", "highway othertags", "highway osmwayid", "taghighway", "highway assettype")
    ),
)


def convention_of(table: InputTable) -> Convention:
    keys = set(map(heading_key, table.columns))
    return next((known for known in CONVENTIONS if keys.issuperset(known.signs.split())), Convention())
