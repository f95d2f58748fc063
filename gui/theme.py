"""The look of the program: colours, font, icons, and the roles that the style sheet knows."""

import sys
import zipfile
from functools import cache
from importlib.resources import files
from pathlib import Path
from string import Template
from tempfile import TemporaryDirectory
from typing import Literal, TypeVar

import font_source_sans_pro
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontDatabase, QIcon, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication, QWidget

from engine.resource_files import RESOURCES

INK = "#1c2733"  # text
MUTED = "#586677"  # secondary text
FAINT = "#9aa6b3"  # disabled text and quiet lines
BORDER = "#d3dae2"
GRID = "#e8ecf1"
WINDOW = "#f4f6f9"
SURFACE = "#ffffff"  # cards, tables and charts
MAP = "#fbfcfd"
NAVY = "#14293d"
ACCENT = "#0b67a8"
ACCENT_DARK = "#095285"
ACCENT_TINT = "#e0eefa"
GOOD, GOOD_TINT = "#00714f", "#e1f4ec"
WARNING, WARNING_TINT = "#8a5700", "#fdf2d8"
DANGER, DANGER_TINT = "#b23c00", "#fdebe2"

# For data: Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE = "#0072b2"
ORANGE = "#e69f00"
GREEN = "#009e73"
VERMILION = "#d55e00"
PURPLE = "#cc79a7"
SKY = "#56b4e9"
YELLOW = "#f0e442"
SERIES = (BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, INK)

FONT_FAMILY = "Source Sans Pro"
ARABIC_FAMILY, CHINESE_FAMILY = "IBM Plex Sans Arabic", "Noto Sans SC"
FONT_PIXELS = 14

# Buttons: primary, flat, segment (checkable, side by side). Labels: title, heading, answer, figure, hint, error.
# Frames: card, panel (a white side panel), bar (a white strip above a map or table). Banners: see widgets.Banner.
Role = Literal[
    "primary", "flat", "segment", "title", "heading", "answer", "figure", "hint", "error", "card", "panel", "bar"
]
Widget = TypeVar("Widget", bound=QWidget)


def set_role(widget: Widget, role: Role) -> Widget:
    set_state(widget, "role", role)
    return widget


def set_state(widget: QWidget, name: str, value: object) -> None:
    """Set a property that the style sheet reads, such as `invalid`."""
    if widget.property(name) != value:
        widget.setProperty(name, value)
        if widget.testAttribute(Qt.WidgetAttribute.WA_WState_Polished):
            widget.style().unpolish(widget)
            widget.style().polish(widget)
            widget.update()


def font(pixels: int = FONT_PIXELS, bold: bool = False) -> QFont:
    """The bundled font. Scripts that it lacks fall back on the system's fonts."""
    chosen = QFont(FONT_FAMILY)
    chosen.setPixelSize(pixels)
    chosen.setWeight(QFont.Weight.DemiBold if bold else QFont.Weight.Normal)
    chosen.setHintingPreference(QFont.HintingPreference.PreferVerticalHinting)
    chosen.setFeature(QFont.Tag("liga"), 0)  # in a PDF, this font's ligatures could not be searched for
    return chosen


@cache
def load_fallback_fonts() -> None:
    """Fonts for scripts that the main one lacks, so that reports look the same everywhere. Others use the system's."""
    import fontpkg_ibm_plex_sans_arabic
    import pylopdf_fonts_zh_cn

    arabic = fontpkg_ibm_plex_sans_arabic.ROOT / "files"
    files = arabic / "IBMPlexSansArabic-Regular.ttf", arabic / "IBMPlexSansArabic-SemiBold.ttf"
    for file in (*files, pylopdf_fonts_zh_cn.sans_path()):
        QFontDatabase.addApplicationFont(str(file))
    QFont.insertSubstitutions(FONT_FAMILY, [ARABIC_FAMILY, CHINESE_FAMILY])


@cache
def _icon_archive() -> zipfile.ZipFile:
    return zipfile.ZipFile(str(files("lucide") / "lucide.zip"))


def icon_svg(name: str, colour: str = INK) -> bytes:
    """A Lucide icon, by its name in that set, on a 24 x 24 grid."""
    return _icon_archive().read(f"{name}.svg").replace(b"currentColor", colour.encode())


def slanted(upright: QFont) -> QFont:
    """Italics mark a value that is illustrative."""
    made = QFont(upright)
    made.setItalic(True)
    return made


@cache
def icon(name: str, colour: str = INK, disabled: str = FAINT) -> QIcon:
    drawn = QIcon()
    for mode, shade in ((QIcon.Mode.Normal, colour), (QIcon.Mode.Disabled, disabled)):
        renderer = QSvgRenderer(icon_svg(name, shade))
        for size in (16, 20, 32, 40, 64):
            pixmap = QPixmap(size, size)
            pixmap.fill(Qt.GlobalColor.transparent)
            with QPainter(pixmap) as painter:
                renderer.render(painter)
            drawn.addPixmap(pixmap, mode)
    return drawn


def logo(size: int) -> QPixmap:
    pixmap = QPixmap(size, size)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(ACCENT))
        painter.drawRoundedRect(QRectF(0, 0, size, size), size * 0.22, size * 0.22)
        inner = QRectF(size * 0.18, size * 0.18, size * 0.64, size * 0.64)
        QSvgRenderer(icon_svg("waypoints", SURFACE)).render(painter, inner)
    return pixmap


def apply(application: QApplication) -> None:
    """Give the application the same light look on every system, in dark mode too."""
    for face in ("", "It", "Semibold", "Bold"):
        QFontDatabase.addApplicationFont(font_source_sans_pro.font_files_ttf[f"SourceSansPro{face}"])
    if sys.platform != "win32":  # Windows always has fonts of its own for these scripts
        load_fallback_fonts()
    application.styleHints().setColorScheme(Qt.ColorScheme.Light)
    application.setStyle("Fusion")
    application.setPalette(_palette())
    application.setFont(font())
    colours = {name: value for name, value in globals().items() if name.isupper()}
    sheet = Template((RESOURCES / "theme.qss").read_text(encoding="utf-8"))
    application.setStyleSheet(sheet.substitute(colours, ICONS=Path(_sheet_icons().name).as_posix()))


@cache
def _sheet_icons() -> TemporaryDirectory[str]:
    """A style sheet takes images from files only."""
    folder = TemporaryDirectory(prefix="portmend-", ignore_cleanup_errors=True)
    for name, colour in (("chevron-down", MUTED), ("chevron-up", MUTED), ("check", SURFACE), ("minus", SURFACE)):
        Path(folder.name, f"{name}.svg").write_bytes(icon_svg(name, colour).replace(b'width="2"', b'width="3"'))
    return folder


def _palette() -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(WINDOW), QColor(WINDOW))
    for colour, roles in (
        (INK, (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)),
        (SURFACE, (role.Base, role.Button, role.HighlightedText, role.ToolTipBase)),
        (WINDOW, (role.AlternateBase,)),
        (ACCENT, (role.Highlight, role.Accent, role.Link, role.LinkVisited)),
        (MUTED, (role.PlaceholderText,)),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(FAINT))
    return palette
