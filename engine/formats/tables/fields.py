"""The columns that each kind of table can have, and the other names under which they are recognised."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

from engine.language.text import mark, tr

_BRACKETS = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]\s*$")
_PER_LENGTH = re.compile(r"(?:/|per[ _]?)[^/(\[]{0,12}?(km|kilomet(?:re|er)|mile|\bmi|\bmet(?:re|er))\b", re.IGNORECASE)


@lru_cache(maxsize=4096)  # every heading is held against every field
def heading_key(heading: str) -> str:
    """'Free-flow time (min)' and 'FREE_FLOW_TIME' give the same key. 'Cost ($/km)' is a cost per km, and not a cost."""
    bare = _BRACKETS.sub("", heading) or heading
    if per_length(heading) and not per_length(bare):
        bare += " per km"
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", bare).casefold()))


def per_length(heading: str) -> str:
    """'km' for 'Cost ($/km)', and 'mile' for 'cost_per_mile'."""
    return match[1].casefold() if (match := _PER_LENGTH.search(heading)) else ""


def heading_unit(heading: str) -> str:
    """What a heading has in brackets, or as its last word: 'km' for 'Length (km)' and for 'length_km'."""
    if match := _BRACKETS.search(heading):
        return match[1].strip().casefold()
    return "%" if heading.endswith("%") else re.split(r"[\s_]", heading.casefold())[-1]


@dataclass(frozen=True)
class InputField:
    name: str
    label: str
    aliases: str = ""  # heading keys, the likeliest first
    required: bool = False  # in a network as tables
    native: bool = True  # read by every command, and not by an import alone

    @property
    def keys(self) -> list[str]:
        return [heading_key(self.name), *self.aliases.split()]


def _extra(name: str, label: str, aliases: str = "") -> InputField:
    return InputField(name, label, aliases, native=False)


_X = InputField("x", mark("X or longitude"), "xcoord lon longitude long lng easting positionx xcoordinate")
_Y = InputField("y", mark("Y or latitude"), "ycoord lat latitude northing positiony ycoordinate")
_NAME = InputField("name", mark("Name"), "label nodename placename portname title")
_KINDS = "nodetype nodekind type category"
_LINK = InputField("link", mark("Link id"), "linkid id linkno road roadid edgeid segmentid", required=True)
_CAPACITY = "cap capacityperlane lanecapacity capacityvph capacityteu"
_SPEED = _extra(
    "speed",
    mark("Speed"),
    "freespeed freeflowspeed ffspeed travelspeed speedkmh speedkph speedmph avgspeed speedlimit maxspeed",
)
_COST_PER_KM = _extra(
    "cost_per_km", mark("Transport cost per km"), "costkm transportcostperkm unitcostperkm costpermile"
)
_REPAIR_PER_KM = _extra(
    "repair_cost_per_km",
    mark("Repair cost per km"),
    "repaircostkm repairperkm rebuildcostperkm reconstructioncostperkm replacementcostperkm repaircostpermile",
)
_LENGTHS = "lengthkm lengthm lengthmi lenkm len segmentlength distance distancekm dist km longueur comprimento länge"
FROM_TO = (  # heading keys that go together
    *(("from", "to"), ("fromnodeid", "tonodeid"), ("fromnode", "tonode"), ("fromid", "toid"), ("source", "target")),
    *(("initnode", "termnode"), ("anode", "bnode"), ("startnode", "endnode"), ("start", "end")),
    *(("origin", "destination"), ("u", "v"), ("a", "b"), ("fromnodeno", "tonodeno"), ("inode", "jnode")),
    *(("fnode", "tnode"), ("nodea", "nodeb"), ("frfranode", "tofranode")),
)
_FROM = InputField("from", mark("From node"), " ".join(start for start, _ in FROM_TO[1:]), True)
_TO = InputField("to", mark("To node"), " ".join(end for _, end in FROM_TO[1:]), True)
_ENDS = replace(_FROM, required=False, native=False), replace(_TO, required=False, native=False)
_SHORTFALL = InputField("shortfall_cost", mark("Shortfall cost"), "unsentcost costofshortfall")
_CLASSES = "class facilitytype fclass highway roadtype functionalclass linktype category type"

FIELDS: Mapping[str, tuple[InputField, ...]] = {
    "nodes": (
        InputField("id", mark("Id"), "nodeid node nodeno nodenumber n no osmid", required=True),
        InputField("kind", mark("Kind"), _KINDS, required=True),
        _X,
        _Y,
        _NAME,
        InputField("through", mark("Through traffic"), "throughtraffic"),
        _SHORTFALL,
        InputField("throughput", mark("A port's throughput")),
        InputField("weight", mark("Weight, such as population")),
        _extra("zone", mark("Zone"), "zoneid taz"),
    ),
    "links": (
        InputField("id", mark("Id"), "linkid link linkno edgeid segmentid roadid objectid osmid fid", required=True),
        _FROM,
        _TO,
        InputField("name", mark("Name"), "roadname linkname streetname label"),
        _extra("road_number", mark("Road number"), "ref routenumber routenum roadno roadclassificationnumber"),
        InputField("capacity", mark("Capacity"), _CAPACITY, required=True),
        InputField(
            "free_flow_time", mark("Free-flow time"), "fftime fft traveltime time timemin timeh minutes hours", True
        ),
        InputField("cost", mark("Transport cost"), "transportcost unitcost", required=True),
        InputField("repair_cost", mark("Repair cost"), "rebuildcost reconstructioncost replacementcost", required=True),
        InputField("road_class", mark("Road class"), _CLASSES),
        _extra("length", mark("Length"), _LENGTHS),
        _SPEED,
        _extra("lanes", mark("Lanes"), "numlanes nlanes numberoflanes"),
        InputField("two_way", mark("Two-way"), "bidirectional bothways"),
        _extra("one_way", mark("One-way"), "directed direction dir traveldirection directionality"),
        InputField("mode", mark("Mode"), "transportmode"),
        InputField("repair", mark("Repair: partial or whole"), "repairtype"),
        InputField("section", mark("Section")),
        InputField("repair_days", mark("Days to rebuild"), "rebuilddays reconstructiondays"),
        InputField("protection_cost", mark("Protection cost"), "retrofitcost"),
        InputField("protection", mark("Loss that protection averts")),
        InputField("assumed", mark("Illustrative values")),
        _COST_PER_KM,
        _REPAIR_PER_KM,
        _extra("toll", mark("Toll")),
        InputField("background_flow", mark("Other traffic"), "background othertraffic"),
        InputField("alpha", mark("Alpha"), "bpralpha vdfalpha"),
        InputField("beta", mark("Beta"), "bprbeta vdfbeta power"),
        _extra("bridge", mark("Is a bridge"), "isbridge"),
        _extra("tunnel", mark("Is a tunnel"), "istunnel"),
        _extra("ferry", mark("Is a ferry"), "isferry"),
        _extra("allowed_uses", mark("Allowed uses"), "modes"),
        InputField("geometry", mark("Shape (WKT)"), "wkt geom thegeom wktgeom"),
        _extra("from_x", mark("X of the from node"), "startx x1 fromlon positionx"),
        _extra("from_y", mark("Y of the from node"), "starty y1 fromlat positiony"),
        _extra("to_x", mark("X of the to node"), "endx x2 tolon"),
        _extra("to_y", mark("Y of the to node"), "endy y2 tolat"),
    ),
    "demand": (
        InputField(
            "origin", mark("Origin"), "ozoneid origtaz origzoneid originzone originid orig fromzone from source o", True
        ),
        InputField(
            "destination",
            mark("Destination"),
            "dzoneid desttaz destzoneid destinationzone destinationid dest tozone to target d",
            required=True,
        ),
        InputField(
            "volume", mark("Volume"), "demand total trips containers teu vehicles trucks tonnes flow quantity", True
        ),
        _SHORTFALL,
    ),
    "settings": (
        InputField("setting", mark("Setting"), "parameter key name", required=True),
        InputField("value", mark("Value"), required=True),
    ),
    "damage": (
        _LINK,
        InputField("loss", mark("Loss"), "damage capacityloss losspct losspercent", required=True),
        _extra("intensity", mark("Depth, or share of capacity left"), "linkavailability availability pga mmi"),
        InputField("days", mark("Days to repair"), "repairdays daystorepair durationdays"),
        *_ENDS,
    ),
    "plan": (_LINK, InputField("repair", mark("Repair level"), "repairlevel level", required=True), *_ENDS),
    "places": (
        _extra("id", mark("Id"), "code placeid locode zoneid oid"),
        _NAME,
        _extra("kind", mark("Kind"), _KINDS),
        _X,
        _Y,
        _SHORTFALL,
        _extra("throughput", mark("A port's throughput"), "annualthroughput throughputteu teu tonnage tonnes"),
        _extra("weight", mark("Weight, such as population"), "population pop popmax totalpop inhabitants gdp output"),
    ),
    "names": (_NAME, _X, _Y),
    "zones": (_extra("zone", mark("Zone in the demand")), _extra("target", mark("Its node or area"))),
    "classes": (
        _extra("road_class", mark("Road class"), _CLASSES),
        _extra("capacity", mark("Capacity")),
        _SPEED,
        _COST_PER_KM,
        _REPAIR_PER_KM,
        _extra("repair_days_per_km", mark("Days to rebuild a km"), "repairdayskm daysperkm"),
        _extra("mode", mark("Mode")),
        _extra("repair", mark("Repair: partial or whole")),
    ),
    "join": (_extra("key", mark("Matching column")),),
    "hazard": (
        _extra(
            "intensity",
            mark("Intensity"),
            "depth depthm depthcm depthmm waterdepth flooddepth maxdepth mmi pga pgv severity hazard loss gridcode",
        ),
    ),
}

KNOWN_HEADINGS = frozenset(key for fields in FIELDS.values() for field in fields for key in field.keys if len(key) > 1)


def label_of(role: str, name: str) -> str:
    return next(tr(field.label) for field in FIELDS[role] if field.name == name)
