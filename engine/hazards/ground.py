"""Distances on the ground: kilometres if the network has a coordinate system, and otherwise map units."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from engine.assignment.arcs import Floats
from engine.language.text import tr
from engine.model.errors import InputError
from engine.model.network import Network, Point


class Ground:
    """A flat frame around the middle of the network, in which distances are true."""

    def __init__(self, network: Network) -> None:
        placed = np.array([node.position for node in network.nodes.values() if node.position] or [(0.0, 0.0)])
        self.corners = np.array([placed.min(axis=0), placed.max(axis=0)])
        x, y = self.corners.mean(axis=0).tolist()
        self._crs = network.settings.crs
        self._projection = _local_projection(self._crs, x, y) if self._crs else None

    def from_map(self, points: Floats | Sequence[Point]) -> Floats:
        return self._transform(points, "FORWARD")

    def circle(self, centre: Point, radius: float) -> tuple[Point, ...]:
        """The outline on the map of a true circle."""
        angles = np.linspace(0, 2 * np.pi, 72, endpoint=False)
        ring = self.from_map([centre]) + radius * np.column_stack([np.cos(angles), np.sin(angles)])
        return tuple((x, y) for x, y in self._transform(ring, "INVERSE").tolist())

    def _transform(self, points: Floats | Sequence[Point], direction: str) -> Floats:
        given = np.array(points, dtype=np.float64).reshape(-1, 2)
        if self._projection is None:
            return given
        moved = np.column_stack(self._projection.transform(*given.T.tolist(), direction=direction))
        if not np.isfinite(moved).all():
            raise InputError(
                tr("Some places lie outside the coordinate system '{crs}'. Check the system.", crs=self._crs)
            )
        return moved


def extent(network: Network) -> float:
    """The distance across the network, from corner to corner."""
    ground = Ground(network)
    low, high = ground.from_map(ground.corners)
    return float(np.hypot(*(high - low)))


@lru_cache(maxsize=8)
def _local_projection(crs: str, x: float, y: float) -> Any:
    import pyproj

    try:
        source = pyproj.CRS.from_user_input(crs)
        longitude, latitude = pyproj.Transformer.from_crs(source, source.geodetic_crs, always_xy=True).transform(x, y)
        # Sharing the source's datum keeps the step free of grid files.
        conversion = pyproj.crs.coordinate_operation.AzimuthalEquidistantConversion(latitude, longitude)
        axes = pyproj.crs.coordinate_system.Cartesian2DCS().to_json_dict()
        for axis in axes["axis"]:
            axis["unit"] = {"type": "LinearUnit", "name": "kilometre", "conversion_factor": 1000}
        local = pyproj.crs.ProjectedCRS(conversion, geodetic_crs=source.geodetic_crs, cartesian_cs=axes)
        return pyproj.Transformer.from_crs(source, local, always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise InputError(
            tr(
                "Distances cannot be measured in the coordinate system '{crs}'. Correct or clear it in the settings.",
                crs=crs,
            )
        ) from error
