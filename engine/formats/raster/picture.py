"""A raster as a picture in the coordinates of the map."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from engine.formats.gis.projection import Points, in_degrees, transform
from engine.formats.raster.grid import Raster
from engine.model.project import Picture

MOST_PIXELS = 2048  # along a side; more would swell the project
_FOOTPRINT_PIXELS = 800
_WATER = (120, 180, 230, 255)
_ROWS_AT_A_TIME = 128


def as_picture(
    raster: Raster,
    own_crs: str,
    crs: str,
    window: Points | None,
    aspect: float,
    checkpoint: Callable[[], None],
    footprint_of: int | None = None,
) -> Picture | None:
    """The part within `window`, two corners in `crs`. `aspect` is the length of a unit of x against one of y.

    With `footprint_of`, the picture is a small one that shows only where that band is above 0.
    """
    import imagecodecs

    outline = transform(raster.outline(), own_crs, crs)
    if np.isfinite(outline).all() and max(raster.shape) * _cell_size(raster, own_crs) < 1e7:
        low, high = outline.min(axis=0), outline.max(axis=0)
        if window is not None:
            low, high = np.maximum(low, window[0]), np.minimum(high, window[1])
    elif window is None:
        return None
    else:  # much of the globe, whose outline says little in a local system
        low, high = window
    spans = (high - low) * (aspect, 1)
    if not (spans > 0).all():
        return None
    corners = raster.to_cells(np.array([low, high]), crs, own_crs)
    cells_across = float(np.hypot(*(corners[1] - corners[0]))) if np.isfinite(corners).all() else math.inf
    pixel = max(
        spans.max() / (MOST_PIXELS if footprint_of is None else _FOOTPRINT_PIXELS),
        float(np.hypot(*spans)) / max(cells_across, 256),
    )
    width, height = (max(1, round(span / pixel)) for span in spans)
    colours = range(min(len(raster.bands), 4) if raster.colours == "rgb" else 1)
    bands = colours if footprint_of is None else [footprint_of]
    values = np.full((len(bands), height * width), np.nan, dtype=np.float32)
    with raster.open() as read:
        for top in range(0, height, _ROWS_AT_A_TIME):
            down, across = np.divmod(np.arange(top * width, min(top + _ROWS_AT_A_TIME, height) * width), width)
            points = np.column_stack([low[0] + (across + 0.5) * pixel / aspect, high[1] - (down + 0.5) * pixel])
            cells = raster.to_cells(points, crs, own_crs)
            inside = np.flatnonzero(((cells >= 0) & (cells < raster.shape[::-1])).all(axis=1))
            columns, rows = cells[inside].astype(np.int64).T
            values[:, top * width + inside] = raster.values_at(read, rows, columns, bands, checkpoint)
    if np.isnan(values).all():
        return None
    flat = _coloured(raster, values) if footprint_of is None else np.outer(values[0] > 0, _WATER).astype(np.uint8)
    pixels = flat.reshape(height, width, 4)
    if raster.colours == "rgb" and pixels[..., 3].min() == 255:
        data = imagecodecs.jpeg8_encode(np.ascontiguousarray(pixels[..., :3]), level=85)
    else:
        data = imagecodecs.png_encode(pixels)
    return Picture(bytes(data), (float(low[0]), float(high[1])), width * pixel / aspect)


def _cell_size(raster: Raster, own_crs: str) -> float:
    """Roughly, in metres."""
    return math.hypot(raster.affine[0], raster.affine[3]) * (111_000 if in_degrees(own_crs) else 1)


def _coloured(raster: Raster, values: NDArray[np.float32]) -> NDArray[np.uint8]:
    """Red, green, blue and opacity. Values that are no colours are stretched from dark to light."""
    known = ~np.isnan(values).all(axis=0)
    plain = np.nan_to_num(values)
    pixels = np.zeros((values.shape[1], 4), dtype=np.uint8)
    if raster.palette is not None:
        pixels[:, :3] = raster.palette[plain[0].clip(0, len(raster.palette) - 1).astype(int)]
    elif raster.colours == "rgb" and plain.max() <= 255:
        pixels[:, :3] = plain[:3].T
    else:
        dark, light = np.nanpercentile(values[:3], (2, 98))
        pixels[:, :3] = (40 + 215 * ((plain[:3] - dark) / ((light - dark) or 1)).clip(0, 1)).T
    pixels[:, 3] = known * (plain[3].clip(0, 255) if len(values) == 4 else 255)
    return pixels
