"""MapInfo's native tables (.tab) and its interchange format (.mif)."""

import re
from collections.abc import Mapping

from engine.formats.files import File
from engine.formats.findings import InputFindings
from engine.formats.gis.gdal import BYTE_FOR_BYTE, links_outside, misnamed, private_folder, read_layer
from engine.formats.gis.streams import open_stream
from engine.formats.tables.table import InputTable
from engine.language.text import tr
from engine.model.errors import InputError

MAPINFO_PARTS = {".tab": (".dat", ".map", ".id"), ".mif": (".mid",)}
_STARTS = {".tab": re.compile(rb"\s*!table", re.IGNORECASE), ".mif": re.compile(rb"\s*version\s", re.IGNORECASE)}
_NATIVE = re.compile(rb"^\s*type\s+(native|linked)\b", re.IGNORECASE | re.MULTILINE)
_OTHER_TABLES = re.compile(rb'create\s+view|open\s+table|\\IsSeamless"\s*=\s*"TRUE', re.IGNORECASE)
_CHARSET = re.compile(rb'charset\s+"(?!neutral)', re.IGNORECASE)
_NO_MARKUP = bytes.maketrans(b"<{", b"  ")  # so that no driver for XML or JSON takes it for its own


def is_mapinfo_table(file: File) -> bool:
    """A .tab file may as well be text with tabs."""
    with open_stream(file) as stream:
        return bool(_STARTS[".tab"].match(stream.read(100)))


def read_mapinfo(file: File, beside: Mapping[str, File], findings: InputFindings) -> list[InputTable]:
    text = file.read().removeprefix(b"\xef\xbb\xbf")
    if not _STARTS[file.suffix].match(text):
        raise misnamed(file)
    if file.suffix == ".tab" and (_OTHER_TABLES.search(text) or not _NATIVE.search(text)):
        raise links_outside(file)
    if (attributes := MAPINFO_PARTS[file.suffix][0]) not in beside or (".map" in beside) != (".id" in beside):
        missing = attributes if attributes not in beside else ".id" if ".map" in beside else ".map"
        raise InputError(tr("{file} needs its {kind} file. Put that beside it.", file=file.name, kind=missing))
    stated = _CHARSET.search(text[:2000])
    with private_folder(file) as folder:
        for suffix, part in beside.items():
            (folder / f"layer{suffix}").write_bytes(part.read())
        copy = folder / f"layer{file.suffix}"
        copy.write_bytes(text.translate(_NO_MARKUP))
        layer = read_layer(copy, file, encoding=None if stated else BYTE_FOR_BYTE)
    return (layer if stated else layer.decoded(file.name, findings)).tables(file.name, file.path.stem)
