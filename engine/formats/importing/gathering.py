"""From the paths that were named or dropped to data sets, each of which may be several files."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePath

from engine.formats.files import File, file_at, files_at, members
from engine.formats.findings import InputFindings
from engine.formats.gis.geopackage import GEOPACKAGE_LOGS
from engine.formats.gis.mapinfo import MAPINFO_PARTS
from engine.formats.gis.shapefile import SHAPEFILE_PARTS
from engine.formats.raster.opening import RASTER_SUFFIXES
from engine.formats.raster.sidecars import accompanies
from engine.language.text import listing, tr
from engine.model.edits import fresh_name
from engine.model.errors import InputError

GEODATABASE = ".gdb"
_PARTS = {".shp": SHAPEFILE_PARTS, ".gpkg": GEOPACKAGE_LOGS, **MAPINFO_PARTS}
_IDLE_PARTS = {  # indexes, styles and metadata
    ".shp": (".qix", ".sbn", ".sbx", ".qpj", ".qmd", ".qml", ".shp.xml"),
    ".gpkg": (".gpkg-shm", ".qml"),
    ".tab": (".ind",),
}


@dataclass(frozen=True)
class DataSet:
    file: File  # the main one, under a name of its own
    parts: tuple[File, ...]
    origin: Path  # as the analyst named it

    @property
    def by_suffix(self) -> dict[str, File]:
        return {part.suffix: part for part in self.parts if part.suffix in _PARTS.get(self.file.suffix, ())}


def gather(paths: Sequence[Path], findings: InputFindings) -> list[DataSet]:
    found: dict[Path, tuple[File, Path]] = {}
    for path in paths:
        try:
            for file in _files_behind(path, findings):
                first, origin = found.get(file.path.absolute(), (file, path))
                found[file.path.absolute()] = replace(first, named=first.named or file.named), origin
        except (InputError, OSError) as error:
            findings.problem(str(error))
    by_start: dict[str, list[Path]] = {}
    for place in found:
        by_start.setdefault(_start(place), []).append(place)
    parts: dict[Path, list[File]] = {}
    mains: dict[Path, tuple[File, Path]] = {}
    for place, (file, origin) in found.items():
        if place.parent.suffix.lower() == GEODATABASE:
            owners = [place.parent]
            mains.setdefault(place.parent, (file_at(file.path.parent), origin))
        else:
            owners = [other for other in by_start[_start(place)] if _is_part(place, other)]
        for owner in owners:
            parts.setdefault(owner, []).append(file)
        if not owners:
            mains[place] = file, origin
    labelled: dict[str, DataSet] = {}
    for place, (file, origin) in mains.items():
        label = file.name if file.name not in labelled else f"{file.path.parent.name}/{file.name}"
        label = label if label not in labelled else fresh_name(labelled, label, first=2)
        labelled[label] = DataSet(replace(file, label=label), tuple(parts.get(place, ())), origin)
    return list(labelled.values())


def _files_behind(path: Path, findings: InputFindings) -> list[File]:
    if path.parent.suffix.lower() == GEODATABASE and os.path.isfile(path):  # a file dialog cannot choose the folder
        return files_at(path.parent)
    files = files_at(path)
    if not path.is_dir():
        return files + _kin(path)
    folders = sorted(entry for entry in path.iterdir() if entry.is_dir() and entry.name[0] != ".")
    if unread := [folder.name for folder in folders if folder.suffix.lower() != GEODATABASE]:
        message = tr(
            "Folders inside {folder} are not read. Add any that you need: {folders}.",
            folder=path.name,
            folders=listing(unread),
        )
        findings.warn(message)
    files += [file for folder in folders if folder.name not in unread for file in files_at(folder)]
    return [one for file in files for one in (members(file) if file.suffix == ".zip" else [file])]


def _kin(path: Path) -> list[File]:
    """The other files of the data set that this one belongs to."""
    try:
        beside = sorted(entry for entry in path.parent.iterdir() if _start(entry) == _start(path))
    except OSError:  # a file may be readable in a folder that cannot be listed
        return []
    mains = [entry for entry in beside if _is_part(path, entry)] or [path]
    kin = [entry for entry in beside if entry in mains or any(_is_part(entry, main) for main in mains)]
    return [file_at(entry, named=False) for entry in kin if entry.is_file()]


def _start(path: PurePath) -> str:
    return path.name.casefold().partition(".")[0]


def _is_part(part: PurePath, main: PurePath) -> bool:
    suffix = main.suffix.lower()
    if suffix in (*RASTER_SUFFIXES, ".txt"):
        return accompanies(part.name, main.name) and part.parent == main.parent
    endings = (*_PARTS.get(suffix, ()), *_IDLE_PARTS.get(suffix, ()))
    return any(part.name.casefold() == main.stem.casefold() + end for end in endings) and part.parent == main.parent
