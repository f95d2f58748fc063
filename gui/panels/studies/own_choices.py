"""The analyst's say in a protection study: links to pin, to leave out, or to score as a list of their own."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QMenu, QVBoxLayout, QWidget

from engine.language.text import listing, tr, trn
from engine.model.protection import ProtectionDesign
from gui import widgets
from gui.document.document import Document

_LISTS = ("pinned", "excluded", "own")


class OwnChoices(QWidget):
    chosen = Signal(object)  # the changed design

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document, self._design = document, ProtectionDesign()
        self.button = widgets.button(tr("Selected links"), "mouse-pointer-click")
        self.button.setToolTip(widgets.tooltip(tr("Select links on the map or in a table, and then choose here.")))
        self.summary = widgets.label(role="hint", wrap=True)
        menu = QMenu(self)
        self.button.setMenu(menu)
        self.choices = {
            "pinned": menu.addAction(tr("Always protect them"), partial(self._add, "pinned")),
            "excluded": menu.addAction(tr("Never protect them"), partial(self._add, "excluded")),
            "own": menu.addAction(tr("Score them as my own list"), partial(self._add, "own")),
        }
        menu.addSeparator()
        self.clear = menu.addAction(tr("Clear all my choices"), self._clear)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        layout.addWidget(self.button)
        layout.addWidget(self.summary)

    def show_design(self, design: ProtectionDesign) -> None:
        self._design, links = design, self._document.project.network.links
        counts = {
            "pinned": trn("{count} pinned", "{count} pinned", len(design.pinned)),
            "excluded": trn("{count} left out", "{count} left out", len(design.excluded)),
            "own": trn("{count} in my list", "{count} in my list", len(design.own)),
        }
        held = {counts[name]: named for name in _LISTS if (named := getattr(design, name))}
        names = {
            count: listing(links[key].label if key in links else key for key in named) for count, named in held.items()
        }
        self.summary.setText(listing(held))
        self.summary.setToolTip(
            widgets.tooltip("\n".join(tr("{name}: {text}", name=a, text=b) for a, b in names.items()))
        )
        self.summary.setVisible(bool(held))
        self.clear.setEnabled(bool(held))

    def _add(self, name: str) -> None:
        """A link moves between pinned and left out. An own list is replaced."""
        document, design = self._document, self._design
        selected = [link for link in document.project.network.links if link in document.selection.links]
        if not selected:
            document.announced.emit(tr("Select links on the map first."))
            return
        lists: dict[str, Any] = {}
        if name != "own":
            lists = {each: tuple(link for link in getattr(design, each) if link not in selected) for each in _LISTS[:2]}
        lists[name] = (*lists.get(name, ()), *selected)
        self.chosen.emit(replace(design, **lists))

    def _clear(self) -> None:
        self.chosen.emit(replace(self._design, pinned=(), excluded=(), own=()))
