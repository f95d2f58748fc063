"""The table of links."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from itertools import count

from engine.formats.files import require_few_links
from engine.formats.findings import InputFindings, InputPlace
from engine.formats.tables.fields import FIELDS
from engine.formats.tables.ids import Ids, read_unique
from engine.formats.tables.numbers import HOURS
from engine.formats.tables.reading import YES_NO, Reading
from engine.formats.tables.wkt import parse_line
from engine.language.text import tr
from engine.model.network import MODES, Link, Mode, Node, Point

REQUIRED = tuple(field.name for field in FIELDS["links"] if field.required)
_LINK_FIELDS = frozenset(field.name for field in fields(Link))
MODE_WORDS: dict[str, Mode] = {
    **{mode: mode for mode in MODES},
    **dict.fromkeys(("truck", "highway", "roads"), "road"),
    **dict.fromkeys(("railway", "railroad", "train"), "rail"),
    **dict.fromkeys(("water", "barge", "river", "canal", "ferry", "inland waterway"), "waterway"),
    **dict.fromkeys(("transshipment", "transhipment"), "transfer"),
}
DIRECTION_WORDS = {  # whether the link is two-way
    **dict.fromkeys(("two-way", "two way", "twoway", "2-way", "both", "both ways", "bidirectional"), True),
    **dict.fromkeys(("one-way", "one way", "oneway", "1-way"), False),
}


@dataclass(slots=True)
class LinkRow:
    """A link while it is being put together. None is a value that its table did not give."""

    place: InputPlace
    id: str
    start: str
    end: str
    line: list[Point] = field(default_factory=list)  # with its two ends, in either direction
    capacity: float | None = None
    free_flow_time: float | None = None
    cost: float | None = None
    repair_cost: float | None = None
    name: str = ""
    two_way: bool | None = None
    mode: Mode | None = None
    alpha: float | None = None
    beta: float | None = None
    background_flow: float | None = None
    whole_repair: bool | None = None
    road_class: str = ""
    section: str = ""
    repair_days: float | None = None
    protection_cost: float | None = None
    protection: float | None = None
    assumed: tuple[str, ...] = ()
    # What an import knows besides:
    index: int = 0  # in its table
    road_number: str = ""
    structure: str = ""  # "bridge", "tunnel" or "roundabout"
    one_direction: bool = False  # of a two-way road, though its repair cost is that of both
    from_osm: bool = False
    vertices: Sequence[int] = ()  # the id of each point of the line


def read_link_rows(reading: Reading) -> list[LinkRow]:
    """A row for each of the table's, with the columns of a network as tables."""
    require_few_links(len(reading), reading.table.source)
    strict, blank = reading.findings.strict, [""] * len(reading)
    columns = zip(
        [reading.table.place(index) for index in range(len(reading))],
        [id_ or "" for id_ in read_unique(reading, "id")] if "id" in reading else blank,
        reading.texts("from", required="from" in reading),
        reading.texts("to", required="to" in reading),
        _lines(reading),
        reading.numbers("capacity", strict),
        reading.numbers("free_flow_time", strict, units=HOURS),
        reading.numbers("cost", strict),
        reading.numbers("repair_cost", strict),
        reading.texts("name"),
        reading.words("two_way", YES_NO | DIRECTION_WORDS, tr("Enter yes or no.")),
        read_modes(reading),
        reading.numbers("alpha", units=()),
        reading.numbers("beta", units=()),
        reading.numbers("background_flow"),
        read_repair_kinds(reading),
        reading.texts("road_class"),
        reading.texts("section"),
        reading.days("repair_days"),
        reading.numbers("protection_cost"),
        reading.shares("protection", required=False) if "protection" in reading else [None] * len(reading),
        _assumed(reading),
        strict=True,
    )
    return [LinkRow(*values) for values in columns]


def read_modes(reading: Reading) -> list[Mode | None]:
    return reading.words("mode", MODE_WORDS, tr("Enter road, rail, waterway or transfer."))


def read_repair_kinds(reading: Reading) -> list[bool | None]:
    return reading.words("repair", {"partial": False, "whole": True}, tr("Enter partial or whole."))


def _assumed(reading: Reading) -> list[tuple[str, ...]]:
    texts = reading.texts("assumed")
    names = {text: tuple(name for name in re.findall(r"\w+", text) if name in _LINK_FIELDS) for text in set(texts)}
    return [names[text] for text in texts]


def _lines(reading: Reading) -> list[list[Point]]:
    texts = reading.texts("geometry")
    if "geometry" in reading:  # a shape too long for one cell of a workbook goes on in geometry_2, geometry_3...
        headings = (f"{reading.columns['geometry'].name}_{number}" for number in count(2))
        while column := reading.table.columns.get(next(headings)):
            texts = [text + more for text, more in zip(texts, column.texts(), strict=True)]
    lines = []
    for index, text in enumerate(texts):
        try:
            lines.append(parse_line(text))
        except ValueError:
            lines.append([])
            reading.findings.problem(
                tr(
                    "'{text}' is not a line. Write it as LINESTRING (0 0, 5 2, 9 3), or leave the cell empty.",
                    text=text[:40],
                ),
                reading.place("geometry", index),
            )
    return lines


def match_ends(rows: list[LinkRow], reading: Reading, nodes: Ids) -> None:
    """Replace the text at each end by the id of the node that it names."""
    for index, row in enumerate(rows):
        for name, attribute in (("from", "start"), ("to", "end")):
            text = getattr(row, attribute)
            setattr(row, attribute, nodes.find(text) or "")
            if text and not getattr(row, attribute):
                reading.findings.problem(nodes.complaint(text), reading.place(name, index))


def make_links(rows: list[LinkRow], nodes: dict[str, Node], findings: InputFindings) -> dict[str, Link]:
    """The links of the rows that are whole. A node with no position gets that of a line's end."""
    links = {}
    for row in rows:
        if row.start and row.start == row.end:
            message = tr(
                "The link starts and ends at '{start}'. Join two different nodes, or remove the row.", start=row.start
            )
            findings.problem(message, row.place)
        elif row.id and row.start and row.end:
            links[row.id] = Link(
                row.id,
                row.start,
                row.end,
                row.capacity,
                row.free_flow_time,
                row.cost,
                row.repair_cost,
                row.name,
                bool(row.two_way),
                row.mode or "road",
                row.alpha,
                row.beta,
                row.background_flow or 0.0,
                bool(row.whole_repair),
                row.road_class,
                _bends(row, nodes) if row.line else (),
                row.section,
                row.repair_days,
                row.protection_cost,
                row.protection,
                row.assumed,
            )
    return links


def _bends(row: LinkRow, nodes: dict[str, Node]) -> tuple[Point, ...]:
    line = row.line

    def miss(first: Point, last: Point) -> float:
        ends = (nodes[row.start].position, first), (nodes[row.end].position, last)
        return sum(math.dist(position, point) for position, point in ends if position)

    if miss(line[-1], line[0]) < miss(line[0], line[-1]):
        line = line[::-1]
    for node, point in ((row.start, line[0]), (row.end, line[-1])):
        if nodes[node].position is None:
            nodes[node] = replace(nodes[node], position=point)
    first, last = (_same(line[at], nodes[node].position) for at, node in ((0, row.start), (-1, row.end)))
    return tuple(line[first : len(line) - last])


def _same(point: Point, other: Point | None) -> bool:
    """Up to the digits that a spreadsheet keeps."""
    return other is not None and math.dist(point, other) <= 1e-13 * math.hypot(*point)
