"""A raster as a table of the import, whose columns are its bands and which has no rows."""

from collections.abc import Sequence

from engine.formats.files import File
from engine.formats.findings import InputFindings
from engine.formats.gis.features import known_crs
from engine.formats.raster.ascii_grid import read_ascii_grid
from engine.formats.raster.binary_grid import read_binary_grid
from engine.formats.raster.geotiff import read_geotiff
from engine.formats.raster.images import read_image
from engine.formats.raster.sidecars import read_sidecars
from engine.formats.tables.table import InputColumn, InputTable, distinct

_READERS = {
    **dict.fromkeys((".tif", ".tiff", ".gtiff"), read_geotiff),
    **dict.fromkeys((".asc", ".txt"), read_ascii_grid),
    **dict.fromkeys((".flt", ".bil"), read_binary_grid),
    **dict.fromkeys((".png", ".jpg", ".jpeg"), read_image),
}
RASTER_SUFFIXES = tuple(suffix for suffix in _READERS if suffix != ".txt")


def read_raster(file: File, beside: Sequence[File]) -> InputTable:
    raster, crs = _READERS[file.suffix](file, read_sidecars(beside))
    names = distinct(
        [
            (band.name or f"band {number}") + (f" ({band.unit})" if band.unit else "")
            for number, band in enumerate(raster.bands, start=1)
        ]
    )
    findings = InputFindings()
    columns = {name: InputColumn(name, [], file.name, []) for name in names}
    return InputTable(
        file.name, file.path.stem, columns, [], findings, raster, "raster", known_crs(crs, file.name, findings)
    )
