"""The one writer of CSV files and workbooks."""

import csv
import io
import math
import re
import sys
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import count
from pathlib import Path
from typing import Any

from engine.control import Stop
from engine.formats.atomic import write_bytes
from engine.formats.excel_text import defuse, guard
from engine.language.text import tr
from engine.model.errors import Cancelled, InputError

Cell = str | float | bool | None  # None is an empty cell; True and False are written as yes and no

# Excel's limits
MAX_ROWS = 1_048_576
MAX_CELL_LENGTH = 32_767
MAX_NAME_LENGTH = 31


@dataclass(frozen=True)
class Sheet:
    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    formats: Mapping[str, str] = field(default_factory=dict)  # by heading: how a workbook shows numbers, e.g. "0.0%"
    computed: Collection[str] = ()  # headings of a solver's figures, whose last digits are noise that a CSV leaves out
    dates: Collection[str] = ()  # headings of dates given as 2027-01-31, which Excel should take for dates


@dataclass(frozen=True)
class CsvStyle:
    separator: str
    decimal_mark: str
    for_excel: bool = True  # otherwise for a program, which wants neither a byte-order mark nor guarded text


COMMA = CsvStyle(",", ".")
SEMICOLON = CsvStyle(";", ",")
PLAIN = CsvStyle(",", ".", for_excel=False)
CSV_STYLES = {"comma": COMMA, "semicolon": SEMICOLON, "plain": PLAIN}

_ROUNDING = 2e-14
_READS_AS_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def local_style() -> CsvStyle:
    """What Excel on this computer expects: it follows the regional settings of Windows."""
    if sys.platform == "win32":
        import winreg

        try:
            with winreg.OpenKey(winreg.HKEY_CURRENT_USER, r"Control Panel\International") as key:
                separator, mark = (winreg.QueryValueEx(key, name)[0] for name in ("sList", "sDecimal"))
        except OSError:
            return COMMA
        if mark == ",":
            return SEMICOLON
        if separator == ";":
            return CsvStyle(";", ".")
    return COMMA


def write_csv(sheet: Sheet, path: Path, style: CsvStyle | None = None) -> None:
    """Write UTF-8, in this computer's style unless another is given.

    There is no `sep=` line: it makes Excel ignore the byte-order mark and garble non-Latin text.
    """
    style = style or local_style()
    text = io.StringIO()
    writer = csv.writer(text, delimiter=style.separator)
    noisy = {column for column, heading in enumerate(sheet.header) if heading in sheet.computed}
    dates = {column for column, heading in enumerate(sheet.header) if heading in sheet.dates}
    for row in (sheet.header, *sheet.rows):
        writer.writerow(cell if at in dates else _csv_text(cell, style, at in noisy) for at, cell in enumerate(row))
    write_bytes(path, text.getvalue().encode("utf-8-sig" if style.for_excel else "utf-8", errors="replace"))


def write_workbook(sheets: Iterable[Sheet], path: Path, stop: Stop | None = None) -> None:
    """Write an xlsx file in which text is typed as text and numbers keep every digit."""
    from openpyxl import Workbook

    sheets = list(sheets)
    for sheet in sheets:
        _require_fit(sheet)
    workbook = Workbook(write_only=True)
    workbook.properties.creator = "Portmend"
    for sheet in sheets:
        _fill(workbook.create_sheet(_tab_name(sheet.name, workbook.sheetnames)), sheet, stop)
    content = io.BytesIO()
    workbook.save(content)  # also after a stop: this is what removes openpyxl's temporary files
    if stop and stop.requested:
        raise Cancelled
    write_bytes(path, content.getvalue())


def write_sheet(sheet: Sheet, path: Path, style: CsvStyle | None = None, stop: Stop | None = None) -> None:
    """As a workbook if the file's name ends in .xlsx, and as CSV otherwise."""
    if path.suffix.lower() == ".xlsx":
        write_workbook([sheet], path, stop)
    else:
        write_csv(sheet, path, style)


def _plain(cell: Cell) -> str | float | None:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if cell is None or isinstance(cell, str):
        return cell
    if math.isfinite(cell):
        return float(cell) + 0.0  # no negative zero
    return None if math.isnan(cell) else str(float(cell))


def _csv_text(cell: Cell, style: CsvStyle, noisy: bool) -> str:
    value = _plain(cell)
    if value is None or isinstance(value, str):
        return (guard if style.for_excel else defuse)(value or "")
    short = float(f"{value:.8g}")
    if abs(short - value) <= _ROUNDING * abs(value):  # 500.00000000000034 was 500 before some arithmetic
        value = short
    elif noisy:
        value = float(f"{value:.10g}")
    text = repr(value).removesuffix(".0")
    if style.separator != "," and _READS_AS_THOUSANDS.fullmatch(text):
        text += "0"  # 1,2500 can only be one and a quarter
    return text.replace(".", style.decimal_mark)


def _require_fit(sheet: Sheet) -> None:
    if len(sheet.rows) >= MAX_ROWS:
        raise InputError(
            tr(
                "'{sheet}' has {rows} rows, more than Excel holds. Export CSV instead.",
                sheet=sheet.name,
                rows=len(sheet.rows),
            )
        )
    for number, row in enumerate(sheet.rows, start=2):
        if any(isinstance(cell, str) and len(cell) > MAX_CELL_LENGTH for cell in row):
            raise InputError(
                tr(
                    "Row {row} of '{sheet}' has a cell too long for Excel. Export CSV instead.",
                    row=str(number),
                    sheet=sheet.name,
                )
            )


def _tab_name(name: str, taken: list[str]) -> str:
    stem = re.sub(r"[\[\]:*?/\\]", " ", _NOT_IN_XML.sub(" ", name)).strip(" '") or "Sheet"
    endings = ("" if number == 1 else f" {number}" for number in count(1))
    names = (stem[: MAX_NAME_LENGTH - len(ending)] + ending for ending in endings)
    return next(name for name in names if name.casefold() not in map(str.casefold, taken))


def _fill(page: Any, sheet: Sheet, stop: Stop | None) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font, PatternFill
    from openpyxl.utils import get_column_letter

    def typed(cell: Cell, number_format: str | None = None) -> Any:
        value = _plain(cell)
        if value is None or value == "":
            return None
        if isinstance(value, str):
            result = WriteOnlyCell(page, _NOT_IN_XML.sub(" ", value))
            result.data_type, result.number_format = "s", "@"
            return result
        # Given as text, because openpyxl would cut a float to 16 digits.
        result = WriteOnlyCell(page, repr(value).removesuffix(".0"))
        result.data_type = "n"
        if number_format:
            result.number_format = number_format
        return result

    for column, heading in enumerate(sheet.header):
        cells = (row[column] for row in sheet.rows[:200] if column < len(row))
        widest = max([len(heading) + 2, 10, *(len(cell) for cell in cells if isinstance(cell, str))])
        page.column_dimensions[get_column_letter(column + 1)].width = min(widest + 2, 80)
    page.freeze_panes = "A2"
    page.auto_filter.ref = f"A1:{get_column_letter(len(sheet.header))}{len(sheet.rows) + 1}"
    headings = [typed(heading) for heading in sheet.header]
    for cell in filter(None, headings):
        cell.font = Font(name="Calibri", size=11, bold=True, color="FFFFFF")
        cell.fill = PatternFill("solid", fgColor="1F3A5F")
    page.append(headings)
    formats = dict(enumerate(map(sheet.formats.get, sheet.header)))
    dates = {column for column, heading in enumerate(sheet.header) if heading in sheet.dates}
    for row in sheet.rows:
        if stop and stop.requested:
            return
        page.append(
            [
                date.fromisoformat(str(cell)) if cell and at in dates else typed(cell, formats.get(at))
                for at, cell in enumerate(row)
            ]
        )
