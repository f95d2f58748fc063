import pytest
from PySide6.QtCore import QLocale
from PySide6.QtWidgets import QDialogButtonBox

from engine.language.current import ENGLISH, current_language
from engine.language.numbers import format_number
from engine.user_folder import user_folder
from gui import languages, preferences
from gui.main_window import MainWindow

GERMAN = """
msgctxt "the name of this language, in it"
msgid "English"
msgstr "Deutsch"

msgid "&File"
msgstr "&Datei"
"""


@pytest.fixture(autouse=True)
def german(isolated):
    (user_folder() / "languages").mkdir()
    (user_folder() / "languages" / "de.po").write_text(GERMAN)
    yield user_folder() / "languages" / "de.po"
    languages.use_language(ENGLISH, QLocale("en_US"))


def choose(menu, name):
    menu.aboutToShow.emit()
    next(action for action in menu.actions() if action.text() == name).trigger()


def test_a_dropped_in_language_is_chosen_and_reaches_numbers_and_qts_own_buttons(show):
    window = show(MainWindow())
    choose(window.menus.language, "Deutsch")
    assert window.reopening and not window.isVisible()
    assert languages.use_window_language() is None
    assert show(MainWindow()).menus.file.title() == "&Datei" and format_number(1234.5, 1) == "1.234,5"
    box = QDialogButtonBox(QDialogButtonBox.Cancel)
    assert box.buttons()[0].text() == "Abbrechen"


def test_the_window_follows_the_system(monkeypatch):
    monkeypatch.setattr(QLocale, "system", lambda: QLocale("de_CH"))
    languages.use_window_language()
    assert current_language().code == "de" and current_language().numbers.point == "."
    monkeypatch.setattr(QLocale, "system", lambda: QLocale("fi_FI"))
    languages.use_window_language()
    assert current_language().code == "en" and current_language().numbers.point == ","


def test_reports_have_their_own_language(show):
    window = show(MainWindow())
    assert languages.report_language() is current_language()
    choose(window.menus.report_language, "Deutsch")
    assert (languages.report_language().code, current_language().code, window.isVisible()) == ("de", "en", True)


def test_a_broken_file_leaves_the_window_english_and_says_why(german):
    preferences.settings().setValue(languages.WINDOW, "de")
    german.write_text("nonsense")
    assert "de.po could not be read" in str(languages.use_window_language())
    assert current_language().code == "en"
