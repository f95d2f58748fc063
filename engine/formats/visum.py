"""PTV Visum's network and attribute files (.net, .att): tables that each start with a line like `$NODE:NO;XCOORD`."""

import csv
from collections import Counter, defaultdict

from engine.formats.files import File, require_few_links, require_table_size
from engine.formats.findings import InputFindings, InputPlace
from engine.formats.tables.encoding import choose_code_page, decode_unicode
from engine.formats.tables.table import InputTable, record_table
from engine.language.text import tr
from engine.model.errors import InputError

Records = list[dict[str, str]]

_FROM_GERMAN = {
    "KNOTEN": "NODE",
    "STRECKE": "LINK",
    "STRECKENTYP": "LINKTYPE",
    "STRECKENPOLY": "LINKPOLY",
    "ANBINDUNG": "CONNECTOR",
    "NR": "NO",
    "XKOORD": "XCOORD",
    "YKOORD": "YCOORD",
    "VONKNOTNR": "FROMNODENO",
    "NACHKNOTNR": "TONODENO",
    "TYPNR": "TYPENO",
    "VSYSSET": "TSYSSET",
    "LAENGE": "LENGTH",
    "KAPIV": "CAPPRT",
    "ANZFAHRSTREIFEN": "NUMLANES",
    "V0IV": "V0PRT",
    "BEZNR": "ZONENO",
    "KNOTNR": "NODENO",
}
_READ = ("VERSION", "NODE", "LINK", "LINKTYPE", "LINKPOLY", "CONNECTOR")


def read_visum(file: File, findings: InputFindings) -> list[InputTable]:
    found = _blocks(file, findings)
    if not found["LINK"] and not found["NODE"]:
        raise InputError(tr("{name} is not {format_name}. Choose another file.", name=file.name, format_name="Visum"))
    require_few_links(len(found["LINK"]), file.name)
    tables = {"nodes": found["NODE"], "links": _links(found), "zones": _zones(found["CONNECTOR"], file, findings)}
    if found["VERSION"]:
        miles = found["VERSION"][0].get("UNIT", "").upper() == "MI"
        tables["config"] = [{"long_length": "mi" if miles else "km", "speed": "mph" if miles else "km/h"}]
    return [record_table(file, name, records) for name, records in tables.items() if records]


def _blocks(file: File, findings: InputFindings) -> dict[str, Records]:
    data = file.read()
    require_table_size(data.count(b"\n"), data.count(b";"), file.name)
    text = decode_unicode(data)
    if text is None:
        text = data.decode(choose_code_page(data, (), file.name, findings, f"{file.name}:encoding"), "replace")
    found: dict[str, Records] = defaultdict(list)
    name, headings, separator = "", list[str](), ";"
    for line in text.replace("\0", "").splitlines():
        if line.startswith("$"):
            findings.checkpoint()
            name, _, header = line[1:].upper().strip().partition(":")
            name, separator = _FROM_GERMAN.get(name, name), "\t" if "\t" in header else ";"
            headings = [_FROM_GERMAN.get(heading, heading) for heading in header.split(separator)]
        elif name in _READ and line.strip() and not line.startswith("*"):
            cells = next(csv.reader([line], delimiter=separator)) if '"' in line else line.split(separator)
            found[name].append(dict(zip(headings, cells, strict=False)))
    return found


def _links(found: dict[str, Records]) -> Records:
    """A link has a row for each direction, under one number, and a list of bends for one of them."""
    types = {row.get("NO"): row.get("NAME") for row in found["LINKTYPE"]}
    spots = {row.get("NO"): _point(row) for row in found["NODE"]}
    bends = defaultdict(list)
    for row in found["LINKPOLY"]:
        bends[row.get("FROMNODENO"), row.get("TONODENO")].append(_point(row))
    rows, seen = Counter(row.get("NO") for row in found["LINK"]), Counter[str]()
    opened = Counter(row.get("NO") for row in found["LINK"] if row.get("TSYSSET") != "")
    links = []
    for row in found["LINK"]:
        link, number, start, end = dict(row), row.get("NO", ""), row.get("FROMNODENO"), row.get("TONODENO")
        if rows[number] > 1 and opened[number] and row.get("TSYSSET") == "":
            continue  # the other way along a one-way road
        seen[number] += 1
        if number and opened[number] != 1 and rows[number] > 1:
            link["NO"] = f"{number}-{seen[number]}"
        if name := types.get(row.get("TYPENO")):
            link["TYPENO"] = f"{row['TYPENO']}: {name}"
        between = bends.get((start, end)) or bends.get((end, start), [])[::-1]
        if between and spots.get(start) and spots.get(end):
            link["WKTPOLY"] = f"LINESTRING ({', '.join([spots[start], *between, spots[end]])})"
        links.append(link)
    return links


def _point(row: dict[str, str]) -> str:
    return f"{row.get('XCOORD', '')} {row.get('YCOORD', '')}".replace(",", ".").strip()


def _zones(connectors: Records, file: File, findings: InputFindings) -> Records:
    nodes: dict[str, list[str]] = defaultdict(list)
    for row in connectors:
        nodes[row.get("ZONENO", "")].append(row.get("NODENO", ""))
    if any(len(set(own)) > 1 for own in nodes.values()):
        findings.note(tr("A zone's freight starts and ends at the node of its first connector."), InputPlace(file.name))
    return [{"zone": zone, "target": own[0]} for zone, own in nodes.items()]
