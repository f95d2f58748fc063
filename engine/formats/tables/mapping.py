"""Which column holds which field."""

from collections.abc import Mapping
from itertools import takewhile

from engine.formats.files import require_few_links
from engine.formats.findings import InputFindings, InputPlace
from engine.formats.tables.directed import directed_columns
from engine.formats.tables.fields import FIELDS, InputField, heading_key
from engine.formats.tables.table import HEADER_SEARCH_ROWS, InputTable, Row, cut_table
from engine.language.text import tr
from engine.model.network import MAX_LINKS

DBF_NAME_LENGTH = 10
_BY_FRAGMENT = 100  # the rank of such a match
# Parts of a heading that give its field away when no whole name does, as in 'DailyVehicles'.
_FRAGMENTS = {
    "capacity": ("capacit", "capacid", "kapazit"),
    "length": ("length",),
    "speed": ("speed", "veloci", "vitesse", "geschwind"),
    "road_class": ("class",),
    "origin": ("orig",),
    "destination": ("dest",),
    "volume": ("volume", "vehicles", "trucks", "containers", "trips", "demand", "tonn", "teu"),
    "throughput": ("throughput",),
    "weight": ("populat", "poblaci", "habitant", "einwohner", "pop1", "pop2"),
    "intensity": ("depth", "intens"),
}
# These may as well be places in a matrix, so they count only as the first columns of a narrow table.
_PLAIN_ENDS = {"port": "origin", "warehouse": "destination", "depot": "destination"}


def guess_columns(table: InputTable, role: str) -> dict[str, str]:
    """The likeliest column for each field that seems to have one. No column serves twice."""
    fields = FIELDS.get(role, ())
    directed = directed_columns(table.columns) if role == "links" else {}
    backs = {column.back for column in directed.values()}
    ranked = sorted(
        (rank, heading in directed, order, position, field.name, heading)
        for order, field in enumerate(fields)
        for position, heading in enumerate(table.columns)
        if heading not in backs
        and (rank := _rank(field, directed[heading].plain if heading in directed else heading)) is not None
    )
    columns: dict[str, str] = {}
    for *_, name, heading in ranked:
        if name not in columns and heading not in columns.values():
            columns[name] = heading
    if heading_key(columns.get("to", "")) == "b" and heading_key(columns.get("from", "")) != "a":
        del columns["to"]  # B is a node beside an A, and alpha beside a Power
    if heading_key(columns.get("beta", "")) == "power":
        for heading in (h for h in table.columns if heading_key(h) == "b" and h not in columns.values()):
            columns.setdefault("alpha", heading)
    if role == "demand" and len(table.columns) <= 3:
        for heading in takewhile(lambda heading: heading_key(heading) in _PLAIN_ENDS, table.columns):
            columns.setdefault(_PLAIN_ENDS[heading_key(heading)], heading)
    return {field.name: columns[field.name] for field in fields if field.name in columns}


def stated_columns(table: InputTable, role: str, findings: InputFindings) -> dict[str, str]:
    """The columns that bear their field's own name. A required one may have another known name, with a warning."""
    guessed, columns = guess_columns(table, role), {}
    for field in FIELDS[role]:
        heading = guessed.get(field.name)
        if heading is None or not field.native:
            continue
        if heading_key(heading) == field.keys[0]:
            columns[field.name] = heading
        elif field.required and heading_key(heading) in field.keys:
            columns[field.name] = heading
            findings.warn(
                tr("This column is read as '{name}'.", name=field.name), InputPlace(table.source, None, heading)
            )
    return columns


def rival_columns(table: InputTable, role: str, columns: Mapping[str, str]) -> dict[str, list[str]]:
    """The unused columns that suit a field as well as the one that it has, such as 'TEU 2023' and 'TEU 2024'."""
    backs = {column.back for column in directed_columns(table.columns).values()} if role == "links" else set()
    free = [heading for heading in table.columns if heading not in {*columns.values(), *backs}]
    rivals = {
        field.name: [heading for heading in free if _rank(field, heading) == rank]
        for field in FIELDS.get(role, ())
        if field.name in columns and (rank := _rank(field, columns[field.name])) is not None and rank >= _BY_FRAGMENT
    }
    return {field: headings for field, headings in rivals.items() if headings}


def refuse_too_many_links(source: str, start: list[Row], rows: int) -> None:
    """Judge a long table by its first rows, since reading all of it would take minutes."""
    if rows > MAX_LINKS + HEADER_SEARCH_ROWS:
        table = cut_table(source, "", start)
        if {"from", "to"} <= set(guess_columns(table, "links")) and "volume" not in guess_columns(table, "demand"):
            require_few_links(rows - (len(start) - len(table)), source)


def _rank(field: InputField, heading: str) -> float | None:
    key, keys = heading_key(heading), field.keys
    if key in keys:
        return keys.index(key)
    if len(heading) == DBF_NAME_LENGTH and len(key) > 6 and any(known.startswith(key) for known in keys):
        return 50  # cut short by a shapefile
    if any(fragment in key for fragment in _FRAGMENTS.get(field.name, ())) and not key.startswith(("shape", "wkt")):
        return _BY_FRAGMENT
    return None
