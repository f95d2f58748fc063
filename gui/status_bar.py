"""The status bar: passing messages, the last export, the size of the network, and work in the background."""

import gc
import logging
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QProgressBar, QStatusBar

from engine.language.numbers import format_amount
from engine.language.text import tr
from engine.model.network import Network
from gui import widgets
from gui.document.document import Document
from gui.launching import open_externally
from gui.workers import Job

MESSAGE_MS = 8000
PATIENCE_MS = 300

log = logging.getLogger(__name__)


def _warm_up(network: Network) -> None:
    from engine.recovery.planning import warm_up  # loads numba, so not on the window's thread

    warm_up(network if network.links else None)


class StatusBar(QStatusBar):
    def __init__(self, document: Document) -> None:
        super().__init__(sizeGripEnabled=False)
        self._document = document
        self._counted: Network | None = None
        self.preparing = widgets.label(tr("Preparing the solver (slow only the first time)"), "hint")
        self._busy = QProgressBar(minimum=0, maximum=0)
        self._busy.setFixedWidth(70)
        self.autosave_warning = widgets.label(tr("Autosave is failing: save your work"), "error")
        self.counts = widgets.label(role="hint")
        self.counts.setContentsMargins(12, 0, 8, 0)
        self.open_export = widgets.button("", "external-link", "flat")
        self.open_export.clicked.connect(self._open_export)
        self._export = Path()
        for widget in (self.open_export, self.autosave_warning, self.preparing, self._busy, self.counts):
            self.addPermanentWidget(widget)
            widget.setVisible(widget is self.counts)
        self.warm_up = Job(lambda report, stop: None, self)
        self.warm_up.finished.connect(self._on_prepared)
        self.warm_up.failed.connect(self._on_prepared)
        document.announced.connect(self.say)
        document.changed.connect(self._count)
        document.replaced.connect(self.open_export.hide)

    def say(self, text: str) -> None:
        self.showMessage(" " + " ".join(text.split()), MESSAGE_MS)

    def offer_export(self, path: Path) -> None:
        self._export = path
        name = self.fontMetrics().elidedText(path.name, Qt.TextElideMode.ElideMiddle, 240)
        self.open_export.setText(tr("Open {file}", file=widgets.menu_text(name)))
        self.open_export.setToolTip(widgets.tooltip(str(path)))
        self.open_export.show()

    def _open_export(self) -> None:
        if not open_externally(self._export):
            self.say(tr("{file} is gone, or no program here opens it.", file=self._export))

    def show_autosave_problem(self, reason: str) -> None:
        self.autosave_warning.setVisible(bool(reason))
        self.autosave_warning.setToolTip(widgets.tooltip(reason))

    def prepare_solver(self) -> None:
        """Compile or load the kernels that the open network needs. A solve that starts meanwhile shares the work."""
        network = self._document.project.network
        self.warm_up.work = lambda report, stop: _warm_up(network)
        self.warm_up.start()
        QTimer.singleShot(PATIENCE_MS, self, self._show_preparing)

    def _show_preparing(self) -> None:
        self.preparing.setVisible(self.warm_up.running)
        self._busy.setVisible(self.warm_up.running)

    def _on_prepared(self, error: BaseException | None) -> None:
        self._show_preparing()
        gc.freeze()  # the compiler leaves so many objects that a full collection would stall the window
        if error:  # a solve meets the same fault, and reports it
            log.error("The solver could not be prepared", exc_info=error)

    def _count(self) -> None:
        network = self._document.project.network
        if network is not self._counted:
            self._counted = network
            travelling = sum(volume for (origin, to), volume in network.demand.items() if origin != to)
            text = tr(
                "Nodes: {nodes}   Links: {links}   Demand: {demand}",
                nodes=len(network.nodes),
                links=len(network.links),
                demand=format_amount(travelling, network.settings.volume_unit),
            )
            self.counts.setText(text if network.nodes else "")
