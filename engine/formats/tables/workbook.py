"""Excel workbooks."""

import datetime
import io
import re
import warnings
from collections.abc import Iterator
from pathlib import PurePath
from typing import Any

from engine.formats.files import open_archive, require_table_size
from engine.formats.tables.table import Cell, Percentage, Row, Table, cut_table, tidy
from engine.model.errors import InputError

UNCALCULATED = "#FORMULA"
OLD_OR_LOCKED = b"\xd0\xcf\x11\xe0"  # how .xls files and workbooks with a password begin
_FORMULA_WITHOUT_VALUE = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[ >][^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>')
_LITERALS = re.compile(r'"[^"]*"|\\.')


def read_workbook(data: bytes, file_name: str) -> list[Table]:
    """A table for each sheet that holds anything."""
    if data.startswith(OLD_OR_LOCKED):
        raise InputError(f"{file_name} has a password or is in the old .xls format. Save a plain .xlsx copy.")
    archive = open_archive(data, file_name)
    try:
        pages = (entry for entry in archive.infolist() if "worksheets/" in entry.filename)
        parts = (archive.open(entry).read(entry.file_size + 1) for entry in pages)
        uncalculated = any(b"<f" in part and _FORMULA_WITHOUT_VALUE.search(part) for part in parts)
        grids = dict(_grids(data, file_name, formulas=False))
        if uncalculated:
            for title, grid in _grids(data, file_name, formulas=True):
                _mark_uncalculated(grids[title], grid)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(f"{file_name} is damaged or is not a workbook. Open it in Excel and save it again.") from error
    tables = [cut_table(f"{file_name} [{title}]", title, grid) for title, grid in grids.items()]
    for column, table in ((column, table) for table in tables for column in table.columns.values()):
        if uncalculated and UNCALCULATED in column.cells:
            table.findings.problem(
                "This column's formulas have never been calculated. Open the workbook in Excel and save it again.",
                column.place(column.cells.index(UNCALCULATED)),
            )
    return [table for table in tables if table.columns] or [Table(file_name, PurePath(file_name).stem, {}, [])]


def _grids(data: bytes, file_name: str, formulas: bool) -> Iterator[tuple[str, list[Row]]]:
    from openpyxl import load_workbook

    with warnings.catch_warnings(action="ignore", category=UserWarning):  # about styles and features that we skip
        workbook = load_workbook(io.BytesIO(data), read_only=True, data_only=not formulas, keep_links=False)
        for sheet in workbook.worksheets:
            sheet.reset_dimensions()  # some programs state them wrongly
            grid: list[Row] = []
            width = 0
            for number, row in enumerate(sheet.iter_rows(), start=1):
                cells = [_cell(cell) for cell in row]
                while cells and cells[-1] == "":
                    cells.pop()
                if cells:
                    grid.append((number, cells))
                    width = max(width, len(cells))
                require_table_size(number, len(grid) * width, file_name)
            yield sheet.title, grid


def _cell(cell: Any) -> Cell:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "f":
        return UNCALCULATED
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        shown = cell.number_format or ""
        if "%" in shown and "%" in _LITERALS.sub("", shown):
            return Percentage(value)
        if len(shown) > 1 and set(shown) == {"0"} and isinstance(value, int) and value >= 0:
            return str(value).zfill(len(shown))  # an id that is stored as 7 and shown as 007
        return value
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return tidy(str(value))


def _mark_uncalculated(values: list[Row], formulas: list[Row]) -> None:
    """A formula that no spreadsheet has calculated must not pass for an empty cell."""
    known = dict(values)
    for number, cells in formulas:
        for position, cell in enumerate(known.get(number, ())):
            if cell != "":
                cells[position] = cell
    values[:] = formulas
