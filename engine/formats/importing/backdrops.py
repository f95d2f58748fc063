"""Any layer or image as a picture under the map."""

import contextlib
import math
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from engine.formats.findings import InputFindings
from engine.formats.gis.projection import Points, in_degrees
from engine.formats.importing.coordinates import raster_crs, shapes_in
from engine.formats.importing.intensities import SHAKING
from engine.formats.importing.map_roles import is_contours
from engine.formats.importing.recipe import Draft, Source
from engine.formats.raster.picture import as_picture
from engine.language.text import mark, tr
from engine.model.errors import InputError
from engine.model.network import Network, Point
from engine.model.project import Backdrop, Picture, Project

MOST_POINTS = 100_000  # more would only slow the map and swell the project
_QUICK_CELLS = 100_000_000  # a larger raster would keep the analyst waiting for its preview
_FAR_AWAY = mark("It lies far from the network, and is left out. Check its coordinates.")


def make_backdrop(source: Source, network: Network, findings: InputFindings) -> Backdrop | None:
    """The part of the layer that is around the network."""
    if is_contours(source.table):
        message = tr("Contours are only drawn. For damage, import the ShakeMap's grid.xml.")
        findings.warn(message, source.table.place())
    shapes = shapes_in(network.settings.crs, source, findings)
    shapes = shapes[~shapely.is_missing(shapes)]
    if (corners := _around(network, 2.0)) is not None:
        window = shapely.box(*corners.ravel())
        outside = ~shapely.covers(window, shapely.envelope(shapes))
        shapes[outside] = shapely.intersection(shapely.make_valid(shapes[outside]), window)
    parts = shapely.get_parts(shapely.get_parts(shapes))
    parts = parts[~shapely.is_empty(parts)]
    if not len(parts):
        findings.warn(tr(_FAR_AWAY), source.table.place())
        return None
    parts = _thinned(parts, source, findings)
    dimensions = shapely.get_dimensions(parts)
    return Backdrop(
        source.table.name,
        _points(parts[dimensions == 0]),
        tuple(map(_points, parts[dimensions == 1])),
        tuple(tuple(map(_points, shapely.get_rings(polygon))) for polygon in parts[dimensions == 2]),
    )


def make_picture(source: Source, project: Project, findings: InputFindings) -> Picture | None:
    """The part of a georeferenced image that is around the network, redrawn in the network's coordinates."""
    picture = _picture(source, project.network, findings)
    if not picture:
        findings.warn(tr(_FAR_AWAY), source.table.place())
    elif project.picture:
        findings.warn(tr("It takes the place of the picture that is under the map."), source.table.place())
    return picture


def add_footprints(draft: Draft) -> None:
    """Picture each raster hazard map, so that the analyst can see whether it lies where it should."""
    rasters = {source.name: source for source in draft.of("hazard") if source.table.shape_kind == "raster"}
    for label, use in draft.hazards.items():
        if (
            draft.preview
            and (source := rasters.get(use.source))
            and f"{use.source}:tiles" not in draft.findings.questions
            and use.measure not in SHAKING
            and math.prod(source.table.shapes.shape) < _QUICK_CELLS
        ):
            draft.findings.checkpoint()
            band, quiet = list(source.table.columns).index(use.intensity), InputFindings(draft.findings.answers)
            with contextlib.suppress(InputError):  # damage in a part that no link crosses
                draft.hazards[label] = replace(use, picture=_picture(source, draft.preview.network, quiet, band))


def _picture(
    source: Source, network: Network, findings: InputFindings, footprint_of: int | None = None
) -> Picture | None:
    raster, crs = source.table.shapes, network.settings.crs
    window, own_crs = _around(network, 0.25), raster_crs(crs, source, findings)
    latitude = (raster.outline() if window is None else window)[:, 1].mean()
    aspect = math.cos(math.radians(latitude)) if in_degrees(crs) and abs(latitude) < 89 else 1.0  # as on the map
    key = "picture", own_crs, crs, str(window), footprint_of
    if key not in raster.results:
        raster.results[key] = as_picture(raster, own_crs, crs, window, aspect, findings.checkpoint, footprint_of)
    picture: Picture | None = raster.results[key]
    return picture


def _around(network: Network, margin: float) -> Points | None:
    """Two corners, with a margin in proportion to the network's size."""
    positions = np.array([node.position for node in network.nodes.values() if node.position])
    if len(positions) < 2 or not (size := float(np.ptp(positions, axis=0).max())):
        return None
    return np.array([positions.min(axis=0) - margin * size, positions.max(axis=0) + margin * size])


def _thinned(parts: Any, source: Source, findings: InputFindings) -> Any:
    if shapely.get_num_coordinates(parts).sum() <= MOST_POINTS:
        return parts
    findings.note(tr("Its outlines are simplified, to keep the map quick."), source.table.place())
    left, bottom, right, top = shapely.total_bounds(parts)
    for share in (1e-5, 1e-4, 3e-4, 1e-3):
        parts = shapely.simplify(parts, share * max(right - left, top - bottom))
        if shapely.get_num_coordinates(parts).sum() <= MOST_POINTS:
            return parts
    findings.warn(tr("It has too many shapes to draw, and only the largest are kept."), source.table.place())
    parts = parts[np.argsort(-shapely.length(parts), kind="stable")]
    return parts[: max(1, int((shapely.get_num_coordinates(parts).cumsum() <= MOST_POINTS).sum()))]


def _points(shapes: Any) -> tuple[Point, ...]:
    return tuple(map(tuple, shapely.get_coordinates(shapes).tolist()))
