"""One Markdown page, set in the program's type."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import (
    QColor,
    QFont,
    QFontDatabase,
    QImage,
    QTextBlock,
    QTextBlockFormat,
    QTextCharFormat,
    QTextCursor,
    QTextDocument,
    QTextFormat,
    QTextFrameFormat,
    QTextTable,
)
from PySide6.QtWidgets import QTextBrowser

from gui import theme

PICTURE_WIDTH = 700
_HEADING_PIXELS = {1: 28, 2: 20}


class PageView(QTextBrowser):
    def __init__(self, folder: Path) -> None:
        super().__init__(openLinks=False)
        self.setObjectName("page")
        self._folder = folder
        self.setSearchPaths([str(folder)])

    def show_page(self, markdown: str) -> None:
        text = QTextDocument(self)
        text.setDefaultFont(theme.font(15))
        text.setDocumentMargin(28)
        text.setIndentWidth(24)
        features = QTextDocument.MarkdownFeature
        text.setMarkdown(markdown, features.MarkdownDialectGitHub | features.MarkdownNoHTML)
        for block in _blocks(text):
            self._style_block(block)
        for frame in text.rootFrame().childFrames():
            if isinstance(frame, QTextTable):
                _style_table(frame)
        old = self.document()
        owned = old.parent() is self
        self.setDocument(text)
        if owned:
            old.deleteLater()

    def scroll_to_heading(self, anchor: str) -> None:
        for block in _blocks(self.document()):
            slug = re.sub(r"[^\w\- ]", "", block.text().lower()).replace(" ", "-")
            if block.blockFormat().headingLevel() and slug == anchor:
                top = self.document().documentLayout().blockBoundingRect(block).top()
                self.verticalScrollBar().setValue(int(top) - 12)
                return

    def _style_block(self, block: QTextBlock) -> None:
        shape, cursor = block.blockFormat(), QTextCursor(block)
        level = shape.headingLevel()
        if level:
            shape.setTopMargin(22 if level > 1 else 0)
            shape.setBottomMargin(6)
        elif shape.hasProperty(QTextFormat.Property.BlockCodeLanguage):
            shape.setBackground(QColor(theme.WINDOW))
            shape.setNonBreakableLines(False)
            shape.setTopMargin(0)
            shape.setBottomMargin(0)
        elif block.text().strip() != "\ufffc":  # a picture's line must not be stretched
            shape.setLineHeight(110, QTextBlockFormat.LineHeightTypes.ProportionalHeight.value)
        if not (level or cursor.currentTable() or shape.hasProperty(QTextFormat.Property.BlockCodeLanguage)):
            shape.setTopMargin(3 if block.textList() else 8)
            shape.setBottomMargin(3 if block.textList() else 8)
        cursor.setBlockFormat(shape)
        ranges: Any = block.textFormats()
        parts = [(part.start, part.length, QTextCharFormat(part.format)) for part in ranges]
        for start, length, style in parts:
            cursor.setPosition(block.position() + start)
            cursor.setPosition(block.position() + start + length, QTextCursor.MoveMode.KeepAnchor)
            code = style.fontFixedPitch() or shape.hasProperty(QTextFormat.Property.BlockCodeLanguage)
            cursor.setCharFormat(self._restyled(style, level, code, block.document()))

    def _restyled(self, style: QTextCharFormat, level: int, code: bool, text: QTextDocument) -> QTextCharFormat:
        if style.isImageFormat():
            picture = style.toImageFormat()
            image = QImage(str(self._folder / picture.name()))
            if not image.isNull():
                width = min(image.width(), PICTURE_WIDTH)
                picture.setWidth(width)
                # Left to the document, shrinking drops pixels and breaks the letters of a screenshot.
                pixels = round(width * self.devicePixelRatioF())
                image = image.scaledToWidth(pixels, Qt.TransformationMode.SmoothTransformation)
                text.addResource(QTextDocument.ResourceType.ImageResource, QUrl(picture.name()), image)
            return picture
        if code:
            style.setFontFamilies(["Consolas", QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont).family()])
            style.clearProperty(QTextFormat.Property.FontPointSize)
            style.setProperty(QTextFormat.Property.FontPixelSize, 13)
        if level:
            style.clearProperty(QTextFormat.Property.FontSizeAdjustment)
            style.setProperty(QTextFormat.Property.FontPixelSize, _HEADING_PIXELS.get(level, 16))
            style.setFontWeight(QFont.Weight.DemiBold)
        return style


def _blocks(text: QTextDocument) -> Iterator[QTextBlock]:
    return map(text.findBlockByNumber, range(text.blockCount()))


def _style_table(table: QTextTable) -> None:
    shape = table.format()
    shape.setBorderCollapse(True)
    shape.setBorder(1)
    shape.setBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
    shape.setBorderBrush(QColor(theme.BORDER))
    shape.setCellPadding(5)
    shape.setTopMargin(6)
    shape.setBottomMargin(10)
    table.setFormat(shape)
    for column in range(table.columns()):
        cell = table.cellAt(0, column)
        style = cell.format()
        style.setBackground(QColor(theme.WINDOW))
        cell.setFormat(style)
