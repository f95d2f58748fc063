"""Corrects the text behind a PDF from Qt, and adds bookmarks.

Qt labels each glyph with the lowest character that its font draws with it. A space becomes a tab, a Chinese
character the radical that looks like it, and an Arabic letter its joined form; a search would find none of them.
"""

import io
import re
import unicodedata
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

from PySide6.QtGui import QFont, QRawFont

from gui.report.flow import DPI, PAGE_HEIGHT
from gui.theme import CHINESE_FAMILY

Bookmark = tuple[str, int, float]  # title, page from 0, and distance from the page's top

_RANGE = re.compile(r"^<(\w{4})> <(\w{4})> (?:<(\w{4})>|\[([^\]]*)\])", re.MULTILINE)
_RADICALS = range(0x2E80, 0x2FE0)
_PRESENTATION_FORMS = range(0xFB00, 0xFF00)


def finish(pdf: bytes, bookmarks: Iterable[Bookmark]) -> bytes:
    from pypdf import PdfWriter
    from pypdf.generic import Fit

    writer = PdfWriter(clone_from=io.BytesIO(pdf))
    pages: Any = writer.pages
    fonts = (font.get_object() for page in pages for font in page["/Resources"].get("/Font", {}).values())
    for table in {id(font): font["/ToUnicode"] for font in fonts if "/ToUnicode" in font}.values():
        table.set_data(_corrected(table.get_data().decode("ascii")).encode("ascii"))
    for title, page, top in bookmarks:
        writer.add_outline_item(title=title, page_number=page, fit=Fit.xyz(top=(PAGE_HEIGHT - top + 12) * 72 / DPI))
    output = io.BytesIO()
    writer.write(output)
    return output.getvalue()


def _corrected(table: str) -> str:
    """A ToUnicode table (ISO 32000, 9.10.3) with the same glyphs and the characters that were meant."""
    head, mark, body = table.partition("endcodespacerange\n")
    lines = [f"<{glyph:04X}> <{_meant(code).encode('utf-16-be').hex()}>\n" for glyph, code in _entries(body)]
    parts = (lines[start : start + 100] for start in range(0, len(lines), 100))
    blocks = "".join(f"{len(part)} beginbfchar\n{''.join(part)}endbfchar\n" for part in parts)
    return head + mark + blocks + body[body.index("endcmap") :]


def _entries(body: str) -> Iterator[tuple[int, int]]:
    for first, last, start, listed in _RANGE.findall(body):
        glyphs = range(int(first, 16), int(last, 16) + 1)
        if start:
            yield from ((glyph, int(start, 16) + step) for step, glyph in enumerate(glyphs))
        else:
            yield from zip(glyphs, (int(code.strip("<>"), 16) for code in listed.split()), strict=True)


def _meant(code: int) -> str:
    letter = chr(code)
    if letter.isspace():
        return " "
    if code == 0 or unicodedata.category(letter) == "Cs":
        return "\ufffd"
    if code in _RADICALS:
        return _ideographs().get(letter) or unicodedata.normalize("NFKC", letter)
    if code in _PRESENTATION_FORMS:
        letters = unicodedata.normalize("NFKC", letter)
        # Readers turn right-to-left text round letter by letter, the letters of a ligature included.
        return letters[::-1] if unicodedata.bidirectional(letter) in ("R", "AL") else letters
    return letter


@cache
def _ideographs() -> dict[str, str]:
    """By radical: the character with which it shares a glyph in the bundled font."""
    font = QRawFont.fromFont(QFont(CHINESE_FAMILY))
    radicals, ideographs = ("".join(map(chr, codes)) for codes in (_RADICALS, range(0x4E00, 0xA000)))
    by_glyph = dict(zip(font.glyphIndexesForString(ideographs), ideographs, strict=True))
    pairs = zip(radicals, font.glyphIndexesForString(radicals), strict=True)
    return {radical: by_glyph[glyph] for radical, glyph in pairs if glyph and glyph in by_glyph}
