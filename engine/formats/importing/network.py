"""The nodes and links of an import."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import count, groupby
from typing import Any

import numpy as np
import shapely

from engine.formats.files import require_few_links
from engine.formats.findings import InputFindings
from engine.formats.gis.projection import Points, crs_name, lengths_km, metres_per_unit
from engine.formats.importing.classes import Classes
from engine.formats.importing.conventions import convention_of
from engine.formats.importing.coordinates import ask_network_crs, positions_in, shapes_in
from engine.formats.importing.directions import Ways, by_direction, read_ways, set_two_way
from engine.formats.importing.junctions import connect, divided
from engine.formats.importing.link_columns import MONEY
from engine.formats.importing.link_ends import align_lines, one_ways_follow_lines
from engine.formats.importing.link_values import Context, LinkValues, is_complete
from engine.formats.importing.recipe import Draft, Recipe, Road, Source
from engine.formats.importing.repeats import without_repeats
from engine.formats.tables.fields import heading_key
from engine.formats.tables.ids import Ids, loose
from engine.formats.tables.links import LinkRow, make_links, match_ends, read_link_rows
from engine.formats.tables.nodes import read_nodes, read_points
from engine.formats.tables.reading import Reading
from engine.language.text import listing, tr
from engine.model.errors import InputError
from engine.model.network import Link, Node, Point

Lines = list[list[Point]]


@dataclass(frozen=True)
class _LinkTable:
    source: Source
    reading: Reading  # with a row for each of `rows`
    rows: list[LinkRow]
    ways: Ways

    @property
    def names_its_nodes(self) -> bool:
        return "from" in self.reading


def read_nodes_and_links(
    draft: Draft, recipe: Recipe, settings: dict[str, Any], usual_time_unit: str
) -> tuple[dict[str, Node], dict[str, Link]]:
    """`settings` holds those that are stated, and gains the coordinate system and the time unit."""
    findings = draft.findings
    tables = [table for source in draft.of("links") if (table := _link_table(source, findings))]
    config = _config(draft)
    context = Context(Classes(draft, recipe), settings, config, bool(draft.of("settings")), usual_time_unit)
    crs = settings["crs"] = _network_crs(draft, tables, settings.get("crs") or config.get("crs", ""), context)
    layered = any(table.source.table.shape_kind for table in tables)
    nodes = read_all_nodes(draft, crs, ask_crs=layered)
    listed = Ids(nodes) if draft.of("nodes") else None
    named: list[LinkRow] = []
    drawn: list[LinkRow] = []
    _number(tables)
    for table in tables:
        if table.names_its_nodes:
            _find_nodes(table, nodes, listed)
        (named if table.names_its_nodes else drawn).extend(_valued_rows(table, nodes, crs, context))
    if (unknown := context.classes.unknown()) and any(row.assumed for row in (*named, *drawn)):
        message = tr(
            "These classes are not known, and get the values of a main road: {names}. Enter their own.",
            names=listing(unknown),
        )
        findings.warn(message)
    priced = any(source.columns.keys() & MONEY for source in draft.of("links", "classes"))
    if priced and any(MONEY.intersection(row.assumed) for row in (*named, *drawn)):
        findings.warn(tr("The classes' illustrative costs are in US dollars. Replace them if your own are not."))
    loops = [row for row in named if row.start and row.start == row.end]
    for row in loops:
        findings.warn(tr("The link starts and ends at '{start}', and is left out.", start=row.start), row.place)
    rows = [row for row in named if not row.start or row.start != row.end]
    rows += connect(drawn, nodes, crs, _stops(draft, crs), findings) if drawn else []
    _make_ids_unique(rows, findings)
    links = make_links(rows, nodes, findings)
    sources = {table.source.name: table.source for table in tables}
    for row in rows:
        draft.link_rows[row.id] = sources[row.place.source], row.index
        draft.roads[row.id] = Road(row.road_number or row.name, row.structure, row.one_direction)
    if not context.has_settings:
        settings.setdefault("time_unit", "hours")  # that of the times which were worked out
    # A junction of links that are all left out, such as footpaths, goes with them.
    linked = {end for row in rows for end in (row.start, row.end)}
    for end in {end for table in tables for row in table.rows for end in (row.start, row.end)} - linked:
        if end in nodes and nodes[end].kind == "junction":
            del nodes[end]
    if not links and not findings.problems:
        findings.problem(tr("None of the rows gives a link that carries freight. Check the columns and road classes."))
    return nodes, links


def read_all_nodes(draft: Draft, crs: str, ask_crs: bool) -> dict[str, Node]:
    nodes: dict[str, Node] = {}
    for source in draft.of("nodes"):
        reading = Reading(source.table, source.columns, draft.findings)
        positions = positions_in(crs, source, reading, ask_crs)
        ids = None if "id" in reading or not source.table.shape_kind else [f"N{row}" for row in source.table.rows]
        found = read_nodes(reading, positions, ids)
        if twice := [node for node in found if node in nodes]:
            draft.findings.problem(
                tr("Another table has these nodes too: {names}.", names=listing(twice)), source.table.place()
            )
        nodes |= found
    return nodes


def _config(draft: Draft) -> Mapping[str, str]:
    tables = [source.table for source in draft.of("config") if len(source.table)]
    return {heading_key(name): column.texts()[0] for table in tables for name, column in table.columns.items()}


def _link_table(source: Source, findings: InputFindings) -> _LinkTable | None:
    reading = Reading(source.table, source.columns, findings)
    shaped = source.table.shape_kind or "geometry" in reading or "to_x" in reading
    if (not shaped or "from" in reading or "to" in reading) and not reading.require("from", "to"):
        return None
    require_few_links(len(reading), source.name)
    convention = convention_of(source.table)
    ways = read_ways(reading, convention)
    if closed := [str(row) for row, way in zip(source.table.rows, ways, strict=True) if way == "closed"]:
        message = tr("Links that are closed both ways are left out, in rows {names}.", names=listing(closed))
        findings.warn(message, source.table.place())
    reading, indices, ways = by_direction(reading, ways)
    rows, directions = read_link_rows(reading), Counter(indices)
    for row, index in zip(rows, indices, strict=True):
        row.index, row.one_direction, row.from_osm = index, directions[index] > 1, convention.from_osm
        row.vertices = source.table.vertices[index] if source.table.vertices else ()
    return _LinkTable(source, reading, rows, ways)


def _stops(draft: Draft, crs: str) -> Points:
    """Where the places are. Their problems are reported when they are put on the network."""
    points: list[Point | None] = []
    for source in draft.of("places", "names") if crs else ():
        points += positions_in(
            crs, source, Reading(source.table, source.columns, InputFindings(draft.findings.answers))
        )
    return np.array([point for point in points if point]).reshape(-1, 2).clip(-1e100, 1e100)


def _network_crs(draft: Draft, tables: list[_LinkTable], stated: str, context: Context) -> str:
    findings = draft.findings
    layers = [source.table.crs for source in draft.of("links", "nodes") if source.table.crs]
    if (stated or layers) and "crs" not in findings.answers:
        try:
            name = crs_name(stated)
        except InputError as error:
            findings.warn(tr("{error} It is disregarded.", error=error))
        else:
            return stated if stated and context.has_settings and not stated.isdecimal() else name or layers[0]
    points: list[Point | None] = [row.line[0] for table in tables for row in table.rows if row.line]
    for source in draft.of("links", "nodes"):
        if source.table.shape_kind:
            points += map(tuple, shapely.get_coordinates(source.table.shapes)[:1000].tolist())
        else:  # any problems are reported when these columns are read in earnest
            fields = ("x", "y") if source.role == "nodes" else ("from_x", "from_y")
            points += read_points(Reading(source.table, source.columns, InputFindings(findings.answers)), *fields)
    placed = np.array([point for point in points if point]).reshape(-1, 2)
    if not len(placed):
        return ""
    return ask_network_crs(placed, findings, may_be_a_drawing=context.has_settings)


def _number(tables: list[_LinkTable]) -> None:
    """Rows of a table without ids are numbered in order."""
    numbers = count(1)
    for table in tables:
        if "id" not in table.reading:
            for _, rows in groupby(table.rows, key=lambda row: row.index):
                number = next(numbers)
                for part, row in enumerate(rows, start=1):
                    row.id = f"{number}-{part}" if row.one_direction else str(number)
            table.reading.findings.note(
                tr("It has no ids for links, so they are numbered."), table.reading.table.place()
            )


def _find_nodes(table: _LinkTable, nodes: dict[str, Node], listed: Ids | None) -> None:
    """Match the ends to the table of nodes or, without one, make a node of each name."""
    if listed:
        match_ends(table.rows, table.reading, listed)
    else:
        spellings = {loose(node): node for node in nodes}
        for row in table.rows:
            row.start, row.end = (spellings.setdefault(loose(end), end) for end in (row.start, row.end))
            nodes.update((end, Node(end)) for end in (row.start, row.end) if end and end not in nodes)
    for x, y, side in (("from_x", "from_y", "start"), ("to_x", "to_y", "end")):
        for row, point in zip(table.rows, read_points(table.reading, x, y), strict=True):
            node = nodes.get(getattr(row, side))
            if node and point and not node.position:
                nodes[node.id] = replace(node, position=point)


def _valued_rows(table: _LinkTable, nodes: dict[str, Node], crs: str, context: Context) -> list[LinkRow]:
    """The rows with all their values; those of lines in several parts, divided."""
    rows, reading = table.rows, table.reading
    parts = _parts(table, crs)
    for row, lines in zip(rows, parts, strict=True):
        row.line = [point for line in lines for point in line]
    set_two_way(rows, table.ways, reading, is_complete(reading))
    against = _against(table, nodes)
    measured = [lines or _straight(row, nodes) for row, lines in zip(rows, parts, strict=True)]
    on_map = _lengths(measured, crs, table)
    kept = LinkValues(rows, reading, convention_of(table.source.table), context).complete(on_map)
    scale = metres_per_unit(crs, np.array([row.line[0] for row in rows if row.line]))
    found = []
    for row, lines, backwards, keep in zip(rows, parts, against, kept, strict=True):
        if backwards:
            row.start, row.end, row.line, row.vertices = row.end, row.start, row.line[::-1], row.vertices[::-1]
            lines = [line[::-1] for line in lines]
        if keep and table.names_its_nodes:
            found.append(row)
        elif keep and lines:
            found += divided(row, lines, scale)
        elif keep:
            reading.findings.warn(tr("It has no line, and is left out."), row.place)
    return found if context.has_settings else without_repeats(found, reading)


def _against(table: _LinkTable, nodes: dict[str, Node]) -> list[bool]:
    """True for each row whose traffic runs from its end to its start."""
    rows, reading, against = table.rows, table.reading, [way == "against" for way in table.ways]
    if not table.names_its_nodes:
        return against
    turned = align_lines(rows, nodes, reading)
    if "one_way" not in reading or heading_key(reading.headings["one_way"]) == "directed":
        return against  # each row is an arc of a graph, whose two directions may share one line
    doubtful = [own and way in ("along", "against") for own, way in zip(turned, table.ways, strict=True)]
    if any(doubtful) and one_ways_follow_lines(sum(doubtful), reading):
        return [own != other for own, other in zip(against, doubtful, strict=True)]
    return against


def _parts(table: _LinkTable, crs: str) -> list[Lines]:
    """The lines of each row. Parts that touch end to start are one line."""
    reading = table.reading
    source = replace(table.source, table=reading.table)
    if source.table.shape_kind:
        asked = "crs" in reading.findings.questions and not source.table.crs  # the network's system is this layer's
        shapes = source.table.shapes if asked else shapes_in(crs, source, reading.findings)
    elif table.names_its_nodes:
        return [[row.line] if row.line else [] for row in table.rows]
    elif "geometry" in reading:
        cells = zip(source.texts("geometry"), table.rows, strict=True)
        texts = [text.rpartition(";")[2] if row.line else None for text, row in cells]
        shapes = shapely.from_wkt(np.array(texts, dtype=object), on_invalid="ignore")
    else:
        ends = zip(read_points(reading, "from_x", "from_y"), read_points(reading, "to_x", "to_y"), strict=True)
        return [[[start, end]] if start and end else [] for start, end in ends]
    several = shapely.get_type_id(shapes) > 2
    shapes = shapes.copy()
    shapes[several] = shapely.line_merge(shapes[several], directed=True)
    pieces, owners = shapely.get_parts(shapes, return_index=True)
    points = list(map(tuple, shapely.get_coordinates(pieces).tolist()))
    parts: list[Lines] = [[] for _ in table.rows]
    start = 0
    for owner, size in zip(owners.tolist(), shapely.get_num_coordinates(pieces).tolist(), strict=True):
        if size > 1:
            parts[owner].append(points[start : start + size])
        start += size
    return parts


def _straight(row: LinkRow, nodes: dict[str, Node]) -> Lines:
    ends = [node.position for end in (row.start, row.end) if (node := nodes.get(end)) and node.position]
    return [ends] if len(ends) == 2 else []


def _lengths(parts: list[Lines], crs: str, table: _LinkTable) -> list[float | None]:
    """Kilometres on the map. A layer in no known system is measured in the unit that the analyst names."""
    lines = [line for own in parts for line in own]
    if crs:
        lengths = iter(lengths_km(lines, crs))
    elif table.source.table.shape_kind or not (table.names_its_nodes or is_complete(table.reading)):
        text = tr("With no coordinate system, one unit of the map is this many metres")
        metres = table.reading.findings.amount("map_unit", text, 1.0)
        lengths = (float(np.hypot(*np.diff(line, axis=0).T).sum()) * metres / 1000 for line in lines)
    else:
        return [None] * len(parts)
    pieces = [[next(lengths) for _ in own] for own in parts]
    return [sum(km or 0.0 for km in own) if own and None not in own else None for own in pieces]


def _make_ids_unique(rows: list[LinkRow], findings: InputFindings) -> None:
    """Two layers may each count from 1."""
    taken, seen, renamed = {row.id for row in rows}, set(), []
    for row in rows:
        if row.id and row.id in seen:
            row.id = next(name for number in count(2) if (name := f"{row.id} ({number})") not in taken)
            taken.add(row.id)
            renamed.append(row.id)
        seen.add(row.id)
    if renamed:
        findings.warn(
            tr("Links whose id was taken by one of another table are renamed: {names}.", names=listing(renamed))
        )
