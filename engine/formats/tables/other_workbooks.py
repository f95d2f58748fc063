"""Workbooks in Excel's binary formats (.xls, .xlsb) and OpenDocument's (.ods), through calamine.

calamine holds a sheet as a full rectangle, so sizes are checked before it sees the file.
"""

import io
import re
import struct
import zipfile
from collections.abc import Callable
from pathlib import PurePath
from typing import Any

from engine.formats.files import require_table_size
from engine.formats.tables.mapping import refuse_too_many_links
from engine.formats.tables.table import HEADER_SEARCH_ROWS, Cell, InputTable, Row, tidy
from engine.formats.tables.workbook import cut_sheet, damaged_workbook, plain_cell
from engine.language.text import tr
from engine.model.errors import Cancelled, InputError

OLE_SIGNATURE = b"\xd0\xcf\x11\xe0"  # how .xls files and workbooks with a password begin
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")
_ODS_ELEMENT = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)((?:\s[^>]*)?)>")
_ODS_REPEATS = re.compile(rb'number-(?:rows|columns)-repeated="(\d{1,18})"')
_XLSB_DIMENSIONS = b"\x94\x01\x10"  # the record's type and length


def is_other_workbook(archive: zipfile.ZipFile) -> bool:
    return bool({"xl/workbook.bin", "content.xml"} & set(archive.namelist()))


def read_other_workbook(
    data: bytes, archive: zipfile.ZipFile | None, file_name: str, checkpoint: Callable[[], None]
) -> list[InputTable]:
    """`archive` is None for an .xls file, whose format has no room for a sheet that is too large."""
    from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum

    try:
        if archive:
            _require_small(archive, file_name)
        elif _ENCRYPTED in data:
            raise PasswordError
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        tables = [_table(book.get_sheet_by_name(name), f"{file_name} [{name}]", checkpoint) for name in names]
    except PasswordError as error:
        raise InputError(tr("{file} has a password. Save a copy without one.", file=file_name)) from error
    except (InputError, Cancelled, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        raise damaged_workbook(file_name) from error
    return [table for table in tables if table.columns] or [InputTable(file_name, PurePath(file_name).stem, {}, [])]


def _require_small(archive: zipfile.ZipFile, file_name: str) -> None:
    for name in archive.namelist():
        if name == "content.xml":
            _require_small_ods(archive.read(name), file_name)
        elif name.startswith("xl/worksheets/") and name.endswith(".bin"):
            with archive.open(name) as sheet:
                start = sheet.read(1000)
            if (position := start.find(_XLSB_DIMENSIONS)) >= 0:
                top, bottom, left, right = struct.unpack_from("<4I", start, position + len(_XLSB_DIMENSIONS))
                require_table_size(bottom - top + 1, (bottom - top + 1) * (right - left + 1), file_name)


def _require_small_ods(markup: bytes, file_name: str) -> None:
    """A row or a cell may stand for any number like it."""
    require_table_size(0, markup.count(b"office:value-type"), file_name)
    rows = column = width = 0
    for element in _ODS_ELEMENT.finditer(markup):
        kind, attributes = element.groups()
        repeats = int(stated[1]) if (stated := _ODS_REPEATS.search(attributes)) else 1
        if kind == b"table":
            rows = width = 0
        elif kind == b"table-row":
            rows, column = rows + repeats, 0
        else:
            column += repeats
            if b"office:" in attributes or b"table:formula" in attributes:
                width = max(width, column)
                require_table_size(rows, rows * width, file_name)


def _table(sheet: Any, source: str, checkpoint: Callable[[], None]) -> InputTable:
    last_row, last_column = sheet.end or (0, 0)
    require_table_size(last_row + 1, (last_row + 1) * (last_column + 1), source)
    start = enumerate(sheet.to_python(nrows=HEADER_SEARCH_ROWS), start=1)
    refuse_too_many_links(source, [(number, list(map(_cell, values))) for number, values in start], sheet.height)
    grid: list[Row] = []
    for number, values in enumerate(sheet.to_python(skip_empty_area=False), start=1):
        checkpoint()
        cells = [_cell(value) for value in values]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            grid.append((number, cells))
    spans = sheet.merged_cell_ranges or ()
    merged = [(left, top + 1, bottom + 1) for (top, left), (bottom, right) in spans if left == right]
    return cut_sheet(source, sheet.name, grid, merged)


def _cell(value: Any) -> Cell:
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) < 1e15 else value
    return tidy(value) if isinstance(value, str) else plain_cell(value)
