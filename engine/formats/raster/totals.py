"""The sum of a raster's cells around a place, coarsened so that a whole country fits in memory."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from engine.formats.gis.projection import Points, transform
from engine.formats.raster.grid import Raster

_MOST_BINS = 250_000


def binned_totals(
    raster: Raster, own_crs: str, around: Points, crs: str, checkpoint: Callable[[], None]
) -> tuple[Points, NDArray[np.float64]]:
    """Points in `crs`, and the sum of the first band's positive cells at each, within the box that holds `around`."""
    cells = raster.to_cells(around, crs, own_crs)
    cells = cells[np.isfinite(cells).all(axis=1)].clip(0, raster.shape[::-1])
    if not len(cells):
        return np.zeros((0, 2)), np.zeros(0)
    columns, rows = (range(math.floor(axis.min()), math.ceil(axis.max())) for axis in cells.T)
    key = "totals", rows, columns
    if key not in raster.results:
        raster.results[key] = _summed(raster, rows, columns, checkpoint)
    centres, totals = raster.results[key]
    return transform(raster.to_map(centres), own_crs, crs), totals


def _summed(raster: Raster, rows: range, columns: range, checkpoint: Callable[[], None]) -> tuple[Points, Points]:
    side = max(1, math.ceil(math.sqrt(len(rows) * len(columns) / _MOST_BINS)))
    totals = np.zeros((-(-len(rows) // side), -(-len(columns) // side)))
    with raster.open() as read:
        for top, left, values in raster.windows(read, rows, columns, 0) if totals.size else ():
            checkpoint()
            down, across = np.nonzero(values > 0)
            bins = (down + top - rows.start) // side, (across + left - columns.start) // side
            np.add.at(totals, bins, values[down, across])
    down, across = np.nonzero(totals)
    centres = (np.column_stack([across, down]) + 0.5) * side + (columns.start, rows.start)
    return centres, totals[down, across]
