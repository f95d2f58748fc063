"""The editor's commands on the selection, as actions for its menus and shortcuts."""

import json
from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QMimeData, QObject, QPoint, QPointF
from PySide6.QtGui import QAction, QGuiApplication, QKeySequence
from PySide6.QtWidgets import QWidget

from engine.formats import codec
from engine.language.text import prose, tr, trn
from engine.model import edits, roads, topology
from engine.model.errors import InputError
from engine.model.network import Network, Point
from engine.model.node_placement import automatic_positions
from gui import dialogs, theme
from gui.canvas.camera import grid_step
from gui.canvas.drafting import Drafting
from gui.canvas.lines import Lines
from gui.canvas.scene import Item
from gui.canvas.text_boxes import RenameBox
from gui.canvas.words import change_label, counted, described
from gui.name_dialog import ask_name

_PIECE_FORMAT = "application/x-portmend-network"


class Commands(QObject):
    def __init__(self, drafting: Drafting, editor: QWidget) -> None:
        super().__init__(editor)
        self._drafting, self._view, self._document = drafting, drafting.view, drafting.document
        self.rename_box = RenameBox(self._view)
        self.menu_pixel: QPoint | None = None  # where the context menu was opened, while it is open

        def action(text: str, icon: str, keys: str, slot: Callable[[], None]) -> QAction:
            made = QAction(theme.icon(icon), text, self) if icon else QAction(text, self)
            made.setShortcut(QKeySequence(keys))
            made.triggered.connect(slot)
            return made

        self.cut = action(tr("Cu&t"), "scissors", "Ctrl+X", self._cut)
        self.copy = action(tr("&Copy"), "copy", "Ctrl+C", self._copy)
        self.paste = action(tr("&Paste"), "clipboard-paste", "Ctrl+V", self._paste)
        self.duplicate = action(tr("Duplic&ate"), "copy-plus", "Ctrl+D", self._duplicate)
        self.delete = action(tr("&Delete"), "trash-2", "Del", self._delete)
        self.select_all = action(tr("Select a&ll"), "", "Ctrl+A", self._select_all)
        self.rename = action(tr("Re&name"), "pencil", "F2", self._rename)
        self.reverse = action(tr("Re&verse direction"), "arrow-left-right", "R", self._reverse)
        self.two_way = action(tr("Two-&way"), "", "B", self._switch_two_way)
        self.split = action(tr("&Split at a new junction"), "split", "S", self._split)
        self.straighten = action(tr("Strai&ghten"), "", "", self._straighten)
        self.merge = action(tr("&Merge nodes"), "merge", "M", self._merge)
        self.join_section = action(tr("&Join into a section…"), "route", "Ctrl+J", self._ask_section)
        self.leave_section = action(tr("Take &out of the section"), "", "", self._leave_section)
        self.lay_out = action(tr("Automatic la&yout"), "network", "", self._lay_out)
        self.two_way.setCheckable(True)
        self._document.changed.connect(self._refresh)
        self._document.selection_changed.connect(self._refresh)
        QGuiApplication.clipboard().dataChanged.connect(self._refresh_paste)
        self._refresh()
        self._refresh_paste()

    @property
    def groups(self) -> list[list[QAction]]:
        return [
            [self.cut, self.copy, self.paste, self.duplicate, self.delete],
            [
                self.rename,
                self.reverse,
                self.two_way,
                self.split,
                self.straighten,
                self.merge,
                self.join_section,
                self.leave_section,
            ],
            [self.select_all, self.lay_out],
        ]

    def _refresh(self) -> None:
        network, nodes, links = self._document.project.network, *self._selected
        for each in self.cut, self.copy, self.duplicate, self.delete:
            each.setEnabled(bool(nodes or links))
        self.rename.setEnabled(len(nodes) + len(links) == 1)
        self.reverse.setEnabled(bool(links))
        self.two_way.setEnabled(bool(links))
        self.two_way.setChecked(bool(links) and all(network.links[link].two_way for link in links))
        self.split.setEnabled(len(links) == 1)
        self.straighten.setEnabled(any(network.links[link].bends for link in links))
        self.merge.setEnabled(len(nodes) > 1)
        self.join_section.setEnabled(len(links) > 1)
        self.leave_section.setEnabled(any(network.links[link].section for link in links))
        self.select_all.setEnabled(bool(network.nodes))
        self.lay_out.setEnabled(len(network.nodes) > 1 and not network.settings.crs)

    def _refresh_paste(self) -> None:
        data = QGuiApplication.clipboard().mimeData()
        self.paste.setEnabled(bool(data and data.hasFormat(_PIECE_FORMAT)))

    @property
    def _selected(self) -> tuple[frozenset[str], frozenset[str]]:
        return self._document.selection.nodes, self._document.selection.links

    @property
    def _items(self) -> str:
        return described(self._document.project.network, *self._selected)

    @property
    def _links(self) -> str:
        return described(self._document.project.network, links=self._selected[1])

    def _copy(self) -> None:
        piece = topology.excerpt(self._drafting.settled().network, *self._selected)
        data = QMimeData()
        data.setData(_PIECE_FORMAT, json.dumps(codec.encode(piece)).encode())
        QGuiApplication.clipboard().setMimeData(data)
        self._document.announced.emit(tr("Copied {items}.", items=counted(len(piece.nodes), len(piece.links))))

    def _cut(self) -> None:
        self._copy()
        self._remove(tr("Cut {items}", items=self._items))

    def _paste(self) -> None:
        try:
            piece = _clipboard_piece()
            edited = topology.paste(self._drafting.settled(), piece, self._paste_offset(piece))
        except InputError as error:
            dialogs.show_error(self._view, error)
            return
        self._drafting.commit(tr("Paste {items}", items=counted(len(edited.nodes), len(edited.links))), edited)

    def _paste_offset(self, piece: Network) -> Point:
        """To the pointer, or else the middle of the view; and on from there until no node hides another."""
        points = np.array([node.position for node in piece.nodes.values() if node.position] or [(0.0, 0.0)])
        pixel = self.menu_pixel or self._view.controls.pixel or self._view.room.center()
        middle = (points.min(axis=0) + points.max(axis=0)) / 2
        x, y = (points[0] - middle + self._view.camera.to_map(QPointF(pixel))).tolist()
        return self._clear_offset(points[0], self._drafting.snapped((x, y)))

    def _clear_offset(self, source: Point, goal: Point) -> Point:
        camera, (x, y) = self._view.camera, goal
        while self._view.scene.node_at(camera.pixel((x, y)), hidden_too=True):
            x, y = x + grid_step(camera), y - grid_step(camera)
        return float(x - source[0]), float(y - source[1])

    def _duplicate(self) -> None:
        nodes, links = self._selected
        first = self._view.content.geometry.position(min(nodes)) if nodes else None
        by = self._clear_offset(first, first) if first else (0.0, 0.0)
        edited = topology.duplicate(self._drafting.settled(nodes), nodes, links, by)
        self._drafting.commit(tr("Duplicate {items}", items=self._items), edited)

    def _delete(self) -> None:
        self._remove(tr("Delete {items}", items=self._items))

    def _remove(self, label: str) -> None:
        before = self._document.project
        after = edits.remove(before, *self._selected)
        self._document.apply(label, after)
        old, new = before.network, after.network
        gone = counted(len(old.nodes) - len(new.nodes), len(old.links) - len(new.links))
        message = tr("Removed {items}. Ctrl+Z undoes this.", items=gone)
        if len(new.demand) < len(old.demand):
            message = tr("Removed {items}, and the demand there. Ctrl+Z undoes this.", items=gone)
        self._document.announced.emit(message)

    def _select_all(self) -> None:
        network = self._document.project.network
        self._document.select(network.nodes, network.links)

    def _rename(self) -> None:
        nodes, links = self._selected
        self.rename_box.open(Item("node", min(nodes)) if nodes else Item("link", min(links)))

    def _reverse(self) -> None:
        reversed_ = topology.reverse_links(self._document.project, self._selected[1])
        self._document.apply(tr("Reverse {items}", items=self._links), reversed_)

    def _switch_two_way(self) -> None:
        two_way = self.two_way.isChecked()
        changed = edits.change_links(self._document.project, self._selected[1], two_way=two_way)
        items = self._links
        label = tr("Make {items} two-way", items=items) if two_way else tr("Make {items} one-way", items=items)
        self._document.apply(label, changed)

    def _split(self) -> None:
        """Where the link is pointed at, and otherwise half-way."""
        view, link = self._view, min(self._selected[1])
        pointed = self.menu_pixel or view.controls.pixel
        if pointed and view.scene.item_at(QPointF(pointed)) == Item("link", link):
            self._drafting.split(link, QPointF(pointed))
        else:
            path = view.camera.to_screen(view.content.geometry.path(link))
            line = Lines(path, np.zeros(len(path), dtype=np.intp)).segments()
            self._drafting.split(link, QPointF(*line.along(np.zeros(1, dtype=np.intp), 0.5)[0][0]))

    def _straighten(self) -> None:
        straight = edits.change_links(self._document.project, self._selected[1], bends=())
        self._document.apply(tr("Straighten {items}", items=self._links), straight)

    def _merge(self) -> None:
        nodes, before = self._selected[0], self._drafting.settled()
        edited = topology.merge_nodes(before, nodes)
        self._drafting.commit(tr("Merge {items}", items=counted(len(nodes), 0)), edited)
        after = edited.project.network
        message: str = tr("{node} took over the links and demand.", node=after.nodes[edited.nodes[0]].label)
        if gone := len(before.network.links) - len(after.links):
            removed = trn(
                "Removed {count} link between the merged nodes.",
                "Removed {count} links between the merged nodes.",
                gone,
            )
            message = prose([message, removed])
        self._document.announced.emit(message)

    def _ask_section(self) -> None:
        """The suggestion is the section that some of the links are in, or else their commonest name."""
        network = self._document.project.network
        links = [network.links[link] for link in sorted(self._selected[1])]
        taken = {link.section for link in network.links.values()} - {link.section for link in links}
        names = [link.section for link in links if link.section] or [link.name for link in links if link.name]
        stem = Counter(names).most_common(1)[0][0] if names else tr("Section")
        suggestion = stem if names and stem not in taken else edits.fresh_name(taken, stem)
        ask_name(self._view, tr("Join into a section"), suggestion, taken, self._join_section)

    def _join_section(self, name: str) -> None:
        before = self._document.project
        after = roads.join_section(before, self._selected[1], name)
        self._document.apply(tr("Join {items} into a section", items=self._links), after)
        message = tr("The links of '{name}' are now repaired as one.", name=name)
        if after.scenarios != before.scenarios:
            message = tr(
                "The links of '{name}' are now repaired as one. Their pins disagreed, and were removed.", name=name
            )
        self._document.announced.emit(message)

    def _leave_section(self) -> None:
        changed = edits.change_links(self._document.project, self._selected[1], section="")
        self._document.apply(change_label(tr("Section"), self._links), changed)

    def _lay_out(self) -> None:
        project = self._document.project
        placed = topology.place_nodes(project, automatic_positions(project.network))
        straight = [replace(link, bends=()) for link in project.network.links.values() if link.bends]
        self._document.apply(tr("Automatic layout"), edits.put(placed, links=straight))
        self._view.fit()


def _clipboard_piece() -> Network:
    data = QGuiApplication.clipboard().mimeData()
    try:
        piece: Network = codec.decode(Network, json.loads(bytes(data.data(_PIECE_FORMAT).data()) if data else b""))
    except (ValueError, TypeError, KeyError, RecursionError) as error:
        raise InputError(tr("The clipboard holds no nodes or links from this version of Portmend.")) from error
    return piece
