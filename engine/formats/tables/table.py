"""A table, and how one is cut out of a grid of cells with titles, empty rows and totals around it."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any

from engine.formats.files import File, require_table_size
from engine.formats.findings import InputFindings, InputPlace
from engine.formats.tables.fields import KNOWN_HEADINGS, heading_key
from engine.language.text import Text, tr

Cell = str | float  # "" is an empty cell; workbooks and GIS layers have typed numbers
Row = tuple[int, list[Cell]]  # its number in the file, and its cells

HEADER_SEARCH_ROWS = 40
_NUMERIC = re.compile(r"[-+]?[\d.,'\s]*\d(e[-+]?\d+)?\s*%?", re.IGNORECASE)
_TOTAL = re.compile(
    r"((grand|sub) ?)?(totals?|totale?|totaal|sum|summe|suma|soma|gesamt|toplam|итого|всего|合计|总计|合計|합계)( ?:)?",
    re.IGNORECASE,
)
_SUBTOTAL = re.compile(r"(sub[- ]?total|zwischensumme|sous-total|小计)\b.*", re.IGNORECASE)
_FOOTNOTE = re.compile(
    r"[*†#]+ ?\w.* .+|(sources?|notes?|fonte|fuente|quelle|注|来源) ?[:：].+", re.IGNORECASE | re.DOTALL
)
_UNIT = re.compile(r"[(\[].*[)\]]|[^\d]{1,14}")
_INVISIBLE = dict.fromkeys(map(ord, "\0\ufeff\u200b\x1a"), "") | dict.fromkeys(map(ord, "\xa0\u202f"), " ")


class Percentage(float):
    """A workbook's number that is shown with a per cent sign, and is already a share."""


@dataclass(frozen=True)
class InputColumn:
    name: str
    cells: Sequence[Cell]
    source: str
    rows: Sequence[int]  # the number of each cell's row in the source
    separator: str = ""  # of the text file that it came from

    def place(self, index: int | None = None) -> InputPlace:
        return InputPlace(self.source, None if index is None else self.rows[index], self.name)

    def texts(self) -> list[str]:
        return [cell if isinstance(cell, str) else as_text(cell) for cell in self.cells]


@dataclass(frozen=True)
class InputTable:
    source: str  # how messages name it, such as "links.csv" or "network.xlsx [links]"
    name: str  # of the file without its extension, or of the sheet or layer
    columns: dict[str, InputColumn]
    rows: Sequence[int]
    findings: InputFindings = field(default_factory=InputFindings)  # about its layout; they count if the table is used
    shapes: Any = None  # a GIS layer's array of shapely geometries, one for each row
    shape_kind: str = ""  # "points", "lines" or "polygons"; or "grid", whose shapes are its longitudes and latitudes
    crs: str = ""
    credit: str = ""  # that its licence asks for
    assumption: Text | None = None  # how values were made up that its file lacks
    vertices: Sequence[Sequence[int]] | None = None  # the id of each point of each line, where the format has them

    def __len__(self) -> int:
        return len(self.rows)

    def place(self, index: int | None = None) -> InputPlace:
        return InputPlace(self.source, None if index is None else self.rows[index])


def as_text(cell: Cell) -> str:
    """A typed number as the id that it stands for: 12.0 is '12'."""
    if isinstance(cell, str):
        return cell
    return str(int(cell)) if math.isfinite(cell) and cell == int(cell) else repr(float(cell))


def tidy(text: str) -> str:
    """Without stray spaces and invisible marks, and with accents in one form."""
    if text.isascii() and text.isprintable():
        return text.strip()
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE).replace("\r\n", "\n")).strip()


def is_numeric(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(_NUMERIC.fullmatch(cell))


def is_total(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(cell))


def known_headings(cells: Sequence[Cell]) -> int:
    return len({heading_key(cell) for cell in cells if isinstance(cell, str)} & KNOWN_HEADINGS)


def distinct(names: Sequence[str]) -> list[str]:
    """Headings made unique, so that each can be chosen."""
    taken: dict[str, None] = {}
    for number, name in enumerate(names, start=1):
        name = name or f"(column {number})"
        while name in taken:
            name = f"{name} (column {number})"
        taken[name] = None
    return list(taken)


def record_table(file: File, name: str, records: list[dict[str, str]]) -> InputTable:
    """One of the tables in a file, from a dictionary for each row."""
    source, rows = f"{file.name} [{name}]", range(1, len(records) + 1)
    headings = dict.fromkeys(heading for record in records for heading in record)
    require_table_size(len(records), len(records) * len(headings), file.name)
    columns = {
        heading: InputColumn(heading, [tidy(record.get(heading, "")) for record in records], source, rows, ",")
        for heading in headings
    }
    return InputTable(source, name, columns, rows)


def cut_table(source: str, name: str, grid: list[Row], separator: str = "") -> InputTable:
    """Find the header and the rows of data. Every other row that holds anything is reported."""
    findings = InputFindings()
    grid = [row for row in grid if row[1].count("") < len(row[1])]
    if not grid:
        return InputTable(source, name, {}, [])
    start = _header_index([cells for _, cells in grid[:HEADER_SEARCH_ROWS]])
    if start:
        findings.warn(
            tr("What stands above the header in row {row} is taken as a title.", row=str(grid[start][0])),
            InputPlace(source),
        )
    headings, body = [as_text(cell) for cell in grid[start][1]], grid[start + 1 :]
    if _is_row_of_units(body):
        findings.warn(tr("This row is taken as the units of the columns."), InputPlace(source, body[0][0]))
        units = [as_text(cell).strip("()[]-– ") for cell in body.pop(0)[1]]
        headings = [f"{text} ({unit})" if unit else text for text, unit in zip_longest(headings, units, fillvalue="")]
    body = _data_rows(source, grid[start][1], body, separator, findings)
    numbers = [number for number, _ in body]
    by_column = list(zip_longest(headings, *(cells for _, cells in body), fillvalue=""))
    names = distinct([" ".join(as_text(cells[0]).split()) for cells in by_column])
    columns = {
        heading: InputColumn(heading, cells[1:], source, numbers, separator)
        for heading, cells in zip(names, by_column, strict=True)
        if cells.count("") < len(cells)
    }
    return InputTable(source, name, columns, numbers, findings)


def _filled(cells: Sequence[Cell]) -> int:
    return len(cells) - cells.count("")


def _header_index(rows: list[list[Cell]]) -> int:
    """The row with the most known headings or, in a table with none, the first that is about as wide as the data."""
    width = Counter(filled for cells in rows if (filled := _filled(cells)) > 1).most_common(1)
    usual = width[0][0] if width else 1
    least = max(min(usual, 2), usual - 1)  # a matrix has an empty corner
    first_wide = next(index for index, cells in enumerate(rows) if _filled(cells) >= least)
    scores = [0 if any(map(is_numeric, cells)) else known_headings(cells) for cells in rows]
    best = scores.index(max(scores))
    return best if scores[best] >= 2 and (best >= first_wide or _filled(rows[best]) > 2 or usual <= 3) else first_wide


def _is_row_of_units(body: list[Row]) -> bool:
    """A first row with short words above columns of numbers, and nothing above the other columns."""
    if body and all(isinstance(cell, str) and not cell.strip("-–") for cell in body[0][1]):
        return True  # dashes alone: no column has a unit
    if len(body) < 3:
        return False
    above_numbers = 0
    for position, cell in enumerate(body[0][1]):
        below = [cells[position] for _, cells in body[1:20] if position < len(cells) and cells[position] != ""]
        if cell in ("", "-"):
            continue
        if not isinstance(cell, str) or not _UNIT.fullmatch(cell):
            return False
        if below and all(map(is_numeric, below)):
            above_numbers += 1
        elif cell[0] not in "([":
            return False
    first = body[0][1][0]
    return above_numbers > 0 and (first in ("", "-") or str(first)[0] in "([" or above_numbers == _filled(body[1][1]))


def _data_rows(source: str, header: list[Cell], body: list[Row], separator: str, findings: InputFindings) -> list[Row]:
    kept: list[Row] = []
    for number, cells in _without_footnotes(source, header, body, findings):
        if cells == header:
            findings.warn(tr("The header is repeated here, and this row is left out."), InputPlace(source, number))
            continue
        if kept and _is_subtotal(cells, kept[-1][1]):
            findings.warn(tr("This row is taken as a subtotal, and is left out."), InputPlace(source, number))
            continue
        if kept and number > kept[-1][0] + 1 and _is_another_header(cells, kept[-1][1]):
            findings.problem(
                tr("Another table starts here. Give each its own sheet or file."), InputPlace(source, number)
            )
            break
        if separator and len(cells) > len(header) and _filled(cells[len(header) :]):
            findings.problem(
                tr(
                    "This row has more cells than the header's {count}. Put quotation marks around any value "
                    "that holds a '{separator}'.",
                    count=len(header),
                    separator=separator,
                ),
                InputPlace(source, number),
            )
        kept.append((number, cells))
    if len(kept) > 1 and _is_row_of_totals(kept, is_total(header[-1])):
        findings.warn(tr("This row is taken as totals, and is left out."), InputPlace(source, kept.pop()[0]))
    return kept


def _without_footnotes(source: str, header: list[Cell], body: list[Row], findings: InputFindings) -> list[Row]:
    """A footnote has one cell, and either starts like one or is a sentence below an empty row."""
    lone = len(body)
    while lone and _filled(body[lone - 1][1]) == 1 < _filled(header):
        lone -= 1
    for index in range(lone, len(body)):
        text = as_text(next(cell for cell in body[index][1] if cell != ""))
        if text == "```" and index == len(body) - 1:  # the end of a table that was pasted from a web page
            return body[:index]
        apart = index > 0 and body[index][0] > body[index - 1][0] + 1
        if _FOOTNOTE.fullmatch(text) or (apart and len(text.split()) > 3):
            for number, _ in body[index:]:
                findings.warn(tr("This row is taken as a footnote, and is left out."), InputPlace(source, number))
            return body[:index]
    return body


def _is_subtotal(cells: list[Cell], above: list[Cell]) -> bool:
    return _filled(cells) < _filled(above) and any(isinstance(c, str) and _SUBTOTAL.fullmatch(c) for c in cells[:3])


def _is_another_header(cells: list[Cell], above: list[Cell]) -> bool:
    if any(map(is_numeric, cells)) or not any(map(is_numeric, above)):
        return False
    return known_headings(cells) >= max(2, _filled(cells) - 1)


def _is_row_of_totals(body: list[Row], beside_totals: bool) -> bool:
    """A last row with the word 'Total' and only numbers besides, which cannot be a link between numbered nodes."""
    cells = body[-1][1]
    words = [cell for cell in cells if cell != "" and not is_numeric(cell)]
    if len(words) != 1 or not is_total(words[0]) or any(words[0] in other for _, other in body[:-1]):
        return False
    if _filled(cells) < _filled(body[-2][1]) or _filled(cells) <= 2:
        return True
    for position, cell in enumerate(cells):
        total = _rough_number(cell)
        above = sum(_rough_number(other[position]) for _, other in body[:-1] if position < len(other))
        if total and math.isclose(total, above, rel_tol=1e-3) and (len(body) > 2 or beside_totals):
            return True
    return False


def _rough_number(cell: Cell) -> float:
    try:
        return float(cell.replace(",", ".") if isinstance(cell, str) else cell)
    except ValueError:
        return 0.0
