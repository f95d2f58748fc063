"""GeoPackages."""

import contextlib
import sqlite3
from collections.abc import Mapping
from pathlib import Path

from engine.formats.files import File
from engine.formats.findings import InputFindings, InputPlace
from engine.formats.gis.gdal import links_outside, misnamed, private_folder, read_layers
from engine.formats.tables.table import InputTable
from engine.language.text import listing, tr
from engine.model.errors import InputError

# While a GIS has the file open, saved edits may be in SQLite's log alone, and its journal undoes unfinished ones.
GEOPACKAGE_LOGS = (".gpkg-wal", ".gpkg-journal")
_SIGNATURE = b"SQLite format 3\x00"
_TRIES = 3


def read_geopackage(file: File, logs: Mapping[str, File], findings: InputFindings) -> list[InputTable]:
    parts = _snapshot(file, logs)
    if not parts[".gpkg"].startswith(_SIGNATURE):
        raise misnamed(file)
    with private_folder(file) as folder:
        for suffix, data in parts.items():
            (folder / f"layers{suffix}").write_bytes(data)
        copy = folder / "layers.gpkg"
        return read_layers(copy, file, _plain_layers(copy, file, findings))


def _snapshot(file: File, logs: Mapping[str, File]) -> dict[str, bytes]:
    """The database and its logs as they were at one moment."""
    for _ in range(_TRIES):
        before = {suffix: log.read() for suffix, log in logs.items()}
        data = file.read()
        if all(log.read() == before[suffix] for suffix, log in logs.items()):
            return {".gpkg": data, **before}
    raise InputError(tr("Another program is writing to {file}. Import it when that has finished.", file=file.name))


def _plain_layers(path: Path, file: File, findings: InputFindings) -> list[str]:
    """The layers that are stored as tables. Views are removed from the copy, since they would run the file's SQL."""
    with contextlib.closing(sqlite3.connect(path)) as database:
        schema = database.execute("SELECT type, name, lower(sql) FROM sqlite_master").fetchall()
        database.execute("PRAGMA journal_mode = DELETE")  # moves the log's edits into the copy
        if any("virtual" in (sql or "").split()[:2] and not name.startswith("rtree_") for _, name, sql in schema):
            raise links_outside(file)
        views = [name for kind, name, _ in schema if kind == "view"]
        for view in views:
            database.execute('DROP VIEW "{}"'.format(view.replace('"', '""')))
        database.commit()
        contents = database.execute("SELECT table_name, data_type FROM gpkg_contents").fetchall()
    names = [name for name, kind in contents if kind in ("features", "attributes")]
    if skipped := [name for name in names if name in views]:
        findings.warn(
            tr("Views are not read; export them as layers: {views}.", views=listing(skipped)), InputPlace(file.name)
        )
    if rasters := [name for name, kind in contents if kind in ("tiles", "2d-gridded-coverage")]:
        message = tr("Rasters inside it are not read; export them as GeoTIFF files: {names}.", names=listing(rasters))
        findings.warn(message, InputPlace(file.name))
    return [name for name in names if name not in views and name != "layer_styles"]
