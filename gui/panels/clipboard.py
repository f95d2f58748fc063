"""Blocks of cells on the clipboard, in the forms that spreadsheets exchange."""

import csv
import html
import io
from collections.abc import Sequence

from PySide6.QtCore import QMimeData
from PySide6.QtGui import QGuiApplication

from engine.formats.excel_text import guard, unguard
from engine.language.text import tr
from engine.model.errors import InputError


def copy_block(block: Sequence[Sequence[str]], numeric: Sequence[bool]) -> None:
    """Text stays text: the HTML form, which Excel prefers, marks it so, and the plain form guards formulas."""
    plain = io.StringIO()
    csv.writer(plain, "excel-tab", lineterminator="\n").writerows(
        [text if number else guard(text).removesuffix("\t") for text, number in zip(line, numeric, strict=True)]
        for line in block
    )
    tags = ["<td>" if number else "<td style='mso-number-format:\"\\@\"'>" for number in numeric]
    rows = ("".join(f"{tag}{html.escape(text)}</td>" for tag, text in zip(tags, line, strict=True)) for line in block)
    content = QMimeData()
    content.setText(plain.getvalue())
    content.setHtml(f"<meta charset='utf-8'><table><tr>{'</tr><tr>'.join(rows)}</tr></table>")
    QGuiApplication.clipboard().setMimeData(content)


def pasted_block() -> list[list[str]]:
    """The clipboard's text as a rectangle of cells."""
    text = QGuiApplication.clipboard().text()
    try:
        try:
            lines = list(csv.reader(io.StringIO(text, newline=""), "excel-tab", strict=True))
        except csv.Error:  # Excel leaves a cell that merely starts with a quotation mark as it is
            lines = list(csv.reader(io.StringIO(text, newline=""), "excel-tab", quoting=csv.QUOTE_NONE))
    except csv.Error:
        raise InputError(tr("The clipboard holds no block of cells.")) from None
    width = max([1, *map(len, lines)])
    return [[*map(unguard, line), *[""] * (width - len(line))] for line in lines]
