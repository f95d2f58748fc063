"""Coordinate systems, and lengths on the ground."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import chain
from typing import Any

import numpy as np
import pyproj
import shapely
from numpy.typing import NDArray
from pyproj.exceptions import ProjError

from engine.language.text import tr
from engine.model.errors import InputError
from engine.model.network import Point

DEGREES = "EPSG:4326"
Points = NDArray[np.float64]

_EARTH = pyproj.Geod(ellps="WGS84")


@lru_cache(maxsize=64)
def crs_name(text: str) -> str:
    """The short name of a coordinate system if it has one, such as EPSG:27700, and otherwise `text`."""
    if not text:
        return ""
    crs = _parsed(text)
    if not (crs.is_geographic or crs.is_projected):
        raise InputError(
            tr("'{crs}' does not place points on the Earth. Enter a code such as EPSG:4326.", crs=crs.name[:60])
        )
    authority = crs.to_authority(min_confidence=70)
    return ":".join(authority) if authority else text


def _parsed(text: str) -> pyproj.CRS:
    try:
        return pyproj.CRS(int(text) if text.isdecimal() else text)
    except (ProjError, ValueError, TypeError, AttributeError) as error:
        raise InputError(
            tr("'{crs}' is not a known coordinate system. Enter a code such as EPSG:4326.", crs=text[:60])
        ) from error


@lru_cache(maxsize=64)
def in_degrees(crs: str) -> bool:
    return bool(crs) and _parsed(crs).is_geographic


def could_be_degrees(points: Points) -> bool:
    return len(points) > 0 and bool((np.abs(points) <= (360, 90)).all())


def transform(points: Points, source: str, target: str) -> Points:
    """Points that have no place in the target become infinite."""
    if source == target or not source or not target:
        return points
    return np.column_stack(_transformer(source, target).transform(points[:, 0].tolist(), points[:, 1].tolist()))


def reproject(shapes: Any, source: str, target: str) -> Any:
    """An array of geometries in another coordinate system; None for any that has no place there."""
    if source == target or not source or not target:
        return shapes
    points, owners = shapely.get_coordinates(shapes, return_index=True)
    points = transform(points, source, target)
    lost = ~np.isfinite(points).all(axis=1)
    points[lost] = 0.0
    moved = shapely.set_coordinates(shapes.copy(), points)
    moved[owners[lost]] = None
    return moved


def lengths_km(lines: Sequence[Sequence[Point]], crs: str) -> list[float | None]:
    """Along the ellipsoid, so that degrees and Web Mercator give true lengths. None for a line that has none."""
    points = np.array(list(chain.from_iterable(lines)), dtype=float).reshape(-1, 2)
    if len(points) < 2:
        return [None] * len(lines)
    points = transform(points, crs, DEGREES)
    owners = np.repeat(np.arange(len(lines)), [len(line) for line in lines])
    steps = np.array(_EARTH.line_lengths(points[:, 0].tolist(), points[:, 1].tolist()))
    inside = owners[1:] == owners[:-1]
    metres = np.bincount(owners[1:][inside], steps[inside], len(lines)).tolist()
    return [m / 1000 if len(line) > 1 and math.isfinite(m) else None for m, line in zip(metres, lines, strict=True)]


def metres_per_unit(crs: str, points: Points) -> Points:
    """Along x and y, in the middle of `points`. Coordinates in no known system count as metres."""
    if not crs or not len(points):
        return np.ones(2)
    x, y = np.median(points, axis=0).tolist()
    step = 1e-4 if in_degrees(crs) else 10.0
    lengths = lengths_km([[(x, y), (x + step, y)], [(x, y), (x, y - step)]], crs)
    return np.array([1000 * km / step if km else 1.0 for km in lengths])


@lru_cache(maxsize=16)
def _transformer(source: str, target: str) -> pyproj.Transformer:
    pyproj.network.set_network_enabled(False)  # PROJ would fetch datum grids if its environment said so
    try:
        return pyproj.Transformer.from_crs(source, target, always_xy=True)
    except ProjError as error:
        raise InputError(
            tr(
                "Coordinates in {source} cannot be converted to {target}. Enter a code such as EPSG:4326.",
                source=source[:60],
                target=target[:60],
            )
        ) from error
