"""Small synthetic files for the tests of reading and importing."""

import json
import warnings

import numpy as np
import pyproj
import shapely

from engine.formats.importing.opening import open_sources
from engine.formats.importing.pipeline import build
from engine.formats.importing.recipe import Recipe
from engine.model.network import Link, Network, Node, Settings

TABLES = {
    "nodes": [
        ["id", "kind", "x", "y", "name", "through"],
        ["Port", "port", 1500.5, 20.25, "Old Harbour", "no"],
        ["Mill Town", "junction", 2200, 130.5, "", "yes"],
        ["007", "warehouse", 3100.75, -40, "North Depot", "yes"],
        ["5414342274", "warehouse", 4000, 12.5, "South Depot", "yes"],
    ],
    "links": [
        ["id", "from", "to", "capacity", "free_flow_time", "cost", "repair_cost", "two_way"],
        ["L1", "Port", "Mill Town", 1600, 6.1, 90, 3250, "yes"],
        ["L2", "Mill Town", "007", 1200, 3.85, 33.5, 2200.5, "no"],
        ["03", "Mill Town", "5414342274", 800, 12, 41, 1200000, "yes"],
    ],
    "demand": [["origin", "destination", "volume"], ["Port", "007", 1100], ["Port", "5414342274", 360.5]],
    "settings": [["setting", "value"], ["value_of_time", 1250], ["alpha", 0.15], ["beta", 4]],
}
NETWORK = Network.of(
    [
        Node("Port", "port", (1500.5, 20.25), "Old Harbour", through=False),
        Node("Mill Town", "junction", (2200, 130.5)),
        Node("007", "warehouse", (3100.75, -40), "North Depot"),
        Node("5414342274", "warehouse", (4000, 12.5), "South Depot"),
    ],
    [
        Link("L1", "Port", "Mill Town", 1600, 6.1, 90, 3250, two_way=True),
        Link("L2", "Mill Town", "007", 1200, 3.85, 33.5, 2200.5),
        Link("03", "Mill Town", "5414342274", 800, 12, 41, 1200000, two_way=True),
    ],
    {("Port", "007"): 1100, ("Port", "5414342274"): 360.5},
    Settings(1250, 0.15, 4),
)

GRID = "EPSG:32631"  # metres; true to scale within 0.04 % around ORIGIN
ORIGIN = np.array([500_000.0, 5_000_000.0])


def csv_text(rows, separator=",", number=str, text=str, end="\n"):
    def cell(value):
        written = text(value) if isinstance(value, str) else number(value)
        return f'"{written}"' if separator.strip(" ") in written and not written.startswith('"') else written

    return "".join(separator.join(map(cell, row)) + end for row in rows)


def write_files(folder, **contents):
    """Text, bytes or rows for each name; a name with no '__' before its suffix is a CSV file."""
    folder.mkdir(exist_ok=True, parents=True)
    for name, content in contents.items():
        content = csv_text(content) if isinstance(content, list) else content
        path = folder / (name.replace("__", ".") if "__" in name else f"{name}.csv")
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def write_layer(path, shapes, crs=GRID, layer=None, encoding=None, **fields):
    """Shapes are WKT in metres from ORIGIN, and are written in `crs`."""
    from pyogrio import raw

    geometry = shapely.transform(shapely.from_wkt(np.array(shapes, dtype=object)), lambda points: points + ORIGIN)
    if crs and crs != GRID:
        to_crs = pyproj.Transformer.from_crs(GRID, crs, always_xy=True)
        geometry = shapely.transform(geometry, to_crs.transform, interleaved=False)
    arrays = [np.array(cells, dtype=object if isinstance(cells[0], str) else None) for cells in fields.values()]
    with warnings.catch_warnings(action="ignore"):
        raw.write(
            str(path), shapely.to_wkb(geometry), arrays, list(fields), layer=layer, crs=crs, encoding=encoding,
            geometry_type="Unknown", append=path.suffix == ".gpkg" and path.exists(),
        )  # fmt: skip
    return path


def write_areas(path, *areas):
    """GeoJSON in degrees, from pairs of a shapely polygon and its attributes."""
    features = [{"type": "Feature", "geometry": shape.__geo_interface__, "properties": own} for shape, own in areas]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def write_lines(path, *lines, crs=None):
    """GeoJSON from pairs of points and attributes. A point counts hundredths of a degree from 20 east, 10 north."""
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "LineString", "coordinates": [[20 + x / 100, 10 + y / 100] for x, y in points]},
            "properties": own,
        }
        for points, own in lines
    ]
    system = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features, **system}))
    return path


def asked(draft):
    """The guess for each question that the wizard would insist on."""
    return {key: question.answer for key, question in draft.findings.questions.items() if question.ambiguous}


def imported(*paths, base=None, answers=None, **decisions):
    recipe = Recipe(answers=answers or {}, **decisions)
    return build(open_sources(paths, recipe.answers), recipe, base)


def network_of(draft):
    draft.findings.raise_problems()
    return draft.project.network


def said(findings):
    return "\n".join(map(str, findings))
