"""ESRI's binary grid of one band (.flt, .bil): bare numbers, with a header in a .hdr file. ShakeMaps come as these."""

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.formats.files import File
from engine.formats.gis.streams import as_damage, open_stream
from engine.formats.raster.ascii_grid import placement
from engine.formats.raster.grid import BLOCK_BYTES, Band, BlockReader, Raster
from engine.formats.raster.sidecars import Sidecars
from engine.language.text import tr
from engine.model.errors import InputError

_KINDS = {"float": "f", "signedint": "i", "unsignedint": "u"}


def read_binary_grid(file: File, sidecars: Sidecars) -> tuple[Raster, str]:
    header = sidecars.header
    if not header:
        raise InputError(tr("{file} needs its {kind} file. Put that beside it.", file=file.name, kind=".hdr"))
    with open_stream(file) as stream, as_damage(file):
        rows, columns, floats = int(header["nrows"]), int(header["ncols"]), file.suffix == ".flt"
        order = ">" if header.get("byteorder", "").startswith("m") else "<"
        letter = "f" if floats else _KINDS[header.get("pixeltype", "unsignedint")]
        kind = np.dtype(f"{order}{letter}{4 if floats else int(header.get('nbits', 8)) // 8}")
        if rows * columns * kind.itemsize != stream.seek(0, 2):
            raise ValueError("several bands, or cut short")
        affine, no_data = placement(header), header.get("nodata_value") or header.get("nodata")
        band = Band(no_data=float(no_data) if no_data else None)
        height = max(1, BLOCK_BYTES // (columns * kind.itemsize))

    @contextlib.contextmanager
    def reader() -> Iterator[BlockReader]:
        with open_stream(file) as stream, as_damage(file):

            def read(down: int, across: int, band: int) -> NDArray[Any]:
                stream.seek(down * height * columns * kind.itemsize)
                return np.frombuffer(stream.read(height * columns * kind.itemsize), kind).reshape(-1, columns)

            yield read

    return Raster(file.name, (rows, columns), affine, sidecars.amend([band]), (height, columns), reader), sidecars.crs
