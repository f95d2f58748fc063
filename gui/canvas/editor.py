"""The network editor: a map with its palette, tool bar and menus."""

from functools import partial

from PySide6.QtCore import QPoint, QPointF, QSize, Qt
from PySide6.QtGui import QAction, QActionGroup, QIcon, QKeySequence, QResizeEvent
from PySide6.QtWidgets import QFrame, QGridLayout, QHBoxLayout, QMenu, QToolButton, QVBoxLayout, QWidget

from engine.language.text import tr, trc
from engine.model.network import NodeKind
from engine.model.road_classes import ROAD_CLASSES
from gui import theme
from gui.canvas.background import BackgroundMenu
from gui.canvas.commands import Commands
from gui.canvas.drafting import Drafting
from gui.canvas.palette import Drops, PaletteButton, node_icon
from gui.canvas.text_boxes import FindBox
from gui.canvas.tools.base import Tool
from gui.canvas.tools.link import LinkTool
from gui.canvas.tools.picture import PictureTool
from gui.canvas.tools.place import PlaceTool
from gui.canvas.tools.select import SelectTool
from gui.canvas.view import MapView
from gui.canvas.words import class_name, kind_name
from gui.document.document import Document
from gui.panels.fields import ComboBox
from gui.widgets import label

_PALETTE: dict[NodeKind, str] = {"port": "P", "junction": "J", "terminal": "T", "warehouse": "W"}  # and each one's key
_ROOMY = 840  # pixels; a narrower tool bar shows some buttons without their words


class NetworkEditor(QWidget):
    def __init__(self, document: Document, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.document = document
        self.map = MapView(document)
        self.map.empty_text = tr(
            "Draw your network\nDrag a port and some warehouses here from the left, then drag one onto another to link"
            " them.\nTo trace a map, drop its picture here. To use tables or GIS layers, choose File > Import."
        )
        self._drafting = Drafting(self.map)
        self.commands = Commands(self._drafting, self)
        self.find_box = FindBox(self.map)
        self.background = BackgroundMenu(self.map, self)
        self.menu = QMenu(self)
        self._add_tools()
        self._arrange()

        find = QAction(theme.icon("search"), tr("&Find a node or link"), self)
        find.setShortcut(QKeySequence.StandardKey.Find)
        find.triggered.connect(self.find_box.setFocus)
        self.edit_actions: list[QAction] = []
        for group in self.commands.groups:
            self.edit_actions += [*group, self._separator()]
        self.edit_actions[-1:] = [find, self.snap]
        # These keys act on the drawing, so they must leave the tables and the inspector alone.
        for action in *self.edit_actions, *self._tools.actions():
            self.addAction(action)
            if action is not find:
                action.setShortcutContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)

        drops = Drops(self._drafting)
        drops.node_dropped.connect(self._after_drop)
        drops.picture_dropped.connect(self.background.add_picture)
        self.background.adjust_requested.connect(self._adjust_picture)
        self.map.menu_requested.connect(self._show_menu)
        self.map.escaped.connect(self._on_escape)
        document.replaced.connect(self._reset_tool)
        document.changed.connect(self._leave_picture_if_gone)
        self.setMinimumWidth(675)  # its tool bar, without the spare words
        self._reset_tool()

    def _separator(self) -> QAction:
        separator = QAction(self)
        separator.setSeparator(True)
        return separator

    def _add_tools(self) -> None:
        self._tools = QActionGroup(self)
        self._tools.triggered.connect(self._on_tool_chosen)
        self._tool_of: dict[QAction, Tool] = {}
        selecting = SelectTool(self._drafting)
        selecting.rename_requested.connect(self.commands.rename.trigger)
        self.select_tool = self._tool(
            selecting, theme.icon("mouse-pointer-2"), tr("Select"), "V", tr("Select, move and bend")
        )
        self.link_tool = self._tool(
            LinkTool(self._drafting),
            theme.icon("spline"),
            trc("the tool that draws links", "Link"),
            "L",
            tr("Draw links, one by one or in chains"),
        )
        placing = tr("Drag onto the map, or click here and then on the map")
        self.palette_buttons = {
            kind: PaletteButton(
                kind, self._tool(PlaceTool(self._drafting, kind), node_icon(kind), kind_name(kind), key, placing)
            )
            for kind, key in _PALETTE.items()
        }
        self._picture_tool = self._tool(PictureTool(), QIcon(), tr("Picture"), "", "")
        self.snap = QAction(theme.icon("grid-3x3"), tr("Snap to gr&id"), self, checkable=True)
        self.snap.setShortcut(QKeySequence("G"))
        self.snap.setIconText(tr("Grid"))
        self.snap.setToolTip(tr("Snap to a grid (G)"))
        self.snap.toggled.connect(self.map.set_grid)

    def _tool(self, tool: Tool, icon: QIcon, text: str, key: str, advice: str) -> QAction:
        action = QAction(icon, text, self._tools, checkable=True)
        action.setShortcut(QKeySequence(key))
        action.setToolTip(f"{advice} ({key})")
        tool.setParent(self)
        self._tool_of[action] = tool
        return action

    def _arrange(self) -> None:
        palette = theme.set_role(QFrame(), "panel")
        column = QVBoxLayout(palette)
        column.setContentsMargins(5, 6, 5, 6)
        column.setSpacing(4)
        for button in self.palette_buttons.values():
            column.addWidget(button)
        column.addStretch()
        edge = QFrame()
        edge.setStyleSheet(f"background: {theme.BORDER}")
        edge.setFixedWidth(1)
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(0)
        grid.addWidget(self._bar(), 0, 0, 1, 3)
        for place, widget in enumerate((palette, edge, self.map)):
            grid.addWidget(widget, 1, place)
        grid.setColumnStretch(2, 1)
        grid.setRowStretch(1, 1)

    def _bar(self) -> QFrame:
        self.road_class, self.direction = ComboBox(), ComboBox()
        for index, template in enumerate(ROAD_CLASSES.values()):
            self.road_class.addItem(class_name(template.name), template.name)
            figures = tr("Capacity {capacity}, {speed} km/h", capacity=template.capacity, speed=template.speed)
            self.road_class.setItemData(index, figures, Qt.ItemDataRole.ToolTipRole)
        self.road_class.setCurrentIndex(self.road_class.findData(self._drafting.road_class))
        self.direction.addItems([tr("One-way"), tr("Two-way")])
        for box, text in (
            (self.road_class, tr("The template that gives a new link its first values")),
            (self.direction, tr("The direction of new links")),
        ):
            box.setMinimumWidth(box.sizeHint().width())
            box.setToolTip(text)
            box.setAccessibleName(text)
            box.currentIndexChanged.connect(self._on_template_chosen)

        bar = theme.set_role(QFrame(), "bar")
        row = QHBoxLayout(bar)
        row.setContentsMargins(6, 5, 8, 6)
        row.setSpacing(4)
        grid, background = self._spare_words = _button(self.snap), _button(self.background.menuAction())
        background.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        for group in (
            (_button(self.select_tool), _button(self.link_tool)),
            (label(tr("New links"), "hint"), self.road_class, self.direction),
            (grid, background),
        ):
            for widget in group:
                row.addWidget(widget)
            row.addSpacing(10)
        row.addStretch(1)
        self.find_box.setMinimumWidth(90)
        self.find_box.setMaximumWidth(220)
        row.addWidget(self.find_box, 10)
        return bar

    def resizeEvent(self, event: QResizeEvent) -> None:
        styles = Qt.ToolButtonStyle
        for button in self._spare_words:
            button.setToolButtonStyle(
                styles.ToolButtonTextBesideIcon if self.width() >= _ROOMY else styles.ToolButtonIconOnly
            )

    def _on_template_chosen(self) -> None:
        self._drafting.road_class = self.road_class.currentData()
        self._drafting.two_way = self.direction.currentIndex() == 1

    def _on_tool_chosen(self, action: QAction) -> None:
        self.map.set_tool(self._tool_of[action])
        self.map.setFocus()

    def _reset_tool(self) -> None:
        self.select_tool.setChecked(True)
        self.map.set_tool(self._tool_of[self.select_tool])

    def _adjust_picture(self) -> None:
        self._picture_tool.trigger()

    def _leave_picture_if_gone(self) -> None:
        if self._picture_tool.isChecked() and self.document.project.picture is None:
            self._reset_tool()

    def _after_drop(self) -> None:
        if not self.link_tool.isChecked():
            self._reset_tool()
        self.map.setFocus()

    def _on_escape(self) -> None:
        if self.select_tool.isChecked():
            self.document.select()
        else:
            self._reset_tool()

    def _show_menu(self, pixel: QPoint) -> None:
        """For the item pointed at, or for the whole selection if the item is part of it."""
        commands, selection = self.commands, self.document.selection
        item = self.map.scene.item_at(QPointF(pixel))
        if item and item.id not in (selection.nodes if item.kind == "node" else selection.links):
            self.document.select(*item.as_ids())
        self.menu.deleteLater()
        self.menu = menu = QMenu(self)
        clipboard, shape, whole = commands.groups
        if item is None:
            texts: dict[NodeKind, str] = {
                "port": tr("Add a port here"),
                "junction": tr("Add a junction here"),
                "terminal": tr("Add a terminal here"),
                "warehouse": tr("Add a warehouse here"),
            }
            for kind, text in texts.items():
                menu.addAction(node_icon(kind), text, partial(self._drafting.add_node, kind, QPointF(pixel)))
        for group in shape, clipboard, [] if item else whole:
            menu.addSeparator()
            menu.addActions([action for action in group if action.isEnabled()])
        commands.menu_pixel = pixel
        # The menu hides before its action runs, and the action still needs the place.
        menu.aboutToHide.connect(self._forget_menu_pixel, Qt.ConnectionType.QueuedConnection)
        menu.popup(self.map.mapToGlobal(pixel))

    def _forget_menu_pixel(self) -> None:
        if not self.menu.isVisible():
            self.commands.menu_pixel = None


def _button(action: QAction) -> QToolButton:
    button = QToolButton()
    button.setDefaultAction(action)
    button.setIconSize(QSize(18, 18))
    button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    return button
