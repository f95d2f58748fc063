"""The commands of the main window, and the menus that hold them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QUrl
from PySide6.QtGui import QAction, QDesktopServices, QKeySequence
from PySide6.QtWidgets import QMenu

from engine.version import VERSION
from gui import dialogs, faults, preferences, theme, widgets

if TYPE_CHECKING:
    from gui.main_window import MainWindow


class Menus(QObject):
    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window = window
        titles = self.tr("&File"), self.tr("&Edit"), self.tr("&View"), self.tr("&Help")
        self.file, self.edit, self.view, self.help = (window.header.menus.addMenu(title) for title in titles)
        self._file_menu(self.file)
        self._edit_menu(self.edit)
        self._view_menu(self.view)
        self._help_menu(self.help)
        window.header.add_buttons([(self.undo, "undo-2"), (self.redo, "redo-2"), (self.save, "save")])

    def _add(self, menu: QMenu, text: str, run: Callable[[], object], icon: str = "", *keys: str) -> QAction:
        action = menu.addAction(text)
        if icon:
            action.setIcon(theme.icon(icon))
        action.setShortcuts([QKeySequence(key) for key in keys])
        action.triggered.connect(lambda: run())
        return action

    def _file_menu(self, menu: QMenu) -> None:
        window, files, add = self._window, self._window.files, partial(self._add, menu)
        self.new = add(self.tr("&New network"), files.new, "file-plus", "Ctrl+N")
        self.open = add(self.tr("&Open…"), files.choose_and_open, "folder-open", "Ctrl+O")
        self.recent = menu.addMenu(self.tr("Open &recent"))
        self.recent.aboutToShow.connect(self._list_recent)
        examples = menu.addMenu(self.tr("Open an e&xample"))
        self._add(examples, self.tr("A &coastal region"), partial(files.open_example, "coast"))
        self._add(examples, self.tr("The &paper's network"), partial(files.open_example, "example"))
        self.import_ = add(self.tr("&Import…"), window.import_files, "import", "Ctrl+I")
        menu.addSeparator()
        self.save = add(self.tr("&Save"), files.save, "save", "Ctrl+S")
        self.save_as = add(self.tr("Save &as…"), files.save_as, "", "Ctrl+Shift+S")
        export = menu.addMenu(theme.icon("file-output"), self.tr("&Export"))
        self.export_map = self._add(export, self.tr("This &map (PNG or SVG)…"), window.export_map, "image")
        export.addSeparator()
        window.exports.fill(export)
        menu.addSeparator()
        self.close = add(self.tr("&Close project"), window.close_project, "", "Ctrl+W")
        self.quit = add(self.tr("&Quit"), window.close, "", "Ctrl+Q")

    def _list_recent(self) -> None:
        self.recent.clear()
        for number, path in enumerate(preferences.recent_files(), 1):
            self._add(self.recent, f"&{number}  {widgets.menu_text(str(path))}", partial(self._window.files.open, path))
        self.recent.addSeparator()
        clear = self._add(self.recent, self.tr("&Clear the list"), self._clear_recent)
        clear.setEnabled(bool(preferences.recent_files()))

    def _clear_recent(self) -> None:
        preferences.set_recent_files([])
        self._window.welcome.list_recent()

    def _edit_menu(self, menu: QMenu) -> None:
        stack = self._window.document.undo_stack
        self.undo = self._add(menu, "", stack.undo, "undo-2", "Ctrl+Z")
        self.redo = self._add(menu, "", stack.redo, "redo-2", "Ctrl+Y", "Ctrl+Shift+Z")
        menu.addSeparator()
        self._own_edits = menu.actions()
        self._window.document.history_changed.connect(self._name_steps)
        self._name_steps()

    def _name_steps(self) -> None:
        stack = self._window.document.undo_stack
        for action, verb, step, possible in (
            (self.undo, self.tr("&Undo"), stack.undoText(), stack.canUndo()),
            (self.redo, self.tr("&Redo"), stack.redoText(), stack.canRedo()),
        ):
            text = f"{verb}: {widgets.menu_text(step[:80])}" if step else verb
            action.setText(text)
            action.setToolTip(widgets.tooltip(f"{action.iconText()} ({action.shortcut().toString()})"))
            action.setEnabled(possible)

    def _view_menu(self, menu: QMenu) -> None:
        self.workspaces: dict[str, QAction] = {}
        for name, text, icon, purpose in (
            ("network", self.tr("&Network"), "waypoints", self.tr("Draw and check the network")),
            ("recovery", self.tr("&Recovery"), "construction", self.tr("Mark damage and find the best repairs")),
            ("studies", self.tr("&Studies"), "chart-line", self.tr("Measure resilience before a disaster")),
        ):
            show = partial(self._window.show_workspace, name)
            self.workspaces[name] = action = self._add(menu, text, show, icon, f"Ctrl+{len(self.workspaces) + 1}")
            action.setStatusTip(purpose)
            self._window.header.add_workspace(action, icon)
        menu.addSeparator()
        self.fit = self._add(menu, self.tr("&Fit the map"), self._window.fit_map, "maximize")

    def _help_menu(self, menu: QMenu) -> None:
        self.manual = self._add(menu, self.tr("&Manual"), self._window.show_manual, "circle-question-mark", "F1")
        self.log = self._add(menu, self.tr("Open &log folder"), self._open_log_folder, "folder")
        self.about = self._add(menu, self.tr("&About Portmend"), self._show_about, "info")

    def _open_log_folder(self) -> None:
        folder = faults.log_folder()
        if not (folder.is_dir() and QDesktopServices.openUrl(QUrl.fromLocalFile(folder))):
            dialogs.show_message(self._window, self.tr("Portmend writes its logs to {0}").format(folder))

    def _show_about(self) -> None:
        text = self.tr(
            "Portmend {0}\n\nPlans the repair of port-hinterland networks after a disaster. It works offline.\n\n"
            "The model and the 16-link example are from Gao and Liu, Sustainability 14(1):180, 2022, "
            "doi:10.3390/su14010180 (CC BY 4.0).\n\n"
            "Built with Qt and PySide (LGPL 3), Lucide icons (ISC) and Adobe's Source Sans Pro (SIL Open Font License)."
        )
        dialogs.show_message(self._window, text.format(VERSION), self.tr("About Portmend"))

    def follow_page(self, project_open: bool, edit_actions: Sequence[QAction]) -> None:
        for action in (self.save, self.save_as, self.export_map, self.close, self.fit, *self.workspaces.values()):
            action.setEnabled(project_open)
        for action in self.edit.actions()[len(self._own_edits) :]:
            self.edit.removeAction(action)
        self.edit.addActions(edit_actions)
