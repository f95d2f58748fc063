"""A raster: where its cells lie, and their values a block at a time."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.formats.gis.projection import Points, in_degrees, transform
from engine.language.text import tr
from engine.model.errors import InputError

MAX_SIDE = 5_000_000  # cells; the globe at 10 m is 4 million across
MAX_BLOCK_BYTES = 128 * 2**20  # of the smallest part of a file that can be unpacked by itself
BLOCK_BYTES = 4 * 2**20  # where the file leaves the choice to us

Indices = NDArray[np.int64]
# From the row and column of a block, and a band, to its stored values; None for a block that the file leaves out.
BlockReader = Callable[[int, int, int], NDArray[Any] | None]
Affine = tuple[float, float, float, float, float, float]  # x = a column + b row + c, y = d column + e row + f


@dataclass(frozen=True)
class Band:
    name: str = ""
    no_data: float | None = None
    scale: float = 1.0
    offset: float = 0.0
    unit: str = ""

    def values(self, stored: NDArray[Any]) -> NDArray[np.float64]:
        """The true values, with NaN where there is none."""
        with np.errstate(all="ignore"):
            values = stored.astype(float)
            # Programs round the mark differently, and some use the type's extreme without saying so.
            empty = ~(np.abs(values) < 1e30)
            if self.no_data is not None:
                empty |= np.isclose(values, self.no_data, rtol=1e-6 if stored.dtype.kind == "f" else 0, atol=0)
            values[empty] = np.nan
            return values * self.scale + self.offset


@dataclass(frozen=True, eq=False)
class Raster:
    name: str  # of its file
    shape: tuple[int, int]  # rows, columns
    affine: Affine  # of the cells' corners
    bands: tuple[Band, ...]
    block: tuple[int, int]  # rows and columns that are read together
    open: Callable[[], AbstractContextManager[BlockReader]]
    colours: str = ""  # "rgb" for a photograph or a scan, "palette" where a value may stand for a colour
    palette: NDArray[np.uint8] | None = None
    results: dict[Any, Any] = field(default_factory=dict)  # worked out from it, since every decision redoes an import

    def __post_init__(self) -> None:
        if not all(0 < side <= MAX_SIDE for side in self.shape):
            message = tr(
                "{file} has {rows} by {columns} cells, and the limit is 1 to {limit} each way. Clip it in your GIS.",
                file=self.name,
                rows=self.shape[0],
                columns=self.shape[1],
                limit=MAX_SIDE,
            )
            raise InputError(message)
        a, b, _, d, e, _ = self.affine
        if not all(abs(number) < 1e12 for number in self.affine) or not abs(a * e - b * d) > 1e-30:
            raise not_placed(self.name)

    def to_map(self, cells: Points) -> Points:
        """From fractional columns and rows to the raster's own coordinates."""
        matrix = np.reshape(self.affine, (2, 3))
        return cells @ matrix[:, :2].T + matrix[:, 2]

    def to_cells(self, points: Points, crs: str, own_crs: str) -> Points:
        """From points in `crs` to fractional columns and rows. Those with no place in `own_crs` are not finite."""
        matrix = np.reshape(self.affine, (2, 3))
        points = transform(points, crs, own_crs).copy()
        with np.errstate(all="ignore"):
            if in_degrees(own_crs):  # it may count longitudes from 0 to 360, or lie across the date line
                points[:, 0] -= 360 * np.round((points[:, 0] - self.outline()[:, 0].mean()) / 360)
            return (points - matrix[:, 2]) @ np.linalg.inv(matrix[:, :2]).T

    def outline(self) -> Points:
        """Points around its edge, in its own coordinates."""
        along, ends = np.linspace(0, 1, 16, endpoint=False), np.zeros(16)
        ring = [np.r_[along, ends + 1, 1 - along, ends], np.r_[ends, along, ends + 1, 1 - along]]
        return self.to_map(np.column_stack(ring) * self.shape[::-1])

    def values_at(
        self, read: BlockReader, rows: Indices, columns: Indices, bands: Iterable[int], checkpoint: Callable[[], None]
    ) -> NDArray[np.float64]:
        """A row of values for each band. Only the blocks that hold these cells are read, each once."""
        bands, (height, width) = list(bands), self.block
        values = np.full((len(bands), len(rows)), np.nan)
        numbers = rows // height * self.shape[1] + columns // width
        order = np.argsort(numbers, kind="stable")
        for chosen in np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1) if len(order) else ():
            checkpoint()
            down, across = int(rows[chosen[0]]) // height, int(columns[chosen[0]]) // width
            for position, band in enumerate(bands):
                if (stored := read(down, across, band)) is not None:
                    cells = stored[rows[chosen] % height, columns[chosen] % width]
                    values[position, chosen] = self.bands[band].values(cells)
        return values

    def windows(
        self, read: BlockReader, rows: range, columns: range, band: int
    ) -> Iterator[tuple[int, int, NDArray[np.float64]]]:
        """All values in a rectangle, in small windows, each with its first row and column."""
        height, width = self.block
        for down in range(rows.start // height, -(-rows.stop // height)):
            for across in range(columns.start // width, -(-columns.stop // width)):
                if (stored := read(down, across, band)) is None:
                    continue
                top, left = max(rows.start, down * height), max(columns.start, across * width)
                stored = stored[top - down * height : rows.stop - down * height]
                stored = stored[:, left - across * width : columns.stop - across * width]
                step = max(1, BLOCK_BYTES // 8 // max(1, stored.shape[1]))
                for row in range(0, len(stored), step):
                    yield top + row, left, self.bands[band].values(stored[row : row + step])


def not_placed(name: str) -> InputError:
    return InputError(
        tr(
            "{file} does not say where on the Earth it lies. Put its world file beside it, or georeference it in your "
            "GIS and save it as a GeoTIFF.",
            file=name,
        )
    )
