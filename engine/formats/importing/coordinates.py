"""The coordinate system of the network, and of each table that is laid over it."""

from typing import Any

import numpy as np
import shapely

from engine.formats.findings import Findings
from engine.formats.gis.projection import DEGREES, Points, could_be_degrees, crs_name, in_degrees, reproject
from engine.formats.importing.recipe import Source
from engine.formats.tables.nodes import read_points
from engine.formats.tables.reading import Reading
from engine.language.text import tr
from engine.model.errors import InputError
from engine.model.network import Point


def ask_crs(key: str, text: str, guess: str, findings: Findings) -> str:
    answer = findings.enter(key, text, guess)
    try:
        return crs_name(answer)
    except InputError as error:
        findings.problem(str(error))
        return ""


def ask_network_crs(points: Points, findings: Findings, may_be_a_drawing: bool = False) -> str:
    """For coordinates that come with no system. Degrees are told from a drawing by their range and many decimals."""
    precise = len(points) > 0 and np.mean(np.round(points, 2) != points) > 0.5
    guess = DEGREES if could_be_degrees(points) and precise and not may_be_a_drawing else ""
    text = tr("Coordinate system of the network, such as EPSG:27700 (EPSG:4326 is longitude and latitude; empty: none)")
    return ask_crs("crs", text, guess, findings)


def shapes_in(crs: str, source: Source, findings: Findings, shapes: Any = None) -> Any:
    """A layer's shapes, or others that came from its table, in the network's coordinate system."""
    shapes = source.table.shapes if shapes is None else shapes
    return reproject(shapes, _own_crs(crs, source, shapes, findings), crs)


def raster_crs(crs: str, source: Source, findings: Findings) -> str:
    """That of a raster which is laid over a network in `crs`."""
    return _own_crs(crs, source, shapely.points(source.table.shapes.outline()), findings)


def _own_crs(crs: str, source: Source, shapes: Any, findings: Findings) -> str:
    own = source.table.crs
    if not own and crs:
        looks_foreign = could_be_degrees(shapely.get_coordinates(shapes)) and not in_degrees(crs)
        text = tr("Coordinate system of {name}", name=source.name)
        own = ask_crs(f"{source.name}:crs", text, DEGREES if looks_foreign else crs, findings)
    return own


def positions_in(crs: str, source: Source, reading: Reading, ask: bool = True) -> list[Point | None]:
    """The point of each row of a layer, or of a table with x and y. Unless `ask`, a table's are already in `crs`."""
    if source.table.shape_kind:
        shapes = shapely.point_on_surface(source.table.shapes)
    else:
        points = read_points(reading, "x", "y")
        if not ask or not any(points):
            return points
        shapes = np.array([point and shapely.Point(point) for point in points], dtype=object)
    shapes = shapes_in(crs, source, reading.findings, shapes)
    return [None if shape is None else (shape.x, shape.y) for shape in shapes]
