"""The values of a raster along lines. Every cell that a line crosses counts, however short the crossing."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from engine.formats.gis.projection import Points, metres_per_unit
from engine.formats.raster.grid import Indices, Raster

Values = NDArray[np.float64]

_STRAIGHT_METRES = 500.0  # a line this short stays straight, to centimetres, in any projection
_PIECE_CELLS = 64  # so that a piece of line needs few blocks
_MOST_CLASSES = 20
_BATCH_CELLS = 400_000  # crossed at a time, which bounds the memory


@dataclass(frozen=True)
class Profile:
    """For each line. The values are NaN where it crosses no cell that has one."""

    greatest: Values
    least: Values
    positive_share: Values  # of its length, in cells above 0
    on_map: NDArray[np.bool_]  # whether any of it lies within the raster's edges
    classes: dict[float, NDArray[np.bool_]] | None  # whether it meets each value, if those are a few whole numbers


def along_lines(
    raster: Raster,
    band: int,
    own_crs: str,
    lines: Any,
    crs: str,
    checkpoint: Callable[[], None],
    skip: float = math.nan,
) -> Profile:
    """Cells with the value `skip` count as empty."""
    points, owners = shapely.get_coordinates(lines, return_index=True)
    key = "profile", str(skip), band, own_crs, crs, hash(points.tobytes()), hash(owners.tobytes())
    if key not in raster.results:
        if crs and crs != own_crs:
            step = max(_STRAIGHT_METRES / metres_per_unit(crs, points).max(), shapely.length(lines).sum() / 1e6)
            points, owners = shapely.get_coordinates(shapely.segmentize(lines, step), return_index=True)
        cells = raster.to_cells(points, crs, own_crs)
        raster.results[key] = _profile(raster, band, cells, owners, len(lines), checkpoint, skip)
    profile: Profile = raster.results[key]
    return profile


def _profile(
    raster: Raster, band: int, cells: Points, owners: Indices, count: int, checkpoint: Callable[[], None], skip: float
) -> Profile:
    finite: Any = (np.abs(cells) < 1e15).all(axis=1)
    joined = np.flatnonzero((owners[1:] == owners[:-1]) & finite[1:] & finite[:-1])
    starts, ends, owners = cells[joined], cells[joined + 1], owners[joined]
    lengths = np.bincount(owners, np.hypot(*(ends - starts).T), count)
    starts, ends, owners = _pieces(*_clipped(starts, ends, owners, raster.shape))
    order = np.lexsort((starts[:, 0] // raster.block[1], starts[:, 1] // raster.block[0]))
    crossed = np.cumsum(np.abs(ends - starts)[order].sum(axis=1) + 3)
    greatest, least, positive = np.full(count, np.nan), np.full(count, np.nan), np.zeros(count)
    classes: dict[float, NDArray[np.bool_]] | None = {}
    with raster.open() as read:
        for batch in np.split(order, np.flatnonzero(np.diff(crossed // _BATCH_CELLS)) + 1):
            piece, middles, spans = cell_crossings(starts[batch], ends[batch])
            columns, rows = np.clip(np.floor(middles), 0, np.subtract(raster.shape[::-1], 1)).astype(np.int64).T
            values, lines = raster.values_at(read, rows, columns, [band], checkpoint)[0], owners[batch][piece]
            values[values == skip] = np.nan
            np.fmax.at(greatest, lines, values)
            np.fmin.at(least, lines, values)
            positive += np.bincount(lines, spans * (values > 0), count)
            if classes is not None:
                met = np.unique(values[~np.isnan(values)])
                if len(met) > _MOST_CLASSES or len(classes) > _MOST_CLASSES or (met != np.round(met)).any():
                    classes = None
                else:
                    for value in met.tolist():
                        classes.setdefault(value, np.zeros(count, dtype=bool))[lines[values == value]] = True
    share = np.divide(positive, lengths, out=(greatest > 0).astype(float), where=lengths > 0).clip(0, 1)
    on_map = np.bincount(owners, minlength=count) > 0
    return Profile(greatest, least, share, on_map, classes)


def cell_crossings(starts: Points, ends: Points) -> tuple[Indices, Points, Values]:
    """Cut segments where they meet the lines of the unit grid. For each part: its segment, middle and length."""
    numbers, steps = np.arange(len(starts)), ends - starts
    segments, shares = [numbers, numbers], [np.zeros(len(starts)), np.ones(len(starts))]
    for axis in (0, 1):
        first = np.floor(np.minimum(starts[:, axis], ends[:, axis]))
        segment, rank = _repeated((np.floor(np.maximum(starts[:, axis], ends[:, axis])) - first).astype(np.int64))
        segments.append(segment)
        shares.append((first[segment] + rank + 1 - starts[segment, axis]) / steps[segment, axis])
    segment, share = np.concatenate(segments), np.concatenate(shares)
    order = np.lexsort((share, segment))
    segment, share = segment[order], share[order]
    parts = np.flatnonzero((segment[1:] == segment[:-1]) & (np.diff(share) > 1e-9))  # not a corner that is touched
    segment, low, high = segment[parts], share[parts], share[parts + 1]
    middles = starts[segment] + steps[segment] * ((low + high) / 2)[:, None]
    return segment, middles, np.hypot(*steps[segment].T) * (high - low)


def _clipped(starts: Points, ends: Points, owners: Indices, shape: tuple[int, int]) -> tuple[Points, Points, Indices]:
    """The parts of segments within the raster (Liang and Barsky's method)."""
    steps, size = ends - starts, np.array(shape[::-1])
    with np.errstate(all="ignore"):
        near, far = -starts / steps, (size - starts) / steps
    flat = steps == 0
    enter = np.where(flat, 0, np.minimum(near, far)).max(axis=1, initial=0)
    leave = np.where(flat, 1, np.maximum(near, far)).min(axis=1, initial=1)
    kept = (enter < leave) & ~(flat & ((starts < 0) | (starts > size))).any(axis=1)
    starts, steps = starts[kept], steps[kept]
    return starts + steps * enter[kept, None], starts + steps * leave[kept, None], owners[kept]


def _pieces(starts: Points, ends: Points, owners: Indices) -> tuple[Points, Points, Indices]:
    counts = (np.abs(ends - starts).max(axis=1, initial=0) // _PIECE_CELLS).astype(np.int64) + 1
    segment, rank = _repeated(counts)
    steps = ((ends - starts) / counts[:, None])[segment]
    return starts[segment] + steps * rank[:, None], starts[segment] + steps * (rank[:, None] + 1), owners[segment]


def _repeated(counts: Indices) -> tuple[Indices, Indices]:
    """Each index as often as its count, and beside it 0, 1, 2 and so on."""
    index = np.repeat(np.arange(len(counts)), counts)
    return index, np.arange(len(index)) - (np.cumsum(counts) - counts)[index]
