"""Layers through GDAL, which must never open a connection.

GDAL chooses its driver by a file's content, and some drivers follow links to other files and servers. So it only
ever sees a private copy, under a fixed name, of a file that has been checked to be of one of a few plain formats.
"""

import contextlib
import os
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import shapely

from engine.formats.files import File, require_few_links, require_table_size
from engine.formats.findings import InputFindings
from engine.formats.gis.features import feature_tables
from engine.formats.gis.streams import as_damage
from engine.formats.tables.encoding import choose_code_page, decode_unicode
from engine.formats.tables.table import Cell, InputTable, tidy
from engine.language.text import tr
from engine.model.errors import InputError

BYTE_FOR_BYTE = "latin1"
_USUAL_KEYS = ("fid", "ogc_fid", "objectid")


@dataclass(frozen=True)
class Layer:
    fields: dict[str, list[Cell]]
    shapes: Any  # None for attributes alone
    crs: str

    def decoded(self, source: str, findings: InputFindings) -> "Layer":
        """Text that was read byte for byte, in the encoding that it turns out to have."""
        texts = dict.fromkeys(text for name, cells in self.fields.items() for text in (name, *cells))
        raw = {t: t.encode(BYTE_FOR_BYTE, "replace") for t in texts if isinstance(t, str) and not t.isascii()}
        sample = b"\n".join(raw.values())
        page = "utf-8"
        if decode_unicode(sample) is None:
            page = choose_code_page(sample, (), source, findings, f"{source}:encoding")
        true: dict[Cell, str] = {text: data.decode(page, errors="replace") for text, data in raw.items()}
        fields = {true.get(name, name): [true.get(cell, cell) for cell in cells] for name, cells in self.fields.items()}
        return replace(self, fields=fields)

    def tables(self, source: str, name: str) -> list[InputTable]:
        fields = {key: [tidy(c) if isinstance(c, str) else c for c in cells] for key, cells in self.fields.items()}
        return feature_tables(source, name, fields, self.shapes, self.crs)


@contextlib.contextmanager
def private_folder(file: File) -> Iterator[Path]:
    os.environ["PROJ_NETWORK"] = "OFF"  # for GDAL's own copy of PROJ
    import pyogrio

    pyogrio.set_gdal_config_options({"CPL_VSIL_CURL_ALLOWED_FILENAME": "none"})
    with (
        as_damage(file),
        TemporaryDirectory(prefix="portmend-", ignore_cleanup_errors=True) as folder,
        warnings.catch_warnings(action="ignore"),  # GDAL remarks on details that do not matter here
    ):
        yield Path(folder)


def read_layer(path: Path, file: File, name: str | None = None, encoding: str | None = None) -> Layer:
    """A database's own key for its features is the first field, unless it merely counts the rows."""
    from pyogrio import raw, read_info

    info = read_info(path, layer=name, encoding=encoding, force_feature_count=True)
    if "LineString" in (info["geometry_type"] or ""):
        require_few_links(info["features"], f"{file.name} [{name}]" if name else file.name)
    require_table_size(info["features"], info["features"] * len(info["fields"]), file.name)
    meta, keys, geometry, arrays = raw.read(
        path, layer=name, encoding=encoding, force_2d=True, datetime_as_string=True, return_fids=True
    )
    counts_rows = info["fid_column"].casefold() in _USUAL_KEYS and np.array_equal(keys, np.arange(len(keys)) + 1)
    fields = {info["fid_column"]: _cells(keys)} if info["fid_column"] and not counts_rows else {}
    fields |= zip(map(str, meta["fields"]), map(_cells, arrays), strict=True)
    shapes = None if geometry is None else shapely.from_wkb(geometry, on_invalid="ignore")
    return Layer(fields, shapes, meta["crs"] or "")


def read_layers(path: Path, file: File, names: list[str]) -> list[InputTable]:
    """The tables of a file that may hold several layers."""
    if not names:
        raise no_layers(file)
    return [
        table
        for name in names
        for table in read_layer(path, file, name).tables(f"{file.name} [{name}]" if len(names) > 1 else file.name, name)
    ]


def no_layers(file: File) -> InputError:
    return InputError(tr("{file} holds no layer of points, lines or polygons. Choose another file.", file=file.name))


def misnamed(file: File) -> InputError:
    return InputError(
        tr("{file} is not a {kind} file, whatever its name says. Export it again.", file=file.name, kind=file.suffix)
    )


def links_outside(file: File) -> InputError:
    return InputError(tr("{file} links to data outside itself. Export its layers to a new GeoPackage.", file=file.name))


def _cells(values: Any) -> list[Cell]:
    if values.dtype == np.float32:
        values = values.astype(str).astype(float)  # 0.1, and not 0.10000000149
    return [
        value
        if type(value) in (int, str)
        else ""
        if _is_empty(value)
        else value
        if type(value) is float
        else str(value)
        for value in values.tolist()
    ]


def _is_empty(value: Any) -> bool:
    return value is None or (isinstance(value, float) and value != value)
