"""Checks that the shipped languages came along, in our sentences and in Qt's own dialogs."""

from engine.formats.catalogues import SHIPPED, language_name, load_language
from gui.selftest.verdict import require

CODES = ("es", "fr", "zh_CN")


def shipped() -> None:
    from PySide6.QtCore import QTranslator

    from gui.languages import load_qt_messages
    from gui.report.headless import start_qt

    start_qt()
    require((SHIPPED / "portmend.pot").is_file(), "The template for translators is missing.")
    for code in CODES:
        require((SHIPPED / f"{code}.po").is_file(), f"{code}.po is missing.")
        require(language_name(load_language(code)) != code, f"{code}.po translates nothing.")
        qt = QTranslator()
        require(load_qt_messages(qt, code) and qt.translate("QPlatformTheme", "Cancel"), f"Qt's dialogs lack {code}.")
