"""What the main window expects of its pages."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from PySide6.QtCore import Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from gui.workers import Job

if TYPE_CHECKING:
    from gui.canvas.view import MapView
    from gui.document.document import Document
    from gui.exports import Exports


class Workspace(QWidget):
    """Built on first use. A hidden workspace defers its redrawing; see `Refresher`."""

    workspace_requested = Signal(str)  # "network", "recovery" or "studies"
    map: MapView
    edit_actions: Sequence[QAction] = ()  # join the Edit menu while this workspace is shown

    def __init__(self, document: Document, exports: Exports) -> None:
        super().__init__()
        self.document, self.exports = document, exports

    def shut_down(self) -> None:
        """Stop all work, because the window is closing."""
        for job in self.findChildren(Job):
            job.abandon()
