"""Draw and check the network: the map, its tables, the problems and the inspector."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QHBoxLayout, QSplitter, QTabWidget, QVBoxLayout, QWidget

from engine.language.text import tr
from engine.model.project import Project
from gui import preferences, theme, widgets
from gui.canvas.editor import NetworkEditor
from gui.document.document import Document
from gui.document.refresher import Refresher
from gui.exports import Exports
from gui.panels.inspector import Inspector
from gui.panels.network_tables import DemandTable, ItemTable
from gui.panels.problems import ProblemList
from gui.workspaces.base import Workspace


class NetworkWorkspace(Workspace):
    def __init__(self, document: Document, exports: Exports) -> None:
        super().__init__(document, exports)
        self.editor = NetworkEditor(document)
        self.map, self.edit_actions = self.editor.map, self.editor.edit_actions
        self.inspector, self.problems = Inspector(document), ProblemList(document)
        self.links, self.nodes = ItemTable(document, "links"), ItemTable(document, "nodes")
        self.demand = DemandTable(document)
        self.tabs = QTabWidget()
        titles = tr("Links"), tr("Nodes"), tr("Demand")
        for table, title in zip((self.links, self.nodes, self.demand), titles, strict=True):
            self.tabs.addTab(table, title)
            table.view.setAccessibleName(title)
        self.tabs.addTab(self.problems, tr("Problems"))
        onward = widgets.button(tr("Plan a recovery"), "arrow-right", "flat")
        onward.setLayoutDirection(Qt.LayoutDirection.RightToLeft)  # the arrow after the words
        onward.clicked.connect(self._go_on)
        corner = QWidget()
        row = QHBoxLayout(corner)
        row.setContentsMargins(0, 2, 6, 3)
        for table in (self.links, self.nodes, self.demand):
            row.addWidget(table.filter_box)
        row.addWidget(onward)
        self.tabs.setCornerWidget(corner)
        self.tabs.currentChanged.connect(self._show_filter)
        self._show_filter()
        side = widgets.scrolling(self.inspector)
        # Full HD at 200 % scale leaves a window about 960 x 480.
        side.setMinimumWidth(280)
        self.tabs.setMinimumHeight(105)

        rows, columns = QSplitter(Qt.Orientation.Vertical), QSplitter()
        for splitter, first, second, size, name in (
            (rows, self.editor, self.tabs, 210, "network_tables"),
            (columns, rows, side, 310, "network_inspector"),
        ):
            splitter.addWidget(first)
            splitter.addWidget(second)
            splitter.setCollapsible(0, False)
            splitter.setCollapsible(1, False)
            splitter.setStretchFactor(0, 1)
            splitter.setSizes([400, size])
            preferences.remember_sizes(splitter, name)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(columns)

        self._just_arrived = True  # a network that arrives with problems opens on their list
        Refresher(self, self.problems.check_soon, document.changed)
        self.problems.checked.connect(self._on_checked)
        document.changed.connect(self._on_changed)
        document.replaced.connect(self._on_replaced)
        document.selection_changed.connect(self._follow_selection)

    def shut_down(self) -> None:
        self.problems.stop()
        super().shut_down()

    def _show_filter(self) -> None:
        for table in (self.links, self.nodes, self.demand):
            table.filter_box.setVisible(table is self.tabs.currentWidget())

    def _go_on(self) -> None:
        self.workspace_requested.emit("recovery")

    def _on_changed(self, old: Project, new: Project) -> None:
        if old.network is not new.network:
            self._just_arrived = len(new.network.links) > 1 and not old.network.nodes

    def _on_replaced(self) -> None:
        self._just_arrived = True

    def _follow_selection(self) -> None:
        """Between the two tables of items, show the one that holds the selection."""
        selection = self.document.selection
        if self.tabs.currentWidget() in (self.links, self.nodes) and bool(selection.nodes) != bool(selection.links):
            self.tabs.setCurrentWidget(self.nodes if selection.nodes else self.links)

    def _on_checked(self) -> None:
        problems, tab = self.problems.problems, self.tabs.indexOf(self.problems)
        blocked = any(problem.blocking for problem in problems)
        count = tr("Problems ({count})", count=len(problems))
        self.tabs.setTabText(tab, count if problems else tr("Problems"))
        tone = widgets.TONES["error" if blocked else "warning" if problems else "good"]
        self.tabs.setTabIcon(tab, theme.icon(*tone) if self.problems.current else QIcon())
        if self.problems.current:
            if self._just_arrived and blocked and self.document.project.network.nodes:
                self.tabs.setCurrentIndex(tab)
            self._just_arrived = False
