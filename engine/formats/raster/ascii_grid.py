"""ESRI's ASCII grid: a few lines of header, then the values row by row from the north."""

import contextlib
import re
import tempfile
import threading
import weakref
from collections.abc import Iterator, Mapping
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from engine.formats.files import File
from engine.formats.gis.streams import as_damage, open_stream
from engine.formats.raster.grid import BLOCK_BYTES, Affine, Band, BlockReader, Raster
from engine.formats.raster.sidecars import Sidecars
from engine.language.text import tr
from engine.model.errors import InputError

_HEADER_LINE = re.compile(
    rb"(?:\xef\xbb\xbf)?\s*(ncols|nrows|[xy]ll(?:corner|cent(?:er|re))|cellsize|d[xy]|nodata(?:_value)?)[ \t]+(\S+)",
    re.IGNORECASE,
)


def is_ascii_grid(file: File) -> bool:
    with open_stream(file) as stream:
        return {"ncols", "nrows"} <= set(_header(stream.read(1000))[0])


def read_ascii_grid(file: File, sidecars: Sidecars) -> tuple[Raster, str]:
    with open_stream(file) as stream, as_damage(file):
        header, start = _header(stream.read(1000))
        rows, columns, affine = int(header["nrows"]), int(header["ncols"]), placement(header)
        if 2 * rows * columns > stream.seek(0, 2):  # a digit and a space for each cell
            raise ValueError("cut short")
        band = Band(no_data=float(header.get("nodata_value") or header.get("nodata") or -9999))
    cells = _Cells(file, start, rows, columns)
    raster = Raster(file.name, (rows, columns), affine, sidecars.amend([band]), (cells.block_rows, columns), cells.open)
    return raster, sidecars.crs


def placement(header: Mapping[str, str]) -> Affine:
    """From the keys of an ESRI header, which give a corner or the centre of a corner's cell."""
    width, height = (float(header.get(f"d{axis}") or header.get(f"{axis}dim") or header["cellsize"]) for axis in "xy")
    if width <= 0 or height <= 0:
        raise ValueError("cells without a size")
    if "ulxmap" in header:
        return width, 0.0, float(header["ulxmap"]) - width / 2, 0.0, -height, float(header["ulymap"]) + height / 2
    left, bottom = (
        float(header[f"{axis}llcorner"]) if f"{axis}llcorner" in header else float(header[f"{axis}llcenter"]) - size / 2
        for axis, size in (("x", width), ("y", height))
    )
    return width, 0.0, left, 0.0, -height, bottom + int(header["nrows"]) * height


def _header(data: bytes) -> tuple[dict[str, str], int]:
    header, position = {}, 0
    while line := _HEADER_LINE.match(data, position):
        header[line[1].decode().lower().replace("centre", "center")] = line[2].decode("latin1").replace(",", ".")
        position = line.end()
    return header, position


class _Cells:
    """Text cannot be read from the middle, so it is turned once into numbers in a temporary file."""

    def __init__(self, file: File, start: int, rows: int, columns: int) -> None:
        self._file, self._start, self._rows, self._columns = file, start, rows, columns
        self.block_rows = max(1, BLOCK_BYTES // 8 // max(1, columns))
        self._numbers: IO[bytes] | None = None
        self._lock = threading.Lock()  # an abandoned import may still be reading

    @contextlib.contextmanager
    def open(self) -> Iterator[BlockReader]:
        with self._lock, as_damage(self._file):
            numbers = self._numbers = self._numbers or self._converted()
            size = 8 * self.block_rows * self._columns

            def read(down: int, across: int, band: int) -> NDArray[Any]:
                numbers.seek(down * size)
                return np.frombuffer(numbers.read(size)).reshape(-1, self._columns)

            yield read

    def _converted(self) -> IO[bytes]:
        numbers = tempfile.TemporaryFile(prefix="portmend-")  # noqa: SIM115
        weakref.finalize(self, numbers.close)
        with open_stream(self._file) as stream:
            stream.seek(self._start)
            rest = b""
            while text := rest + (more := stream.read(BLOCK_BYTES // 2)):
                words = text.replace(b",", b".").replace(b"\x1a", b"").split()
                rest = words.pop() if more and words and not more[-1:].isspace() else b""
                if len(rest) > 100:
                    raise ValueError("not a number")
                numbers.write(np.fromiter(map(float, words), float, len(words)).tobytes())
        if (count := numbers.tell() // 8) != self._rows * self._columns:
            message = tr(
                "{file} has {values} values, but its header promises {rows} rows of {columns}. Export it again.",
                file=self._file.name,
                values=count,
                rows=self._rows,
                columns=self._columns,
            )
            raise InputError(message)
        return numbers
