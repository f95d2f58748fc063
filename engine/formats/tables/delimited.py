"""CSV and TSV files."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from engine.formats.excel_text import unguard
from engine.formats.files import MAX_FILE_BYTES, require_table_size
from engine.formats.findings import InputPlace
from engine.formats.tables.mapping import refuse_too_many_links
from engine.formats.tables.table import HEADER_SEARCH_ROWS, InputTable, Row, cut_table, known_headings, tidy
from engine.language.text import tr
from engine.model.errors import InputError
from engine.model.network import MAX_LINKS

SEPARATORS = ";\t|,"  # the comma last: it also stands in numbers and names
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)

csv.field_size_limit(MAX_FILE_BYTES)  # a link's shape is one long cell


def read_delimited(text: str, source: str, name: str) -> InputTable:
    if len(re.findall("[\x01-\x08\x0e-\x19]", text[:2000])) > 20:
        raise InputError(
            tr("{source} is not a text table. Save it from its own program as CSV or xlsx.", source=source)
        )
    if stated := _SEPARATOR_LINE.match(text):
        separator, text = stated[1], text[stated.end() :]
    else:
        separator = _separator(text[:200_000])
    if separator not in SEPARATORS:
        raise InputError(
            tr(
                "{source} separates its cells by '{separator}'. Save it with commas, semicolons or tabs.",
                source=source,
                separator=separator,
            )
        )
    lines = max(text.count("\n"), text.count("\r"))
    require_table_size(lines, text.count(separator), source)
    if lines > MAX_LINKS:
        filled = (cells for cells in _rows(text, separator) if any(cells))
        start: list[Row] = [(0, list(map(tidy, cells))) for cells in islice(filled, HEADER_SEARCH_ROWS)]
        refuse_too_many_links(source, start, len(start) + sum(1 for _ in filled))
    grid: list[Row] = [
        (number, [tidy(unguard(cell) if cell[:1] == "'" else cell) for cell in cells])
        for number, cells in enumerate(_rows(text, separator), start=1)
    ]
    require_table_size(lines, len(grid) * max((len(cells) for _, cells in grid), default=0), source)
    table = cut_table(source, name, grid, separator)
    if '"' in text and len(grid) < lines:
        for number, cells in grid:
            if any(_holds_rows(str(cell), separator, len(table.columns)) for cell in cells):
                table.findings.problem(
                    tr("A quotation mark opens here and swallows the rows below. Close it, or remove it."),
                    InputPlace(source, number),
                )
    return table


def _rows(text: str, separator: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)


def _holds_rows(cell: str, separator: str, width: int) -> bool:
    """Whether a cell with line breaks is more likely several rows than an address or a remark."""
    later_lines = re.split("[\r\n]", cell)[1:]
    return any(line.count(separator) >= max(width - 1, 1) and re.search(r"\d", line) for line in later_lines)


def _separator(start: str) -> str:
    """The one that uncovers known headings or, failing that, gives rows of one width."""

    def merit(separator: str) -> tuple[int, int]:
        rows = list(islice(filter(None, _rows(start, separator)), HEADER_SEARCH_ROWS))
        headings = max(map(known_headings, rows), default=0)
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return headings if headings > 1 else 0, max(widths.values(), default=0)

    return max(SEPARATORS, key=merit)
