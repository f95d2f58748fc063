"""Which columns of a table of links are read. One that could matter is read or asked about."""

import re
from collections.abc import Mapping

from engine.formats.findings import InputFindings
from engine.formats.importing.classes import guess_class_column
from engine.formats.importing.conventions import convention_of
from engine.formats.importing.directions import ONE_WAY_WORDS
from engine.formats.importing.hazard_maps import hazard_columns
from engine.formats.importing.link_ends import end_columns
from engine.formats.importing.recipe import Source
from engine.formats.osm.tags import TAGS
from engine.formats.tables.directed import directed_columns
from engine.formats.tables.fields import FIELDS, heading_key
from engine.formats.tables.mapping import guess_columns
from engine.formats.tables.numbers import MISSING
from engine.formats.tables.reading import word_of
from engine.formats.tables.table import InputTable, is_numeric
from engine.language.text import listing, mark, tr

COMPLETE = ("capacity", "free_flow_time", "cost", "repair_cost")  # a table with all of these is one of our own kind
MONEY = frozenset(("cost", "repair_cost", "cost_per_km", "repair_cost_per_km", "toll"))

# Parts of a heading that make it worth a question, and that question.
_HINTS = {
    "one_way": (
        r"^dir(?!flag)|dir$|direc|oneway|^sens|sentido|richtung|einbahn",
        mark("Does one of these columns say which way traffic runs?"),
    ),
    "capacity": (r"^cap|cap$|kapaz|capac", mark("Is one of these columns the capacity?")),
    "free_flow_time": (
        r"(?<!date)time(?!stamp)|^tt|^t0|fft|minut|tiempo|tempo|temps|zeit",
        mark("Is one of these columns the travel time on the empty link?"),
    ),
    "speed": (r"spd|kph|kmh|mph|^v0|^vel|^vit", mark("Is one of these columns the speed on the empty link?")),
    "id": (r"id$|^id|^cod|code$", mark("Is one of these columns the id by which other tables name the links?")),
}
_SETTLED_BY = {"one_way": "two_way", "speed": "free_flow_time"}
_BEARINGS = {word for way in ("north", "east", "south", "west") for word in (way, way[0], f"{way[0]}b", f"{way}bound")}
_MOST_OFFERED = 6
_NONE = "none"


def guess_link_columns(table: InputTable, findings: InputFindings) -> dict[str, str]:
    """The columns that the headings suggest, without those that the values or the map contradict."""
    columns, convention = guess_columns(table, "links"), convention_of(table)
    by_key = {heading_key(heading): heading for heading in reversed(table.columns)}
    if "road_class" not in columns and (heading := guess_class_column(table, columns.values())):
        columns["road_class"] = heading
    if convention.from_osm and "highway" in table.columns:
        columns["road_class"] = "highway"
    if "one_way" in columns and not _surely_directions(table, columns["one_way"]):
        del columns["one_way"]
    for field, keys in convention.columns.items():
        heading = next((by_key[key] for key in keys.split() if key in by_key), None)
        if heading or not keys:
            columns = {name: own for name, own in columns.items() if name != field and own != heading}
            columns |= {field: heading} if heading else {}
    if "id" in columns and _may_repeat(table, columns) and not _unique(table, columns["id"]):
        del columns["id"]
        others = (by_key[key] for key in FIELDS["links"][0].keys if key in by_key)
        columns |= next(({"id": heading} for heading in others if _unique(table, heading)), {})
    if table.shape_kind:
        ends = end_columns(table, columns, findings)
        foreign = () if "protection_cost" in columns else ("protection",)
        unread = ("from", "to", "geometry", "from_x", "from_y", "to_x", "to_y", *foreign)
        columns = {field: heading for field, heading in columns.items() if field not in unread} | ends
    return columns


def ask_about_columns(source: Source, stated: Mapping[str, str], findings: InputFindings) -> None:
    """Ask about the unread columns that could hold something that the links lack, and name the rest."""
    table, columns = source.table, source.columns
    directed = directed_columns(table.columns)
    for field, (hint, question) in _HINTS.items():
        offered = [
            heading
            for heading in _unread(source)
            if re.search(hint, heading_key(directed[heading].plain if heading in directed else heading))
            and _could_hold(table, heading, field)
        ][:_MOST_OFFERED]
        if (
            not offered
            or field in stated
            or _SETTLED_BY.get(field) in columns
            or convention_of(table).columns.get(field) == ""
        ):
            continue
        if field in columns:
            if field in ("one_way", "capacity", "free_flow_time"):
                message = tr("This is read as '{field}', and not: {names}.", field=field, names=listing(offered))
                findings.warn(message, table.columns[columns[field]].place())
            continue
        likely = [
            heading for heading in offered if field == "one_way" and _words(table, heading) <= ONE_WAY_WORDS.keys()
        ]
        likely = [heading for heading in likely if not _words(table, heading) <= {"n", "1"}]  # a bearing, a constant
        options = {**{heading: heading for heading in offered}, _NONE: tr("None of them")}
        text = tr("{place}: {message}", place=source.name, message=tr(question))
        answer = findings.choose(f"{source.name}:{field}_column", text, options, [*likely, _NONE][0], field != "id")
        if answer != _NONE:
            columns[field] = answer
    if unread := _unread(source):
        findings.note(tr("These columns are not used: {names}.", names=listing(unread, 40)), table.place())


def _unread(source: Source) -> list[str]:
    table, read = source.table, {*source.columns.values(), *hazard_columns(source.table)}
    for heading, column in directed_columns(table.columns).items():
        read.add(column.back or "")
        if convention_of(table).name == "pgRouting":
            read.add(heading)
    if convention_of(table).from_osm:
        read |= {*TAGS, "other_tags"}
    return [
        heading
        for heading, column in table.columns.items()
        if heading not in read and not heading.startswith("geometry_") and column.cells.count("") < len(table)
    ]


def _could_hold(table: InputTable, heading: str, field: str) -> bool:
    if field == "id":
        return _unique(table, heading)
    words = _words(table, heading)
    if field == "one_way":
        return 0 < len(words) <= 8 and len(words & _BEARINGS) < 2
    return bool(words - {"0"}) and all(map(is_numeric, words))


def _surely_directions(table: InputTable, heading: str) -> bool:
    """A column 'direction' may also be a bearing, or a code that varies by agency."""
    if heading_key(heading) not in ("direction", "dir"):
        return True
    words = _words(table, heading)
    if words <= {"0", "1", "-1"}:
        return bool(directed_columns(table.columns))  # as TransCAD and AequilibraE write them
    return all(len(word) > 1 and word in ONE_WAY_WORDS for word in words)


def _may_repeat(table: InputTable, columns: Mapping[str, str]) -> bool:
    """In a table that calls them its links' ids, a repeated one is an error and not a reason to number the links."""
    if table.shape_kind:
        return True
    own_name = heading_key(columns["id"]) in ("id", "linkid")
    return ("free_flow_time" not in columns and (not own_name or "directed" in table.columns)) or convention_of(
        table
    ).from_osm


def _unique(table: InputTable, heading: str) -> bool:
    texts = set(table.columns[heading].texts()) - {""}
    return len(texts) == len(table) and not any(text.startswith("[") for text in texts)


def _words(table: InputTable, heading: str) -> set[str]:
    return {word_of(text) for text in set(table.columns[heading].texts()) if not MISSING.fullmatch(text)}
