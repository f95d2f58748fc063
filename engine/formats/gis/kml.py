"""KML and KMZ. GDAL is given the bare shapes alone, so it meets no link to follow."""

import html
import re
from collections.abc import Iterator
from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np

from engine.formats.files import File, members, require_few_links, require_table_size
from engine.formats.findings import InputFindings, InputPlace
from engine.formats.gis.gdal import Layer, no_layers, private_folder, read_layer
from engine.formats.gis.projection import DEGREES
from engine.formats.gis.streams import as_damage
from engine.formats.tables.table import Cell, InputTable
from engine.formats.xml_file import parse_xml
from engine.language.text import tr

_SHAPES = ("Point", "LineString", "Polygon")
_CELL = r"<t[dh][^<>]*>([^<>]*)</t[dh]>\s*"
_DESCRIBED_FIELD = re.compile(rf"<tr[^<>]*>\s*{_CELL}{_CELL}</tr>", re.IGNORECASE)  # how ArcGIS exports attributes
_COORDINATES = re.compile(r"[-+\d.eE,\s]*", re.ASCII)


def read_kml(file: File, findings: InputFindings) -> list[InputTable]:
    """All placemarks are one layer, with their folder as a column."""
    documents = [member for member in members(file) if member.suffix == ".kml"] if file.suffix == ".kmz" else [file]
    rows: list[dict[str, str]] = []
    shapes: list[str] = []
    for document in documents:
        data = document.read()
        require_few_links(min(data.count(b"<Placemark"), data.count(b"<LineString")), file.name)
        require_table_size(data.count(b"<Placemark"), 0, file.name)
        root = parse_xml(replace(document, label=file.name), "kml", "KML")
        for element in root.iter():
            element.tag = element.tag.rpartition("}")[2]
        if root.find(".//NetworkLink") is not None or root.find(".//GroundOverlay") is not None:
            findings.warn(
                tr("Its images, and its links to other files and servers, are not read."), InputPlace(file.name)
            )
        with as_damage(file):
            for placemark, folder in _placemarks(root, ""):
                findings.checkpoint()
                for shape in _shapes(placemark):
                    rows.append(_attributes(placemark, folder))
                    shapes.append(shape)
    if not rows:
        raise no_layers(file)
    with private_folder(file) as private:
        marks = "".join(f"<Placemark><name>{row}</name>{shape}</Placemark>" for row, shape in enumerate(shapes))
        copy = private / "layer.kml"
        copy.write_text(f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{marks}</Document></kml>')
        bare = read_layer(copy, file)
        geometry = np.full(len(rows), None, dtype=object)
        geometry[list(map(int, bare.fields["Name"]))] = bare.shapes
    names = dict.fromkeys(name for row in rows for name, text in row.items() if text)
    require_table_size(len(rows), len(rows) * len(names), file.name)
    fields: dict[str, list[Cell]] = {name: [row.get(name, "") for row in rows] for name in names}
    return Layer(fields, geometry, DEGREES).tables(file.name, file.path.stem)


def _placemarks(parent: Element, folder: str) -> Iterator[tuple[Element, str]]:
    for element in parent:
        if element.tag == "Placemark":
            yield element, folder
        elif element.tag in ("Document", "Folder"):
            yield from _placemarks(element, element.findtext("name", "") if element.tag == "Folder" else folder)


def _shapes(placemark: Element) -> Iterator[str]:
    """A shape for each kind that it has, without the point that only holds the label of a line or an area."""
    found = {kind: [_bare_shape(element) for element in placemark.iter(kind)] for kind in _SHAPES}
    if found["LineString"] or found["Polygon"]:
        del found["Point"]
    for parts in filter(None, found.values()):
        yield parts[0] if len(parts) == 1 else f"<MultiGeometry>{''.join(parts)}</MultiGeometry>"


def _bare_shape(shape: Element) -> str:
    if shape.tag != "Polygon":
        return f"<{shape.tag}>{_coordinates(shape)}</{shape.tag}>"
    rings = (
        f"<{side}><LinearRing>{_coordinates(ring)}</LinearRing></{side}>"
        for side in ("outerBoundaryIs", "innerBoundaryIs")
        for ring in shape.iterfind(f"{side}/LinearRing")
    )
    return f"<Polygon>{''.join(rings)}</Polygon>"


def _coordinates(shape: Element) -> str:
    text = shape.findtext("coordinates", "")
    if not _COORDINATES.fullmatch(text):
        raise ValueError("not coordinates")
    return "<coordinates>{}</coordinates>".format(re.sub(r" ?, ?", ",", " ".join(text.split())))


def _attributes(placemark: Element, folder: str) -> dict[str, str]:
    description = placemark.findtext("description", "")
    own = {html.unescape(key).strip(): html.unescape(text) for key, text in _DESCRIBED_FIELD.findall(description)}
    own = {key: "" if text == "<Null>" else text for key, text in own.items()} or {"description": description}
    own |= {data.get("name", ""): data.findtext("value", "") for data in placemark.iter("Data")}
    own |= {data.get("name", ""): data.text or "" for data in placemark.iter("SimpleData")}
    taken = set(map(str.casefold, own))
    return {
        key: text for key, text in (("name", placemark.findtext("name", "")), ("folder", folder)) if key not in taken
    } | own
