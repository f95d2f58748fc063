"""Any layer as a picture under the map."""

from typing import Any

import numpy as np
import shapely

from engine.formats.findings import Findings
from engine.formats.importing.coordinates import shapes_in
from engine.formats.importing.recipe import Source
from engine.language.text import tr
from engine.model.network import Network, Point
from engine.model.project import Backdrop

MOST_POINTS = 100_000  # more would only slow the map and swell the project


def make_backdrop(source: Source, network: Network, findings: Findings) -> Backdrop | None:
    """The part of the layer that is around the network."""
    shapes = shapes_in(network.settings.crs, source, findings)
    shapes = shapes[~shapely.is_missing(shapes)]
    positions = np.array([node.position for node in network.nodes.values() if node.position])
    if len(positions) > 1 and (margin := 2 * float(np.ptp(positions, axis=0).max())):
        window = shapely.box(*(positions.min(axis=0) - margin), *(positions.max(axis=0) + margin))
        outside = ~shapely.covers(window, shapely.envelope(shapes))
        shapes[outside] = shapely.intersection(shapely.make_valid(shapes[outside]), window)
    parts = shapely.get_parts(shapely.get_parts(shapes))
    parts = parts[~shapely.is_empty(parts)]
    if not len(parts):
        findings.warn(tr("It lies far from the network, and is left out. Check its coordinates."), source.table.place())
        return None
    parts = _thinned(parts, source, findings)
    dimensions = shapely.get_dimensions(parts)
    return Backdrop(
        source.table.name,
        _points(parts[dimensions == 0]),
        tuple(map(_points, parts[dimensions == 1])),
        tuple(tuple(map(_points, shapely.get_rings(polygon))) for polygon in parts[dimensions == 2]),
    )


def _thinned(parts: Any, source: Source, findings: Findings) -> Any:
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
