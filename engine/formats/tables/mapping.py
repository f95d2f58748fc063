"""Which column holds which field."""

from engine.formats.findings import Findings, Place
from engine.formats.tables.fields import FIELDS, Field, heading_key
from engine.formats.tables.table import Table

DBF_NAME_LENGTH = 10
# Parts of a heading that give its field away when no whole name does, as in 'DailyVehicles'.
_FRAGMENTS = {
    "capacity": ("capacit",),
    "length": ("length",),
    "speed": ("speed",),
    "road_class": ("class",),
    "origin": ("orig",),
    "destination": ("dest",),
    "volume": ("volume", "vehicles", "trucks", "containers", "trips", "demand", "tonn", "teu"),
    "intensity": ("depth", "intens"),
}


def guess_columns(table: Table, role: str) -> dict[str, str]:
    """The likeliest column for each field that seems to have one. No column serves twice."""
    fields = FIELDS.get(role, ())
    ranked = sorted(
        (rank, order, position, field.name, heading)
        for order, field in enumerate(fields)
        for position, heading in enumerate(table.columns)
        if (rank := _rank(field, heading)) is not None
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
    return {field.name: columns[field.name] for field in fields if field.name in columns}


def stated_columns(table: Table, role: str, findings: Findings) -> dict[str, str]:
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
            findings.warn(f"This column is read as '{field.name}'.", Place(table.source, None, heading))
    return columns


def _rank(field: Field, heading: str) -> float | None:
    key, keys = heading_key(heading), field.keys
    if key in keys:
        return keys.index(key)
    if len(heading) == DBF_NAME_LENGTH and len(key) > 6 and any(known.startswith(key) for known in keys):
        return 50  # cut short by a shapefile
    if any(fragment in key for fragment in _FRAGMENTS.get(field.name, ())) and not key.startswith(("shape", "wkt")):
        return 100
    return None
