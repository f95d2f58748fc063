"""ESRI's File Geodatabase: a folder of numbered tables."""

import re
from collections.abc import Sequence

from engine.formats.files import MAX_UNPACKED_BYTES, File
from engine.formats.gis.gdal import misnamed, private_folder, read_layers
from engine.formats.tables.table import InputTable
from engine.language.text import tr
from engine.model.errors import InputError

_TABLE = re.compile(r"a[0-9a-f]{8}\.gdbtabl[ex]")  # indexes and locks are not needed
_CATALOGUE = "a00000001.gdbtable"


def read_geodatabase(folder: File, members: Sequence[File]) -> list[InputTable]:
    tables = {name: member for member in members if _TABLE.fullmatch(name := member.path.name.lower())}
    if _CATALOGUE not in tables:
        raise misnamed(folder)
    with private_folder(folder) as private:
        from pyogrio import list_layers

        if sum(table.path.stat().st_size for table in tables.values() if table.path.is_file()) > MAX_UNPACKED_BYTES:
            message = tr(
                "{file} holds more than {limit} MB. Export the layers that you need to a GeoPackage.",
                file=folder.name,
                limit=MAX_UNPACKED_BYTES / 1e6,
            )
            raise InputError(message)
        copy = private / "layers.gdb"
        copy.mkdir()
        for name, table in tables.items():
            (copy / name).write_bytes(table.read())
        return read_layers(copy, folder, [name for name, _ in list_layers(copy)])
