"""Excel workbooks in the XML format (.xlsx, .xlsm)."""

import datetime
import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import islice
from pathlib import PurePath
from typing import Any

from engine.formats.files import require_table_size
from engine.formats.tables.mapping import refuse_too_many_links
from engine.formats.tables.table import HEADER_SEARCH_ROWS, Cell, InputTable, Percentage, Row, cut_table, tidy
from engine.language.text import listing, tr
from engine.model.errors import Cancelled, InputError
from engine.model.network import MAX_LINKS

UNCALCULATED = "#FORMULA"
_FORMULA_WITHOUT_VALUE = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[ >][^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>')
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >]")
_CALCULATION = re.compile(rb"calcPr [^>]*")
_CALCULATE_ON_OPENING = re.compile(rb'fullCalcOnLoad="(1|true)"')
_SAVED_UNCALCULATED = re.compile(rb'calc(OnSave|Completed)="(0|false)"')
_CELL = re.compile(rb"<c( [^>/]*)?>(.*?)</c>", re.DOTALL)
_TAG = re.compile(rb"<[^>]*>")
_MERGED_DOWN = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d+):\1(\d+)"')
_LITERALS = re.compile(r'"[^"]*"|\\.')

MergedDown = tuple[int, int, int]  # the position of the column, and the numbers of the first and last row


def read_workbook(
    data: bytes, archive: zipfile.ZipFile, file_name: str, checkpoint: Callable[[], None]
) -> list[InputTable]:
    """A table for each sheet that holds anything."""
    tables = []
    try:
        # Sizes come first, since openpyxl parses all of a sheet that does not state its own.
        markups = {
            e.filename: archive.open(e).read(e.file_size + 1) for e in archive.infolist() if "sheet" in e.filename
        }
        for markup in markups.values():
            rows = _filled_rows(markup)
            require_table_size(rows, markup.count(b"<v>") + markup.count(b"<is>"), file_name)
            if rows > MAX_LINKS:
                refuse_too_many_links(file_name, _first_rows(markup, archive), rows)
        books = (archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
        calculation = b"".join(_CALCULATION.findall(b"".join(books)))
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # about styles and features that we skip
            with_formulas = cache(partial(_open, data, formulas=True))
            for sheet in _open(data, formulas=False).worksheets:
                markup = markups.get(sheet._worksheet_path, b"")
                source = f"{file_name} [{sheet.title}]"
                tables.append(_table(sheet, markup, source, calculation, with_formulas, checkpoint))
    except (InputError, Cancelled):
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise damaged_workbook(file_name) from error
    return [table for table in tables if table.columns] or [InputTable(file_name, PurePath(file_name).stem, {}, [])]


def _filled_rows(markup: bytes) -> int:
    return sum(b"<v>" in row or b"<is>" in row for row in markup.split(b"</row>"))


def _first_rows(markup: bytes, archive: zipfile.ZipFile) -> list[Row]:
    """Roughly, for their headings. openpyxl would first read all of the workbook's texts."""
    texts: list[bytes] = []
    for name in (name for name in archive.namelist() if name.endswith("sharedStrings.xml")):
        with archive.open(name) as shared:
            texts = shared.read(10**6).split(b"</si>")[:-1]

    def text(attributes: bytes, content: bytes) -> str:
        bare = _TAG.sub(b"", content)
        if b't="s"' in attributes and bare.isdigit() and int(bare) < len(texts):
            bare = _TAG.sub(b"", texts[int(bare)])
        return tidy(bare.decode(errors="replace"))

    rows = markup[: 10**6].split(b"</row>")[:HEADER_SEARCH_ROWS]
    return [(number, [text(*cell) for cell in _CELL.findall(row)]) for number, row in enumerate(rows, start=1)]


def _open(data: bytes, formulas: bool) -> Any:
    from openpyxl import load_workbook

    return load_workbook(io.BytesIO(data), read_only=True, data_only=not formulas, keep_links=False)


def _table(
    sheet: Any,
    markup: bytes,
    source: str,
    calculation: bytes,
    with_formulas: Callable[[], Any],
    checkpoint: Callable[[], None],
) -> InputTable:
    """`markup` is the sheet's XML, which shows its size at once and holds what openpyxl skips."""
    from openpyxl.utils import column_index_from_string

    rows = _rows(sheet, source, checkpoint)
    grid = list(islice(rows, HEADER_SEARCH_ROWS))
    refuse_too_many_links(source, grid, _filled_rows(markup))
    grid += rows
    has_formulas, zeros_stand_in = _FORMULA.search(markup), bool(_CALCULATE_ON_OPENING.search(calculation))
    uncalculated = has_formulas and (zeros_stand_in or _FORMULA_WITHOUT_VALUE.search(markup))
    if uncalculated:
        formulas = list(_rows(with_formulas()[sheet.title], source, checkpoint))
        _mark_uncalculated(grid, formulas, zeros_stand_in, keep_empty=not _FORMULA_WITHOUT_VALUE.search(markup))
    merged = [
        (column_index_from_string(letters.decode()) - 1, int(top), int(bottom))
        for letters, top, bottom in _MERGED_DOWN.findall(markup)
    ]
    table = cut_sheet(source, sheet.title, grid, merged)
    if has_formulas and _SAVED_UNCALCULATED.search(calculation):
        message = tr(
            "It was saved without calculating, so its formulas may be out of date. Press F9 in Excel and save."
        )
        table.findings.warn(message, table.place())
    for column in table.columns.values():
        if uncalculated and UNCALCULATED in column.cells:
            table.findings.problem(
                tr("This column's formulas have never been calculated. Open the workbook in Excel and save it again."),
                column.place(column.cells.index(UNCALCULATED)),
            )
    return table


def cut_sheet(source: str, name: str, grid: list[Row], merged: list[MergedDown]) -> InputTable:
    repeated = _fill_merged(grid, merged)
    table = cut_table(source, name, grid)
    if rows := sorted(repeated.intersection(table.rows)):
        message = tr("A merged cell counts in each of its rows: {rows}.", rows=listing(map(str, rows)))
        table.findings.warn(message, table.place())
    return table


def damaged_workbook(file_name: str) -> InputError:
    return InputError(tr("{file} is damaged or is not a workbook. Open it in Excel and save it again.", file=file_name))


def _rows(sheet: Any, source: str, checkpoint: Callable[[], None]) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs state them wrongly
    width = height = 0
    for number, row in enumerate(sheet.iter_rows(), start=1):
        checkpoint()
        cells = [_cell(cell) for cell in row]
        while cells and cells[-1] == "":
            cells.pop()
        width, height = max(width, len(cells)), height + bool(cells)
        require_table_size(number, width * height, source)
        if cells:
            yield number, cells


def _fill_merged(grid: list[Row], merged: list[MergedDown]) -> set[int]:
    """Repeat each cell that is merged downwards in the rows that it spans, and give their numbers."""
    numbers, filled = [number for number, _ in grid], set()
    for position, top, bottom in merged:
        span = grid[bisect_left(numbers, top) : bisect_right(numbers, bottom)]
        if span and span[0][0] == top and position < len(span[0][1]) and span[0][1][position] != "":
            for number, cells in span[1:]:
                cells += [""] * (position + 1 - len(cells))
                cells[position] = span[0][1][position]
                filled.add(number)
    return filled


def _cell(cell: Any) -> Cell:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "f":
        return UNCALCULATED
    if isinstance(value, int | float) and not isinstance(value, bool):
        shown = cell.number_format or ""
        if "%" in shown and "%" in _LITERALS.sub("", shown):
            return Percentage(value)
        if len(shown) > 1 and set(shown) == {"0"} and isinstance(value, int) and value >= 0:
            return str(value).zfill(len(shown))  # an id that is stored as 7 and shown as 007
    return plain_cell(value)


def plain_cell(value: Any) -> Cell:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return value
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return tidy(str(value))


def _mark_uncalculated(values: list[Row], formulas: list[Row], zeros_stand_in: bool, keep_empty: bool) -> None:
    """A formula that no spreadsheet has calculated must not pass for an empty cell, or for 0.

    Programs that cannot calculate store 0 for every result, and ask Excel to calculate when it opens the workbook.
    A column in which some formula has another result was calculated after all.
    """
    known = dict(values)
    results = [
        (cells, position, stored[position] if position < len(stored := known.get(number, [])) else "")
        for number, cells in formulas
        for position, cell in enumerate(cells)
        if cell == UNCALCULATED
    ]
    calculated = {position for _, position, result in results if result not in ("", 0)}
    for cells, position, result in results:
        stand_in = zeros_stand_in and result == 0 and position not in calculated
        if not stand_in and (result != "" or keep_empty):
            cells[position] = result
    values[:] = formulas
