"""PNG and JPEG images that a world file places on the map."""

import contextlib
import struct
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.formats.files import File
from engine.formats.gis.streams import as_damage
from engine.formats.raster.grid import Band, Raster, not_placed
from engine.formats.raster.sidecars import Sidecars
from engine.language.text import tr
from engine.model.errors import InputError

MAX_PIXELS = 100_000_000  # these formats are unpacked whole
_PNG = b"\x89PNG\r\n\x1a\n"
_JPEG_FRAMES = (0xC0, 0xC1, 0xC2)


def read_image(file: File, sidecars: Sidecars) -> tuple[Raster, str]:
    import imagecodecs

    if sidecars.affine is None:
        raise not_placed(file.name)
    data = file.read()
    with as_damage(file):
        rows, columns = _size(data)
        if rows * columns > MAX_PIXELS:
            message = tr(
                "{file} has more than {limit} pixels. Save it from your GIS as a GeoTIFF.",
                file=file.name,
                limit=MAX_PIXELS,
            )
            raise InputError(message)
        decode = imagecodecs.png_decode if data.startswith(_PNG) else imagecodecs.jpeg8_decode
        pixels = np.reshape(decode(data), (rows, columns, -1))
    if pixels.dtype == np.uint16:
        pixels = (pixels >> 8).astype(np.uint8)
    channels = (0, 0, 0, 1)[: pixels.shape[2] + 2] if pixels.shape[2] < 3 else range(pixels.shape[2])  # grey, alpha

    def read(down: int, across: int, band: int) -> NDArray[Any]:
        return pixels[:, :, channels[band]]

    shape, bands = (rows, columns), (Band(),) * len(channels)
    raster = Raster(file.name, shape, sidecars.affine, bands, shape, lambda: contextlib.nullcontext(read), "rgb")
    return raster, sidecars.crs


def _size(data: bytes) -> tuple[int, int]:
    """Rows and columns, from the header alone."""
    if data.startswith(_PNG):
        columns, rows = struct.unpack_from(">II", data, 16)
        return rows, columns
    position = 2
    while data[position + 1] not in _JPEG_FRAMES:
        if data[position] != 0xFF:
            raise ValueError("not a JPEG marker")
        position += 2 + struct.unpack_from(">H", data, position + 2)[0]
    rows, columns = struct.unpack_from(">HH", data, position + 5)
    return rows, columns
