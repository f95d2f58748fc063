"""The draft on a map of its own."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from PySide6.QtWidgets import QFrame, QVBoxLayout

from engine.language.text import tr
from engine.model.network import Point
from engine.model.project import Project
from gui import theme
from gui.canvas.styles import Polygon, damage_style
from gui.canvas.view import MapView
from gui.document.document import Document

_MOST_MARKED = 60  # damaged links; the signs and figures of more would hide the roads


class Preview(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self._document = Document(parent=self)
        self.map = MapView(self._document)
        self.map.empty_text = tr("The network appears here once it can be read.")
        layout = QVBoxLayout(theme.set_role(self, "card"))
        layout.setContentsMargins(3, 3, 3, 3)
        layout.addWidget(self.map)

    def show_project(
        self, project: Project | None, losses: Mapping[str, float] | None, outlines: Sequence[tuple[Point, ...]] = ()
    ) -> None:
        """With `losses`, the map shows the damage. The view stays where it is while the nodes do."""
        project = project or Project()
        self.map.set_style(None)
        if project.network.nodes == self._document.project.network.nodes:
            self._document.record(project)
        else:
            self._document.replace(project)
        if losses is not None:
            style = damage_style(project.network, losses).with_overlays(*map(Polygon, outlines))
            crowded = len(losses) > _MOST_MARKED
            self.map.set_style(replace(style, closed=frozenset(), figure=None) if crowded else style)
