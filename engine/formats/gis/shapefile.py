"""Shapefiles, and dBASE tables that stand alone."""

import struct
from collections.abc import Mapping

from engine.formats.files import File, require_few_links
from engine.formats.findings import InputFindings, InputPlace
from engine.formats.gis.gdal import BYTE_FOR_BYTE, misnamed, private_folder, read_layer
from engine.formats.tables.encoding import decode_unicode
from engine.formats.tables.table import InputTable
from engine.language.text import tr
from engine.model.errors import InputError

SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")
_SIGNATURE = b"\x00\x00\x27\x0a"
_HEADER_BYTES = 100
_LINE_TYPES = (3, 13, 23)
_DBF_VERSIONS = (0x03, 0x04, 0x30, 0x83, 0x8B, 0xF5)
_DBF_LANGUAGE_BYTE = 29
_UNSTATED_PAGES = (b"", b"system", b"ansi", b"oem")
_UNSTATED_LANGUAGES = (0, 0x57)  # 0x57 means whichever code page the writer's Windows had


def read_shapefile(file: File, beside: Mapping[str, File], findings: InputFindings) -> list[InputTable]:
    """`file` is a .shp or a .dbf, and `beside` has its other parts by their suffix."""
    index = beside[".shx"].read() if file.suffix == ".shp" and ".shx" in beside else b""
    if _is_whole_index(index) and index[32] in _LINE_TYPES:  # before the large parts are read
        require_few_links((len(index) - _HEADER_BYTES) // 8, file.name)
    parts = {suffix: part.read() for suffix, part in {**beside, file.suffix: file}.items() if suffix != ".shx"}
    _require_signature(file, parts[file.suffix])
    if ".dbf" not in parts:
        findings.warn(tr("Its .dbf file is missing, so it has shapes but no attributes."), InputPlace(file.name))
    if ".prj" in parts:  # a local system's name may be in any code page, and plays no part
        parts[".prj"] = (decode_unicode(parts[".prj"]) or parts[".prj"].decode("ascii", "ignore")).encode()
    stated = _states_code_page(parts)
    if parts.get(".cpg", b"").strip().lower() in _UNSTATED_PAGES:
        parts.pop(".cpg", None)
    with private_folder(file) as folder:
        if file.suffix == ".shp":
            parts[".shx"] = index if _is_whole_index(index) else _rebuilt_index(file, parts)
        for suffix, data in parts.items():
            (folder / f"layer{suffix}").write_bytes(data)
        layer = read_layer(folder / f"layer{file.suffix}", file, encoding=None if stated else BYTE_FOR_BYTE)
    return (layer if stated else layer.decoded(file.name, findings)).tables(file.name, file.path.stem)


def _require_signature(file: File, data: bytes) -> None:
    # A dBASE header has no signature, but two reserved zero bytes, which no text file has.
    fits = data.startswith(_SIGNATURE) if file.suffix == ".shp" else data[12:14] == b"\0\0" and data[0] in _DBF_VERSIONS
    if not fits:
        raise misnamed(file)


def _states_code_page(parts: dict[str, bytes]) -> bool:
    """UTF-8 does not count: it is often claimed wrongly, and the text itself shows whether it is."""
    page = parts.get(".cpg", b"").strip().lower()
    if page not in _UNSTATED_PAGES:
        return b"utf" not in page and page != b"65001"
    language = parts.get(".dbf", b"")[_DBF_LANGUAGE_BYTE : _DBF_LANGUAGE_BYTE + 1] or b"\0"
    return language[0] not in _UNSTATED_LANGUAGES


def _is_whole_index(index: bytes) -> bool:
    stated = 2 * int.from_bytes(index[24:28])
    return index.startswith(_SIGNATURE) and _HEADER_BYTES <= stated <= len(index)


def _rebuilt_index(file: File, parts: dict[str, bytes]) -> bytes:
    """From the shapes in the order in which they lie.

    An editor may leave a superseded shape in place and append the new one. Only the lost index knew which counts.
    """
    shapes, entries, position = parts[".shp"], list[bytes](), _HEADER_BYTES
    in_order = True
    while position + 8 < min(len(shapes), 2 * int.from_bytes(shapes[24:28])):
        number, words = struct.unpack_from(">II", shapes, position)  # offsets and lengths count 16-bit words
        in_order &= number - int.from_bytes(shapes[_HEADER_BYTES : _HEADER_BYTES + 4]) == len(entries)
        entries.append(struct.pack(">II", position // 2, words))
        position += 8 + 2 * words
    rows = int.from_bytes(parts[".dbf"][4:8], "little") if ".dbf" in parts else len(entries)
    if rows != len(entries) or not in_order:
        message = tr(
            "The .shx file of {file} is missing or damaged, and without it the shapes cannot be matched to their rows. "
            "Put it beside the .shp file, or export the layer again.",
            file=file.name,
        )
        raise InputError(message)
    length = struct.pack(">I", _HEADER_BYTES // 2 + 4 * len(entries))
    return shapes[:24] + length + shapes[28:_HEADER_BYTES] + b"".join(entries)
