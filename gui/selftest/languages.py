"""Checks that the shipped languages came along, in our sentences and in Qt's own dialogs."""

from engine.formats.catalogues import SHIPPED, language_name, load_language
from gui.selftest.verdict import require


def shipped() -> None:
    from PySide6.QtCore import QTranslator

    from gui.languages import load_qt_messages
    from gui.report.headless import start_qt

    start_qt()
    for code in sorted(path.stem for path in SHIPPED.glob("*.po")):
        require(language_name(load_language(code)) != code, f"{code}.po translates nothing.")
        qt = QTranslator()
        require(load_qt_messages(qt, code) and qt.translate("QPlatformTheme", "Cancel"), f"Qt's dialogs lack {code}.")
