"""Opening whatever was named or dropped."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from engine.control import Stop
from engine.formats.files import File, file_at, files_at, members
from engine.formats.findings import Findings, Place
from engine.formats.gis.geojson import read_geojson
from engine.formats.gis.layers import SIDECARS, read_geopackage, read_shapefile
from engine.formats.gis.shakemap import read_shakemap
from engine.formats.graphml import read_graphml
from engine.formats.importing.recipe import Opened
from engine.formats.project_file import read_project
from engine.formats.tables.opening import TEXT_SUFFIXES, WORKBOOK_SUFFIXES, open_tables
from engine.formats.tables.table import Table
from engine.language.text import listing, mark, tr
from engine.model.edits import fresh_name
from engine.model.errors import InputError
from engine.model.project import Project

_TABLES = TEXT_SUFFIXES + WORKBOOK_SUFFIXES
_LAYERS = (".shp", ".dbf", ".gpkg", ".geojson", ".json", ".xml", ".graphml")
_PARTS_OF_SHAPEFILES = (*SIDECARS, ".qix", ".sbn", ".sbx", ".qpj", ".qmd")
_DOUBTFUL = (".txt", ".json", ".xml")  # in a folder, these are more often notes than data
_REMEDIES = {
    **dict.fromkeys(
        (".tif", ".tiff", ".asc", ".nc"), mark("Turn the raster into polygons, as QGIS's Polygonize does.")
    ),
    **dict.fromkeys((".kml", ".kmz", ".gpx", ".dxf", ".osm", ".pbf"), mark("Export it from your GIS as a GeoPackage.")),
    **dict.fromkeys((".ods", ".xlsb", ".numbers"), mark("Save it as an Excel workbook (.xlsx).")),
    **dict.fromkeys((".rar", ".7z", ".gz"), mark("Unpack it first.")),
}


def open_sources(paths: Sequence[Path], answers: Mapping[str, str], stop: Stop | None = None) -> Opened:
    """Read the files. One that cannot be read is a problem, and the others are still read."""
    findings = Findings(answers, stop=stop)
    named_by = _files(paths, findings)
    files = list(named_by)
    project = _project([file for file in files if file.suffix == ".portmend" and file.named], findings)
    unread = []
    tabular = [file for file in files if file.suffix in _TABLES and (file.named or _seems_a_table(file))]
    tables = open_tables(tabular, findings)
    for file in files:
        findings.checkpoint()
        if file in tabular or file.suffix == ".tntp" or (file.suffix == ".portmend" and file.named):
            continue
        if file.suffix in _PARTS_OF_SHAPEFILES and _shapefile_of(file, files):
            continue
        try:
            tables += _layers(file, files, findings)
        except InputError as error:
            if file.named or file.suffix in set(_LAYERS) - set(_DOUBTFUL):
                findings.problem(str(error))
            else:
                unread.append(file.name)
    if unread:
        findings.note(tr("These files are not data that can be imported: {files}.", files=listing(unread)))
    origins = {
        table.source: path
        for file, path in named_by.items()
        for table in tables
        if table.source == file.name or table.source.startswith(f"{file.name} [")
    }
    tntp = _tntp([file for file in files if file.suffix == ".tntp"], findings)
    return Opened(tuple(tables), findings, origins, project, tntp, _title(paths))


def _files(paths: Sequence[Path], findings: Findings) -> dict[File, Path]:
    """Each file once, under a name of its own, with the path by which it came."""
    found: dict[Path, tuple[File, Path]] = {}
    for path in paths:
        try:
            files = files_at(path)
            if path.is_dir():
                if inner := sorted(entry.name for entry in path.iterdir() if entry.is_dir() and entry.name[0] != "."):
                    findings.warn(
                        tr(
                            "Folders inside {folder} are not read. Add any that you need: {folders}.",
                            folder=path.name,
                            folders=listing(inner),
                        )
                    )
                files = [one for file in files for one in (members(file) if file.suffix == ".zip" else [file])]
            elif path.suffix.lower() in (".shp", *_PARTS_OF_SHAPEFILES):
                parts = (entry for entry in path.parent.iterdir() if entry.stem.casefold() == path.stem.casefold())
                files += [file_at(part, False) for part in parts if part.suffix.lower() in (".shp", *SIDECARS)]
            for file in files:
                found.setdefault(file.path.absolute(), (file, path))
        except (InputError, OSError) as error:
            findings.problem(str(error))
    labelled: dict[str, tuple[File, Path]] = {}
    for file, path in found.values():
        label = file.name if file.name not in labelled else f"{file.path.parent.name}/{file.name}"
        label = label if label not in labelled else fresh_name(labelled, label, first=2)
        labelled[label] = replace(file, label=label), path
    return dict(labelled.values())


def _seems_a_table(file: File) -> bool:
    if file.suffix not in _DOUBTFUL:
        return True
    try:
        lines = file.read()[:4000].splitlines()[:5]
    except InputError:
        return False
    return any(len({line.count(mark) for line in lines}) == 1 and mark in lines[0] for mark in b"\t;,")


def _shapefile_of(part: File, files: Sequence[File]) -> bool:
    stem = str(part.path.absolute().with_suffix("")).casefold()
    return any(file.suffix == ".shp" and str(file.path.absolute().with_suffix("")).casefold() == stem for file in files)


def _layers(file: File, files: Sequence[File], findings: Findings) -> list[Table]:
    if file.suffix in (".shp", ".dbf"):
        return read_shapefile(file, files, findings)
    if file.suffix == ".gpkg":
        return read_geopackage(file, findings)
    if file.suffix in (".geojson", ".json"):
        return read_geojson(file, findings)
    if file.suffix == ".graphml":
        return read_graphml(file)
    if file.suffix == ".xml":
        return [read_shakemap(file)]
    remedy = _REMEDIES.get(file.suffix, mark("Save it as CSV, xlsx, Shapefile, GeoPackage or GeoJSON."))
    raise InputError(
        tr("{file} is not a kind of file that can be imported. {remedy}", file=file.name, remedy=tr(remedy))
    )


def _project(files: list[File], findings: Findings) -> Project | None:
    if len(files) > 1:
        findings.problem(
            tr("Projects cannot be merged: {files}. Name only one.", files=listing(file.name for file in files))
        )
    try:
        return read_project(files[0].path) if files else None
    except InputError as error:
        findings.problem(str(error))
        return None


def _tntp(files: list[File], findings: Findings) -> tuple[Path, ...]:
    others = [file for file in files if any(word in file.path.stem.lower() for word in ("trips", "node", "flow"))]
    nets = [file for file in files if file not in others or file.path.stem.lower().endswith("net")]
    if len(nets) == 1 and nets[0].path.is_file():
        return nets[0].path, *(file.path for file in others if file.named and file not in nets)
    if files:
        findings.problem(tr("Choose one TNTP net file, unpacked, with its trips beside it."), Place(files[0].name))
    return ()


def _title(paths: Sequence[Path]) -> str:
    if not paths:
        return ""
    first = paths[0].absolute()
    if os.path.isdir(first):
        return first.resolve().name
    return first.stem.removesuffix("_net") if len(paths) == 1 else first.parent.name
