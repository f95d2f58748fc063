"""Opening whatever was named or dropped."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from engine.control import Stop
from engine.formats.files import File
from engine.formats.findings import InputFindings, InputPlace
from engine.formats.gis.geodatabase import read_geodatabase
from engine.formats.gis.geojson import read_geojson
from engine.formats.gis.geopackage import read_geopackage
from engine.formats.gis.kml import read_kml
from engine.formats.gis.mapinfo import is_mapinfo_table, read_mapinfo
from engine.formats.gis.shakemap import read_shakemap
from engine.formats.gis.shapefile import read_shapefile
from engine.formats.gis.streams import open_stream
from engine.formats.graphml import read_graphml
from engine.formats.importing.gathering import GEODATABASE, DataSet, gather
from engine.formats.importing.recipe import Opened
from engine.formats.matsim import read_matsim
from engine.formats.omx import read_omx
from engine.formats.osm.layers import read_osm
from engine.formats.project_file import read_project
from engine.formats.raster.ascii_grid import is_ascii_grid
from engine.formats.raster.opening import RASTER_SUFFIXES, read_raster
from engine.formats.tables.opening import TEXT_SUFFIXES, WORKBOOK_SUFFIXES, open_tables
from engine.formats.tables.table import InputTable
from engine.formats.visum import read_visum
from engine.language.text import listing, mark, tr
from engine.model.errors import InputError
from engine.model.project import Project

_Reader = Callable[[DataSet, InputFindings], list[InputTable]]
_READERS: dict[str, _Reader] = {
    **dict.fromkeys((".shp", ".dbf"), lambda data, findings: read_shapefile(data.file, data.by_suffix, findings)),
    **dict.fromkeys((".tab", ".mif"), lambda data, findings: read_mapinfo(data.file, data.by_suffix, findings)),
    **dict.fromkeys((".geojson", ".json"), lambda data, findings: read_geojson(data.file, findings)),
    **dict.fromkeys((".kml", ".kmz"), lambda data, findings: read_kml(data.file, findings)),
    **dict.fromkeys((*RASTER_SUFFIXES, ".txt"), lambda data, findings: [read_raster(data.file, data.parts)]),
    ".gpkg": lambda data, findings: read_geopackage(data.file, data.by_suffix, findings),
    GEODATABASE: lambda data, findings: read_geodatabase(data.file, data.parts),
    ".omx": lambda data, findings: read_omx(data.file, findings),
    **dict.fromkeys((".net", ".att"), lambda data, findings: read_visum(data.file, findings)),
    ".graphml": lambda data, findings: read_graphml(data.file),
    ".xml": lambda data, findings: _read_xml(data.file, findings),
    **dict.fromkeys((".osm", ".pbf"), lambda data, findings: read_osm(data.file, findings)),
}
_DOUBTFUL = (".txt", ".json", ".xml", ".png", ".jpg", ".jpeg")  # in a folder, these are more often notes than data
_REMEDIES = {
    **dict.fromkeys(
        (".nc", ".img", ".vrt", ".adf", ".jp2", ".ecw", ".hdf"),
        mark("Export it from your GIS as a GeoTIFF."),
    ),
    **dict.fromkeys((".gpx", ".dxf", ".gml", ".fgb"), mark("Export it from your GIS as a GeoPackage.")),
    ".numbers": mark("Save it as an Excel workbook (.xlsx)."),
    **dict.fromkeys((".rar", ".7z", ".gz", ".bz2"), mark("Unpack it first.")),
}


def open_sources(paths: Sequence[Path], answers: Mapping[str, str], stop: Stop | None = None) -> Opened:
    """Read the files. One that cannot be read is a problem, and the others are still read."""
    findings = InputFindings(answers, stop=stop)
    data_sets = gather(paths, findings)
    files = [data.file for data in data_sets]
    project = _project([file for file in files if file.suffix == ".portmend" and file.named], findings)
    unread = []
    tabular = [file for file in files if _is_a_table(file)]
    tables = open_tables(tabular, findings)
    for data, file in zip(data_sets, files, strict=True):
        findings.checkpoint()
        if file in tabular or file.suffix == ".tntp" or (file.suffix == ".portmend" and file.named):
            continue
        try:
            tables += _READERS.get(file.suffix, _refuse)(data, findings)
        except InputError as error:
            if file.named or (file.suffix in _READERS and (data.parts or file.suffix not in _DOUBTFUL)):
                findings.problem(str(error))
            else:
                unread.append(file.name)
    if unread:
        findings.note(tr("These files are not data that can be imported: {files}.", files=listing(unread)))
    origins = {
        table.source: data.origin
        for data in data_sets
        for table in tables
        if table.source == data.file.name or table.source.startswith(f"{data.file.name} [")
    }
    tntp = _tntp([file for file in files if file.suffix == ".tntp"], findings)
    return Opened(tuple(tables), findings, origins, project, tntp, _title(paths))


def _is_a_table(file: File) -> bool:
    """Whether it is a workbook, or text in columns."""
    try:
        if (file.suffix == ".tab" and is_mapinfo_table(file)) or (file.suffix == ".txt" and is_ascii_grid(file)):
            return False
        if file.suffix == ".txt" and not file.named:
            with open_stream(file) as stream:
                lines = stream.read(4000).splitlines()[:5]
            return any(len({line.count(sign) for line in lines}) == 1 and sign in lines[0] for sign in b"\t;,")
    except InputError:
        return file.named
    return file.suffix in TEXT_SUFFIXES + WORKBOOK_SUFFIXES


def _read_xml(file: File, findings: InputFindings) -> list[InputTable]:
    with open_stream(file) as stream:
        root = re.search(rb"<(osm|network)[\s>]", stream.read(4000))
    if not root:
        return [read_shakemap(file)]
    return read_osm(file, findings) if root[1] == b"osm" else read_matsim(file)


def _refuse(data: DataSet, findings: InputFindings) -> list[InputTable]:
    remedy = _REMEDIES.get(data.file.suffix, mark("Save it as CSV, xlsx, GeoPackage or GeoTIFF."))
    raise InputError(
        tr("{file} is not a kind of file that can be imported. {remedy}", file=data.file.name, remedy=tr(remedy))
    )


def _project(files: list[File], findings: InputFindings) -> Project | None:
    if len(files) > 1:
        findings.problem(
            tr("Projects cannot be merged: {files}. Name only one.", files=listing(file.name for file in files))
        )
    try:
        return read_project(files[0].path) if files else None
    except InputError as error:
        findings.problem(str(error))
        return None


def _tntp(files: list[File], findings: InputFindings) -> tuple[Path, ...]:
    others = [file for file in files if any(word in file.path.stem.lower() for word in ("trips", "node", "flow"))]
    nets = [file for file in files if file not in others or file.path.stem.lower().endswith("net")]
    if len(nets) == 1 and nets[0].path.is_file():
        return nets[0].path, *(file.path for file in others if file.named and file not in nets)
    if files:
        findings.problem(tr("Choose one TNTP net file, unpacked, with its trips beside it."), InputPlace(files[0].name))
    return ()


def _title(paths: Sequence[Path]) -> str:
    if not paths:
        return ""
    first = paths[0].absolute()
    if os.path.isdir(first):
        return first.resolve().name
    return first.stem.removesuffix("_net").removesuffix(".osm") if len(paths) == 1 else first.parent.name
