"""The window's language, which follows the system unless one is chosen, and the language of its reports."""

from PySide6.QtCore import QCoreApplication, QLibraryInfo, QLocale, QTranslator, Signal
from PySide6.QtGui import QAction, QActionGroup
from PySide6.QtWidgets import QMenu, QWidget

from engine.formats.catalogues import closest_code, language_files, language_name, load_language
from engine.language.current import ENGLISH, Language, current_language, set_language
from engine.model.errors import InputError
from gui import preferences, theme, widgets
from gui.numbers import use_locale

WINDOW, REPORTS = "language", "report_language"  # the preferences; each holds a code, or nothing for the default


def use_window_language() -> InputError | None:
    """Returns why it stayed English, if the language's file cannot be read."""
    system, problem = QLocale.system(), None
    wanted = (_preferred(WINDOW), *system.uiLanguages())
    try:
        language = load_language(next(filter(None, map(closest_code, filter(None, wanted))), ENGLISH.code))
    except InputError as error:
        language, problem = ENGLISH, error
    # Numbers are typed as in the user's Excel, unless they chose a language that is not the system's.
    own = QLocale(language.code)
    foreign = _preferred(WINDOW) and own.language() not in (system.language(), QLocale.Language.C)
    use_language(language, own if foreign or system.language() == QLocale.Language.C else system)
    return problem


def use_language(language: Language, locale: QLocale) -> None:
    """In our sentences and in Qt's own dialogs."""
    set_language(language)
    use_locale(locale)
    if language.code.startswith("zh"):  # Windows in another language may take Japanese forms of the characters
        theme.load_fallback_fonts()
    application = QCoreApplication.instance()
    assert application
    translator = application.findChild(QTranslator) or QTranslator(application)
    application.removeTranslator(translator)
    if load_qt_messages(translator, language.code):
        application.installTranslator(translator)


def load_qt_messages(translator: QTranslator, code: str) -> bool:
    return translator.load(f"qtbase_{code}", QLibraryInfo.path(QLibraryInfo.LibraryPath.TranslationsPath))


def report_language() -> Language:
    code, window = closest_code(_preferred(REPORTS) or "-"), current_language()
    return window if code in (None, window.code) else load_language(str(code))


class LanguageMenu(QMenu):
    """Lists the languages when it opens, so that a file dropped in meanwhile is among them."""

    changed = Signal()

    def __init__(self, title: str, preference: str, default: str, parent: QWidget) -> None:
        super().__init__(title, parent)
        self._preference, self._default, self._choices = preference, default, QActionGroup(self)
        self._choices.triggered.connect(self._choose)
        self.aboutToShow.connect(self._list)

    def _list(self) -> None:
        for action in self._choices.actions():
            self._choices.removeAction(action)
        self.clear()
        names = {code: _name(code) for code in sorted({ENGLISH.code, *language_files()})}
        for code, name in {"": self._default, **names}.items():
            action = self._choices.addAction(self.addAction(name))
            action.setData(code)
            action.setCheckable(True)
            action.setChecked(code == _preferred(self._preference))

    def _choose(self, action: QAction) -> None:
        if action.data():
            load_language(action.data())  # a file that cannot be read is reported, and not chosen
        if action.data() != _preferred(self._preference):
            preferences.settings().setValue(self._preference, action.data())
            self.changed.emit()


def _preferred(preference: str) -> str:
    return str(preferences.settings().value(preference, ""))


def _name(code: str) -> str:
    try:
        return widgets.menu_text(language_name(load_language(code)))
    except InputError:
        return code
