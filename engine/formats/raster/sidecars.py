"""The small files beside a raster that place it and describe its values: a world file, .hdr, .prj and .aux.xml."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from engine.formats.files import File
from engine.formats.gis.streams import as_damage
from engine.formats.raster.grid import Affine, Band
from engine.formats.xml_file import children, parse_xml

_WORLD_FILES = (".tfw", ".tifw", ".tiffw", ".pgw", ".pngw", ".jgw", ".jpgw", ".jpegw", ".wld")
_ENDINGS = (*_WORLD_FILES, ".prj", ".hdr", ".stx", ".aux.xml", ".xml", ".ovr", ".aux", ".vat.dbf", ".vat.cpg", ".qml")
_BAND_FIELDS = {"NoDataValue": "no_data", "Scale": "scale", "Offset": "offset"}
_BAND_TEXTS = {"Description": "name", "UnitType": "unit"}


@dataclass
class Sidecars:
    affine: Affine | None = None
    crs: str = ""
    header: dict[str, str] = field(default_factory=dict)  # of a binary grid
    # What a GIS has written over the raster's own statement, as when it is georeferenced anew.
    overriding: set[str] = field(default_factory=set)
    bands: dict[int, dict[str, Any]] = field(default_factory=dict)

    def amend(self, bands: Sequence[Band]) -> tuple[Band, ...]:
        return tuple(replace(band, **self.bands.get(index, {})) for index, band in enumerate(bands))


def accompanies(name: str, raster_name: str) -> bool:
    """Whether a file of this name, in the raster's folder, is a part of it."""
    name, whole = name.casefold(), raster_name.casefold()
    stem = whole.rpartition(".")[0]
    return any(name == whole + ending or (name == stem + ending and ending != ".xml") for ending in _ENDINGS)


def read_sidecars(beside: Sequence[File]) -> Sidecars:
    found = Sidecars()
    for part in sorted(beside, key=lambda part: part.suffix == ".xml"):
        with as_damage(part):
            if part.suffix in _WORLD_FILES:
                a, d, b, e, x, y = map(float, part.read().decode("utf-8-sig").replace(",", ".").split()[:6])
                found.affine = (a, b, x - (a + b) / 2, d, e, y - (d + e) / 2)  # x and y are a cell's centre
            elif part.suffix == ".hdr":
                lines = map(str.split, part.read().decode("latin1").lower().replace(",", ".").splitlines())
                found.header = {words[0]: words[1] for words in lines if len(words) > 1}
            elif part.suffix == ".prj":
                found.crs = part.read().decode("ascii", "ignore").strip()
            elif part.path.name.casefold().endswith(".aux.xml"):
                _read_auxiliary(part, found)
    return found


def _read_auxiliary(file: File, found: Sidecars) -> None:
    root = parse_xml(file, "PAMDataset", ".aux.xml")
    for element in children(root, "SRS"):
        found.crs = (element.text or "").strip()
        found.overriding.add("crs")
    for element in children(root, "GeoTransform"):
        x, a, b, y, d, e = map(float, (element.text or "").split(","))
        found.affine = (a, b, x, d, e, y)
        found.overriding.add("affine")
    for band in children(root, "PAMRasterBand"):
        stated = found.bands.setdefault(int(band.get("band", "1")) - 1, {})
        for element in band:
            if element.tag in _BAND_FIELDS:
                stated[_BAND_FIELDS[element.tag]] = float(element.text or "")
            elif element.tag in _BAND_TEXTS:
                stated[_BAND_TEXTS[element.tag]] = (element.text or "").strip()
