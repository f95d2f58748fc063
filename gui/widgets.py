"""Small themed widgets. All of them show text as it is, never as HTML."""

import html
from typing import Literal

from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QFrame, QHBoxLayout, QLabel, QPushButton, QScrollArea, QSizePolicy, QWidget

from gui import theme

Tone = Literal["info", "good", "warning", "error"]
TONES: dict[Tone, tuple[str, str]] = {
    "info": ("info", theme.ACCENT),
    "good": ("circle-check", theme.GOOD),
    "warning": ("triangle-alert", theme.WARNING),
    "error": ("octagon-alert", theme.DANGER),
}


class _WrappedLabel(QLabel):
    """Never breaks a line between a number and its per cent sign."""

    def setText(self, text: str) -> None:
        self._given = str(text)
        super().setText(text.replace(" %", "\u00a0%"))

    def text(self) -> str:
        return self._given


def label(text: str = "", role: theme.Role | None = None, wrap: bool = False) -> QLabel:
    made = (_WrappedLabel if wrap else QLabel)(textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    made.setText(text)
    return theme.set_role(made, role) if role else made


class ShortLabel(QLabel):
    """One line that asks for no room, and ends in an ellipsis where it has too little."""

    def __init__(self, text: str = "") -> None:
        super().__init__(text, textFormat=Qt.TextFormat.PlainText)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def paintEvent(self, event: QPaintEvent) -> None:
        area = self.contentsRect()
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, area.width())
        QPainter(self).drawText(area, self.alignment(), text)


def button(text: str, icon: str = "", role: theme.Role | None = None) -> QPushButton:
    made = QPushButton(text)
    if icon:
        colour = theme.SURFACE if role == "primary" else theme.ACCENT if role == "flat" else theme.INK
        made.setIcon(theme.icon(icon, colour))
    return theme.set_role(made, role) if role else made


def tooltip(text: str) -> str:
    """Any text as a tooltip that wraps."""
    return "<qt>{}</qt>".format(html.escape(text).replace("\n", "<br>")) if text else ""


def menu_text(text: str) -> str:
    """Any text for a menu, tab or button, where '&' would mark a shortcut."""
    return " ".join(text.split()).replace("&", "&&")


def is_low(widget: QWidget) -> bool:
    """Whether its window has as little height as full HD at 200 % scale."""
    return widget.window().height() < 620


def scrolling(content: QWidget) -> QScrollArea:
    """A white side panel that scrolls when the window is too low for it."""
    area = QScrollArea(widgetResizable=True)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    content.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
    area.setWidget(theme.set_role(content, "panel"))
    return theme.set_role(area, "panel")


class Banner(QFrame):
    """A tinted message with an icon, hidden while it has no text. Buttons can be added to `row`."""

    def __init__(self, text: str = "", tone: Tone = "info") -> None:
        super().__init__()
        self._icon, self._label = QLabel(), label(wrap=True)
        self.row = QHBoxLayout(self)
        self.row.setContentsMargins(10, 6, 10, 6)
        self.row.addWidget(self._icon)
        self.row.addWidget(self._label, 1)
        self.say(text, tone)

    def say(self, text: str, tone: Tone = "info") -> None:
        self._label.setText(text)
        self._icon.setPixmap(theme.icon(*TONES[tone]).pixmap(16))
        theme.set_state(self, "tone", tone)
        if not text or self.parent():  # shown without a parent, it would be a window
            self.setVisible(bool(text))

    def add_button(self, text: str) -> QPushButton:
        made = button(text)
        self.row.setContentsMargins(10, 4, 4, 4)
        self.row.addWidget(made)
        return made

    def clear(self) -> None:
        self.say("")

    def text(self) -> str:
        return self._label.text()
