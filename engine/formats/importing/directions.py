"""Which way traffic runs on each link, and links whose two directions have values of their own."""

from dataclasses import replace
from typing import cast

from engine.formats.findings import InputFindings, translated
from engine.formats.importing.conventions import Convention, Way
from engine.formats.tables.directed import directed_columns
from engine.formats.tables.fields import heading_key
from engine.formats.tables.links import DIRECTION_WORDS, LinkRow
from engine.formats.tables.numbers import MISSING
from engine.formats.tables.reading import YES_NO, Reading, word_of
from engine.formats.tables.table import Cell, as_text
from engine.language.text import mark, tr

Ways = list[Way | None]

ONE_WAY_WORDS: dict[str, Way] = {
    **{word: "both" if two_way else "along" for word, two_way in DIRECTION_WORDS.items()},
    **{word: "along" if flag else "both" for word, flag in YES_NO.items()},
    **dict.fromkeys(("ft", "ab", "forward", "positive", "in direction", "sens direct"), "along"),
    **dict.fromkeys(("tf", "ba", "-1", "reverse", "backward", "negative"), "against"),
    **dict.fromkeys(("in opposite direction", "sens inverse"), "against"),
    **dict.fromkeys(("b", "reversible", "alternating", "both directions", "double sens"), "both"),
    **dict.fromkeys(("closed", "sans objet"), "closed"),
}
_WAYS = {
    "both": mark("Two-way"),
    "along": mark("One-way, from its start to its end"),
    "against": mark("One-way, from its end to its start"),
    "closed": mark("Closed"),
}
_BY_DIRECTION = (
    "capacity",
    "free_flow_time",
    "speed",
    "lanes",
    "cost",
    "toll",
    "background_flow",
    "alpha",
    "beta",
    "allowed_uses",
)
_OPEN: dict[tuple[bool, ...], Way] = {(True, True): "both", (True, False): "along", (False, True): "against"}
_MOST_CODES = 8
_BARRED = 1e6  # a cost with which osm2po bars a direction, as a negative one does in pgRouting


def read_ways(reading: Reading, convention: Convention) -> Ways:
    """None where the table does not say."""
    if "one_way" not in reading:
        return _ways_by_values(reading, convention)
    texts = reading.texts("one_way")
    words = {text: "" if MISSING.fullmatch(text) else word_of(text) for text in dict.fromkeys(texts)}
    codes = [word for word in dict.fromkeys(words.values()) if word]
    meanings, doubtful = _meanings(codes, "" in words.values(), reading, convention)
    if len(doubtful) > _MOST_CODES:
        return reading.words("one_way", meanings, tr("Enter yes, no, or -1 for against the line."))
    for code in doubtful:
        key, text = f"{reading.table.source}:direction_{code}", tr("What does '{code}' mean?", code=code[:40])
        guess, place = meanings.get(code, "both"), reading.place("one_way")
        meanings[code] = cast(Way, reading.findings.resolve(key, text, translated(_WAYS), guess, place, ""))
    return [meanings.get(words[text]) for text in texts]


def _meanings(
    codes: list[str], gaps: bool, reading: Reading, convention: Convention
) -> tuple[dict[str, Way], list[str]]:
    """The likely meaning of each code, and the codes that must be asked about."""
    meanings, present = {**ONE_WAY_WORDS, **convention.ways}, set(codes)
    doubtful = [code for code in codes if code not in meanings]
    if convention.ways:
        return meanings, doubtful
    flags = heading_key(reading.columns["one_way"].name) in ("oneway", "directed")
    if present & {"f", "t"} and ("b" in present or not flags):  # both ways, from the start, or towards it
        meanings |= {"f": "along", "t": "against"}
    elif present == {"f", "t"}:  # false and true, or as above
        doubtful = codes
    if "n" in present and present & {"ft", "tf"}:  # in TomTom's and Esri's data, two-way roads have an empty cell
        meanings["n"] = "closed" if gaps else "both"
        doubtful = [*doubtful, "n"]
    if any(code.isdecimal() for code in doubtful):  # beside a 2, a 0 and a 1 need not mean what they usually do
        doubtful = codes
    return meanings, doubtful


def _ways_by_values(reading: Reading, convention: Convention) -> Ways:
    """Without a column of directions, a direction is open if its own column has a value."""
    table, directed = reading.table, directed_columns(reading.table.columns)
    if convention.name == "Visum" and (uses := reading.headings.get("allowed_uses")):  # none is allowed where closed
        back = directed[uses].back if uses in directed else None
        backs = table.columns[back].texts() if back else [""] * len(table)
        both = zip(reading.texts("allowed_uses"), backs, strict=True)
        return [_OPEN.get((bool(there), bool(back)), "closed") for there, back in both]
    if convention.name == "pgRouting":
        headings = [heading for heading in directed if heading_key(heading) == "cost"]
    else:
        fields = ("capacity", "lanes", "free_flow_time", "speed")
        headings = [reading.headings[field] for field in fields if field in reading]
    for along in headings:
        if along in directed and (against := directed[along].back):
            quiet = Reading(table, {"along": along, "against": against}, InputFindings(reading.findings.answers))
            limit = _BARRED if convention.name == "pgRouting" else float("inf")
            sides = [[0 < (value or 0) < limit for value in quiet.numbers(side, signed=True)] for side in quiet.columns]
            return [
                _OPEN.get(open_ways, "closed" if limit == _BARRED else None) for open_ways in zip(*sides, strict=True)
            ]
    return ["along" if convention.arcs and "two_way" not in reading else None] * len(reading)


def by_direction(reading: Reading, ways: Ways) -> tuple[Reading, list[int], Ways]:
    """A row for each link, with the values of the way that it runs; its index in the table; and that way.

    A two-way link whose directions differ becomes two rows. A closed one is left out.
    """
    table, directed = reading.table, directed_columns(reading.table.columns)
    headings = reading.headings
    pairs = {
        heading: table.columns[back].cells
        for field, heading in headings.items()
        if heading in directed and (back := directed[heading].back) and field in _BY_DIRECTION
    }
    if not pairs and "closed" not in ways:
        return reading, list(range(len(table))), ways
    uses = headings.get("allowed_uses")  # a cycle lane on one side does not make two roads
    kept: list[tuple[int, Way | None, str]] = []
    for index, way in enumerate(ways):
        sides = ((table.columns[own].cells[index], back[index]) for own, back in pairs.items() if own != uses)
        if way in ("both", None) and any(_given(there) and _given(back) and there != back for there, back in sides):
            kept += (index, "along", "-1"), (index, "against", "-2")
        elif way != "closed":
            kept.append((index, way, ""))
    numbers = [table.rows[index] for index, _, _ in kept]
    columns = {}
    for heading, column in table.columns.items():
        cells = [column.cells[index] for index, _, _ in kept]
        if heading in pairs:
            for at, (index, way, _) in enumerate(kept):
                if _given(pairs[heading][index]) and (way == "against" or not _given(cells[at])):
                    cells[at] = pairs[heading][index]
        elif heading == headings.get("id"):
            cells = [as_text(cell) and as_text(cell) + part for cell, (_, _, part) in zip(cells, kept, strict=True)]
        columns[heading] = replace(column, cells=cells, rows=[column.rows[index] for index, _, _ in kept])
    indices = [index for index, _, _ in kept]
    shapes = None if table.shapes is None else table.shapes[indices]
    vertices = table.vertices and [table.vertices[index] for index in indices]
    table = replace(table, columns=columns, rows=numbers, findings=InputFindings(), shapes=shapes, vertices=vertices)
    return Reading(table, headings, reading.findings), indices, [way for _, way, _ in kept]


def _given(cell: Cell) -> bool:
    return not (isinstance(cell, str) and MISSING.fullmatch(cell))


def set_two_way(rows: list[LinkRow], ways: Ways, reading: Reading, complete: bool) -> None:
    """From the ways or, where the table does not say, on the analyst's word. Our own tables are one-way by default."""
    for row, way in zip(rows, ways, strict=True):
        if way and (row.two_way is None or row.one_direction):
            row.two_way = way == "both"
    undecided = [row for row in rows if row.two_way is None]
    if not undecided or "two_way" in reading or (complete and "one_way" not in reading):
        return
    source = reading.table.source
    ends = {(r.start, r.end) if r.start else (r.line[0], r.line[-1]) for r in undecided if r.start or r.line}
    paired = sum((end, start) in ends for start, end in ends if start != end) > 0.3 * len(ends)
    directed = "one_way" in reading and heading_key(reading.columns["one_way"].name) == "directed"
    text = tr("Are the links of {source} two-way?", source=source)
    if len(undecided) < len(rows):
        text = tr("Are the links of {source} two-way where it does not say?", source=source)
    two_way = reading.findings.agree(f"{source}:two_way", text, not paired and not directed)
    for row in undecided:
        row.two_way = two_way
