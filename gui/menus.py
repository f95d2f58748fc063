"""The commands of the main window, and the menus that hold them."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QWidget

from engine.language.text import tr
from engine.presentation.words import translation_notes
from engine.version import VERSION
from gui import dialogs, faults, preferences, theme, widgets
from gui.document.document import Document
from gui.document.files import ProjectFiles
from gui.exports import Exports
from gui.header import Header
from gui.languages import REPORTS, WINDOW, LanguageMenu
from gui.launching import open_externally


class Menus(QObject):
    """Commands on files and exports are carried out here; the window connects itself to the others."""

    workspace_requested = Signal(str)
    recent_cleared = Signal()

    def __init__(
        self, window: QWidget, header: Header, document: Document, files: ProjectFiles, exports: Exports
    ) -> None:
        super().__init__(window)
        self._window, self._header, self._document, self._files = window, header, document, files
        titles = tr("&File"), tr("&Edit"), tr("&View"), tr("&Help")
        self.file, self.edit, self.view, self.help = (header.menus.addMenu(title) for title in titles)
        self._file_menu(self.file, exports)
        self._edit_menu(self.edit)
        self._view_menu(self.view)
        self._help_menu(self.help)
        header.add_buttons([(self.undo, "undo-2"), (self.redo, "redo-2"), (self.save, "save")])

    def _add(self, menu: QMenu, text: str, run: Callable[[], object] | None, icon: str = "", *keys: str) -> QAction:
        action = menu.addAction(text)
        if icon:
            action.setIcon(theme.icon(icon))
        action.setShortcuts([QKeySequence(key) for key in keys])
        if run:
            action.triggered.connect(lambda: run())
        return action

    def _file_menu(self, menu: QMenu, exports: Exports) -> None:
        files, add = self._files, partial(self._add, menu)
        self.new = add(tr("&New network"), files.new, "file-plus", "Ctrl+N")
        self.open = add(tr("&Open…"), files.choose_and_open, "folder-open", "Ctrl+O")
        self.recent = menu.addMenu(tr("Open &recent"))
        self.recent.aboutToShow.connect(self._list_recent)
        examples = menu.addMenu(tr("Open an e&xample"))
        self._add(examples, tr("A &coastal region"), partial(files.open_example, "coast"))
        self._add(examples, tr("The &paper's network"), partial(files.open_example, "example"))
        self.import_ = add(tr("&Import…"), None, "import", "Ctrl+I")
        self.build_demand = add(tr("Build &demand from ports…"), None, "truck")
        menu.addSeparator()
        self.save = add(tr("&Save"), files.save, "save", "Ctrl+S")
        self.save_as = add(tr("Save &as…"), files.save_as, "", "Ctrl+Shift+S")
        export = menu.addMenu(theme.icon("file-output"), tr("&Export"))
        self.export_map = self._add(export, tr("This &map (PNG or SVG)…"), None, "image")
        export.addSeparator()
        exports.fill(export)
        menu.addSeparator()
        self.close = add(tr("&Close project"), None, "", "Ctrl+W")
        self.quit = add(tr("&Quit"), self._window.close, "", "Ctrl+Q")

    def _list_recent(self) -> None:
        self.recent.clear()
        for number, path in enumerate(preferences.recent_files(), 1):
            self._add(self.recent, f"&{number}  {widgets.menu_text(str(path))}", partial(self._files.open, path))
        self.recent.addSeparator()
        clear = self._add(self.recent, tr("&Clear the list"), self._clear_recent)
        clear.setEnabled(bool(preferences.recent_files()))

    def _clear_recent(self) -> None:
        preferences.set_recent_files([])
        self.recent_cleared.emit()

    def _edit_menu(self, menu: QMenu) -> None:
        stack = self._document.undo_stack
        self.undo = self._add(menu, "", stack.undo, "undo-2", "Ctrl+Z")
        self.redo = self._add(menu, "", stack.redo, "redo-2", "Ctrl+Y", "Ctrl+Shift+Z")
        menu.addSeparator()
        self._own_edits = menu.actions()
        self._document.history_changed.connect(self._name_steps)
        self._name_steps()

    def _name_steps(self) -> None:
        stack = self._document.undo_stack
        last, following = (widgets.menu_text(step[:80]) for step in (stack.undoText(), stack.redoText()))
        for action, text, possible in (
            (self.undo, tr("&Undo: {step}", step=last) if last else tr("&Undo"), stack.canUndo()),
            (self.redo, tr("&Redo: {step}", step=following) if following else tr("&Redo"), stack.canRedo()),
        ):
            action.setText(text)
            action.setToolTip(widgets.tooltip(f"{action.iconText()} ({action.shortcut().toString()})"))
            action.setEnabled(possible)

    def _view_menu(self, menu: QMenu) -> None:
        self.workspaces: dict[str, QAction] = {}
        for name, text, icon, purpose in (
            ("network", tr("&Network"), "waypoints", tr("Draw and check the network")),
            ("recovery", tr("&Recovery"), "construction", tr("Mark damage and find the best repairs")),
            ("studies", tr("&Studies"), "chart-line", tr("Measure resilience before a disaster")),
        ):
            show = partial(self.workspace_requested.emit, name)
            self.workspaces[name] = action = self._add(menu, text, show, icon, f"Ctrl+{len(self.workspaces) + 1}")
            action.setStatusTip(purpose)
            self._header.add_workspace(action, icon)
        menu.addSeparator()
        self.fit = self._add(menu, tr("&Fit the map"), None, "maximize")
        menu.addSeparator()
        self.language = LanguageMenu(tr("&Language"), WINDOW, tr("As the system"), menu)
        self.language.setIcon(theme.icon("languages"))
        self.report_language = LanguageMenu(tr("Language of re&ports"), REPORTS, tr("As the window"), menu)
        for languages in (self.language, self.report_language):
            menu.addMenu(languages)

    def _help_menu(self, menu: QMenu) -> None:
        self.manual = self._add(menu, tr("&Manual"), None, "circle-question-mark", "F1")
        self.log = self._add(menu, tr("Open &log folder"), self._open_log_folder, "folder")
        self.about = self._add(menu, tr("&About Portmend"), self._show_about, "info")

    def _open_log_folder(self) -> None:
        folder = faults.log_folder()
        if not open_externally(folder):
            dialogs.show_message(self._window, tr("Portmend writes its logs to {folder}", folder=folder))

    def _show_about(self) -> None:
        text: str = tr(
            "Portmend {version}\n\nPlans the repair of port-hinterland networks after a disaster. It works offline.\n\n"
            "The model and the 16-link example are from Gao and Liu, Sustainability 14(1):180, 2022, "
            "doi:10.3390/su14010180 (CC BY 4.0).\n\n"
            "Built with Qt and PySide (LGPL 3), Lucide icons (ISC) and Adobe's Source Sans Pro "
            "(SIL Open Font License).",
            version=VERSION,
        )
        text = "\n\n".join([text, *translation_notes()])
        dialogs.show_message(self._window, text, tr("About Portmend"))

    def follow_page(self, project_open: bool, edit_actions: Sequence[QAction]) -> None:
        needing = self.save, self.save_as, self.build_demand, self.export_map, self.close, self.fit
        for action in (*needing, *self.workspaces.values()):
            action.setEnabled(project_open)
        for action in self.edit.actions()[len(self._own_edits) :]:
            self.edit.removeAction(action)
        self.edit.addActions(edit_actions)
