"""Shapefiles and GeoPackages, through GDAL.

GDAL chooses its driver by a file's content, and some drivers follow links to other files and servers. So it only
ever sees a private copy, under a fixed name, of a file whose signature is that of one of these two formats.
"""

import contextlib
import os
import sqlite3
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import shapely

from engine.formats.files import File, require_few_links, require_table_size
from engine.formats.findings import Findings, Place
from engine.formats.gis.features import feature_tables
from engine.formats.tables.encoding import choose_code_page, decode_unicode
from engine.formats.tables.table import Cell, Table, tidy
from engine.language.text import listing, tr
from engine.model.errors import InputError

SIDECARS = (".shx", ".dbf", ".prj", ".cpg")
_SIGNATURES = {".shp": b"\x00\x00\x27\x0a", ".gpkg": b"SQLite format 3\x00"}
_DBF_LANGUAGE_BYTE = 29
_UNSTATED_PAGES = (b"", b"system", b"ansi", b"oem")
_UNSTATED_LANGUAGES = (0, 0x57)  # 0x57 means whichever code page the writer's Windows had


def read_shapefile(file: File, beside: Sequence[File], findings: Findings) -> list[Table]:
    """`file` is a .shp, with its other parts among `beside`, or a .dbf that stands alone."""
    stem = str(file.path.with_suffix("")).casefold()
    parts = {
        part.suffix: part.read()
        for part in (*beside, file)
        if str(part.path.with_suffix("")).casefold() == stem and part.suffix in (*SIDECARS, file.suffix)
    }
    _require_signature(file, parts[file.suffix])
    if ".dbf" not in parts:
        findings.warn(tr("Its .dbf file is missing, so it has shapes but no attributes."), Place(file.name))
    if ".prj" in parts:  # a local system's name may be in any code page, and plays no part
        parts[".prj"] = (decode_unicode(parts[".prj"]) or parts[".prj"].decode("ascii", "ignore")).encode()
    stated = _states_code_page(parts)
    if parts.get(".cpg", b"").strip().lower() in _UNSTATED_PAGES:
        parts.pop(".cpg", None)
    with _private_folder(file) as folder:
        for suffix, data in parts.items():
            (folder / f"layer{suffix}").write_bytes(data)
        fields, shapes, crs = _read_layer(str(folder / f"layer{file.suffix}"), None, file, None if stated else "latin1")
    if not stated:
        fields = _decoded(fields, file.name, findings)
    return feature_tables(file.name, file.path.stem, _tidied(fields), shapes, crs)


def _states_code_page(parts: dict[str, bytes]) -> bool:
    """UTF-8 does not count: it is often claimed wrongly, and the text itself shows whether it is."""
    page = parts.get(".cpg", b"").strip().lower()
    if page not in _UNSTATED_PAGES:
        return b"utf" not in page and page != b"65001"
    language = parts.get(".dbf", b"")[_DBF_LANGUAGE_BYTE : _DBF_LANGUAGE_BYTE + 1] or b"\0"
    return language[0] not in _UNSTATED_LANGUAGES


def read_geopackage(file: File, findings: Findings) -> list[Table]:
    data = file.read()
    _require_signature(file, data)
    tables = []
    with _private_folder(file) as folder:
        copy = folder / "layers.gpkg"
        copy.write_bytes(data)
        names = _plain_layers(copy, file, findings)
        for name in names:
            fields, shapes, crs = _read_layer(str(copy), name, file, None)
            source = f"{file.name} [{name}]" if len(names) > 1 else file.name
            tables += feature_tables(source, name, _tidied(fields), shapes, crs)
    if not tables:
        raise InputError(tr("{file} holds no layer of points, lines or polygons. Choose another file.", file=file.name))
    return tables


def _require_signature(file: File, data: bytes) -> None:
    # A dBASE header has no signature, but two reserved zero bytes, which no text file has.
    fits = data.startswith(_SIGNATURES[file.suffix]) if file.suffix in _SIGNATURES else data[12:14] == b"\0\0"
    if not fits or (file.suffix == ".dbf" and data[0] not in (0x03, 0x04, 0x30, 0x83, 0x8B, 0xF5)):
        raise InputError(
            tr(
                "{file} is not a {kind} file, whatever its name says. Export it again.",
                file=file.name,
                kind=file.suffix,
            )
        )


@contextlib.contextmanager
def _private_folder(file: File) -> Iterator[Path]:
    os.environ["PROJ_NETWORK"] = "OFF"  # for GDAL's own copy of PROJ
    import pyogrio

    pyogrio.set_gdal_config_options({"SHAPE_RESTORE_SHX": True, "CPL_VSIL_CURL_ALLOWED_FILENAME": "none"})
    try:
        with (
            TemporaryDirectory(prefix="portmend-", ignore_cleanup_errors=True) as folder,
            warnings.catch_warnings(action="ignore"),  # GDAL remarks on details that do not matter here
        ):
            yield Path(folder)
    except InputError:
        raise
    except Exception as error:  # pyogrio raises errors of many kinds on a damaged file
        raise InputError(
            tr("{file} is damaged or incomplete. Export it again from your GIS.", file=file.name)
        ) from error


def _plain_layers(path: Path, file: File, findings: Findings) -> list[str]:
    """The layers that are stored as tables. Views are removed from the copy, since they would run the file's SQL."""
    with contextlib.closing(sqlite3.connect(path)) as database:
        schema = database.execute("SELECT type, name, lower(sql) FROM sqlite_master").fetchall()
        if any("virtual" in (sql or "").split()[:2] and not name.startswith("rtree_") for _, name, sql in schema):
            raise InputError(
                tr("{file} links to data outside itself. Export its layers to a new GeoPackage.", file=file.name)
            )
        views = [name for kind, name, _ in schema if kind == "view"]
        for view in views:
            database.execute('DROP VIEW "{}"'.format(view.replace('"', '""')))
        database.commit()
        query = "SELECT table_name FROM gpkg_contents WHERE data_type IN ('features', 'attributes')"
        names = [name for (name,) in database.execute(query)]
    if skipped := [name for name in names if name in views]:
        findings.warn(
            tr("Views are not read; export them as layers: {views}.", views=listing(skipped)), Place(file.name)
        )
    return [name for name in names if name not in views and name != "layer_styles"]


def _read_layer(path: str, layer: str | None, file: File, encoding: str | None) -> tuple[dict[str, Any], Any, str]:
    from pyogrio import raw, read_info

    info = read_info(path, layer=layer, encoding=encoding)
    if "LineString" in (info["geometry_type"] or ""):
        require_few_links(info["features"], f"{file.name} [{layer}]" if layer else file.name)
    require_table_size(info["features"], info["features"] * len(info["fields"]), file.name)
    meta, _, geometry, arrays = raw.read(path, layer=layer, encoding=encoding, force_2d=True, datetime_as_string=True)
    shapes = None if geometry is None else shapely.from_wkb(geometry, on_invalid="ignore")
    return dict(zip(map(str, meta["fields"]), map(_cells, arrays), strict=True)), shapes, meta["crs"] or ""


def _cells(values: Any) -> list[Cell]:
    if values.dtype == np.float32:
        values = values.astype(str).astype(float)  # 0.1, and not 0.10000000149
    return [
        "" if value is None or value != value else value if type(value) in (int, float, str) else str(value)
        for value in values.tolist()
    ]


def _tidied(fields: dict[str, list[Cell]]) -> dict[str, list[Cell]]:
    return {name: [tidy(cell) if isinstance(cell, str) else cell for cell in cells] for name, cells in fields.items()}


def _decoded(fields: dict[str, list[Cell]], source: str, findings: Findings) -> dict[str, list[Cell]]:
    """Text that was read byte for byte, in the encoding that it turns out to have."""
    texts = dict.fromkeys(text for name, cells in fields.items() for text in (name, *cells))
    raw = {text: text.encode("latin1", "replace") for text in texts if isinstance(text, str) and not text.isascii()}
    sample = b"\n".join(raw.values())
    page = "utf-8"
    if decode_unicode(sample) is None:
        page = choose_code_page(sample, (), source, findings, f"{source}:encoding")
    decoded: dict[Cell, str] = {text: data.decode(page, errors="replace") for text, data in raw.items()}
    return {decoded.get(name, name): [decoded.get(cell, cell) for cell in cells] for name, cells in fields.items()}
