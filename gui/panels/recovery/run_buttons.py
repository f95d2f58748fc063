"""The foot of a side panel: the button that starts a search, the one that cancels it, and its progress."""

from PySide6.QtWidgets import QHBoxLayout, QProgressBar, QVBoxLayout, QWidget

from engine.language.text import tr
from gui import widgets


class RunButtons(QWidget):
    def __init__(self, text: str, start_tip: str, cancel_tip: str) -> None:
        super().__init__()
        self.start, self.cancel = widgets.button(text, "play", "primary"), widgets.button(tr("Cancel"))
        self.progress = QProgressBar(textVisible=False)
        self.progress.setAccessibleName(tr("Progress of the search"))
        keeps_its_room = self.progress.sizePolicy()
        keeps_its_room.setRetainSizeWhenHidden(True)
        self.progress.setSizePolicy(keeps_its_room)
        row, layout = QHBoxLayout(), QVBoxLayout(self)
        for button, tip in (self.start, start_tip), (self.cancel, cancel_tip):
            button.setToolTip(tip)
            button.setMinimumHeight(34)
            row.addWidget(button, int(button is self.start))
        layout.setContentsMargins(12, 4, 12, 2)
        layout.setSpacing(2)
        layout.addLayout(row)
        layout.addWidget(self.progress)

    def show_work(self, can_start: bool, running: bool, stopping: bool, done: float | None) -> None:
        """`done` is the share of the search, once that is known."""
        self.cancel.setText(tr("Stopping…") if stopping else tr("Cancel"))
        usable = {self.start: can_start, self.cancel: running}
        hand_over = any(button.hasFocus() and not usable[button] for button in usable)
        for button in sorted(usable, key=usable.__getitem__, reverse=True):
            button.setEnabled(usable[button])
            if hand_over and usable[button]:
                button.setFocus()
        self.progress.setVisible(running)
        self.progress.setUpdatesEnabled(False)  # a new value would repaint the whole window at once, half updated
        self.progress.setMaximum(0 if running and done is None else 1000)
        self.progress.setValue(round(1000 * (done or 0.0)))
        self.progress.setUpdatesEnabled(True)
