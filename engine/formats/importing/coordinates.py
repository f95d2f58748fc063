"""The coordinate system of the network, and of each table that is laid over it."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from engine.formats.findings import InputFindings
from engine.formats.gis.features import KINDS
from engine.formats.gis.projection import DEGREES, Points, could_be_degrees, crs_name, in_degrees, reproject
from engine.formats.importing.recipe import Source
from engine.formats.tables.mapping import guess_columns
from engine.formats.tables.nodes import read_points
from engine.formats.tables.reading import Reading
from engine.formats.tables.table import InputTable
from engine.language.text import tr
from engine.model.errors import InputError
from engine.model.network import Point

_POINT = re.compile(r"(?:SRID=\d+;)?POINT ?Z? ?\( ?(?P<x>[^\s()]+) (?P<y>[^\s()]+)[^()]*\)", re.IGNORECASE)


def ask_crs(key: str, text: str, guess: str, findings: InputFindings) -> str:
    answer = findings.enter(key, text, guess)
    try:
        return crs_name(answer)
    except InputError as error:
        findings.problem(str(error))
        return ""


def with_checked_crs(table: InputTable, findings: InputFindings) -> InputTable:
    """A layer whose coordinates cannot be in the system that it names is asked about."""
    if not table.crs or table.shape_kind not in KINDS:
        return table
    corners = np.reshape(shapely.total_bounds(table.shapes), (2, 2))
    if not np.isfinite(corners).all() or could_be_degrees(corners) == in_degrees(table.crs):
        return table
    key, place, system = f"{table.source}:coordinates", table.place(), table.crs[:60]
    if could_be_degrees(corners):  # in metres, all of it would lie within 360 m of the system's origin
        text = tr("It claims to be in {crs}, but its coordinates look like degrees. Which are they?", crs=system)
        options = {"degrees": tr("Longitude and latitude"), "stated": system}
        return (
            replace(table, crs=DEGREES)
            if findings.resolve(key, text, options, "degrees", place, "") == "degrees"
            else table
        )
    if could_be_degrees(corners[:, ::-1]):
        findings.warn(tr("Its latitudes are beyond 90 degrees, so it is read with latitude first."), place)
        return replace(table, shapes=shapely.transform(table.shapes, lambda points: points[:, ::-1]))
    findings.warn(
        tr("It claims to be in degrees, but its coordinates are too large. Enter its coordinate system."), place
    )
    return replace(table, crs="")


def with_point_columns(table: InputTable) -> InputTable:
    """A table whose shapes are points as text gets the columns x and y in their place."""
    heading = None if table.shape_kind else guess_columns(table, "links").get("geometry")
    texts = table.columns[heading].texts() if heading else []
    points = [_POINT.fullmatch(text) for text in texts] if _POINT.fullmatch(next(filter(None, texts), "")) else []
    if not heading or not points:
        return table
    columns = {name: column for name, column in table.columns.items() if name != heading}
    if not {"x", "y"} <= guess_columns(table, "nodes").keys():
        for axis in "xy":
            cells = [point[axis] if point else text for point, text in zip(points, texts, strict=True)]
            columns[axis] = replace(table.columns[heading], name=axis, cells=cells, separator=",")
    return replace(table, columns=columns)


def ask_network_crs(points: Points, findings: InputFindings, may_be_a_drawing: bool = False) -> str:
    """For coordinates that come with no system. Degrees are told from a drawing by their range and decimals."""
    precise = len(points) > 0 and np.mean(np.round(points, 2) != points) > 0.5
    # A drawing starts near its origin, whereas a region is small and far from longitude 0 and latitude 0.
    remote = len(points) > 0 and 0 < np.ptp(points, axis=0).max() < min(1, np.abs(points).max() / 10)
    guess = DEGREES if could_be_degrees(points) and (precise or remote) and not may_be_a_drawing else ""
    text = tr("Coordinate system of the network, such as EPSG:27700 (EPSG:4326 is longitude and latitude; empty: none)")
    return ask_crs("crs", text, guess, findings)


def shapes_in(crs: str, source: Source, findings: InputFindings, shapes: Any = None) -> Any:
    """A layer's shapes, or others that came from its table, in the network's coordinate system."""
    shapes = source.table.shapes if shapes is None else shapes
    return reproject(shapes, _own_crs(crs, source, shapes, findings), crs)


def raster_crs(crs: str, source: Source, findings: InputFindings) -> str:
    """That of a raster which is laid over a network in `crs`."""
    return _own_crs(crs, source, shapely.points(source.table.shapes.outline()), findings)


def _own_crs(crs: str, source: Source, shapes: Any, findings: InputFindings) -> str:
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
