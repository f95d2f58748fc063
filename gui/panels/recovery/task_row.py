"""One line for a follow-up: its finding, the button that starts it, and its progress."""

from collections.abc import Callable

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QHBoxLayout, QLabel, QWidget

from engine.language.text import tr
from gui import theme, widgets
from gui.panels.recovery.follow_ups import FollowUp


def with_clock(text: str, seconds: int) -> str:
    return tr("{work} {seconds} s", work=text, seconds=seconds) if seconds else text


class TaskRow(QWidget):
    def __init__(self, task: FollowUp, icon: str, start: Callable[[], None]) -> None:
        super().__init__()
        self._task, self._icon_name = task, icon
        self._busy_text = ""
        self._icon, self.label = QLabel(), widgets.label(wrap=True)
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.button = widgets.button("")
        self.button.clicked.connect(lambda: task.cancel() if task.running else start())
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(8)
        row.addWidget(self._icon)
        row.addWidget(self.label, 1)
        row.addWidget(self.button)
        self.setMinimumHeight(30)
        self._clock = QTimer(self, interval=1000)
        self._clock.timeout.connect(self._show_time)

    def say(self, finding: str, offer: str, action: str, busy_text: str) -> None:
        """`offer` stands in until there is a `finding`; with no `action` there is no button."""
        task, self._busy_text = self._task, busy_text
        self.button.setText(tr("Cancel") if task.running else action)
        self.button.setVisible(task.running or bool(action))
        self.label.setText(task.error or finding or offer)
        theme.set_state(self.label, "role", "error" if task.error else None if finding and not task.running else "hint")
        self._icon.setPixmap(theme.icon(self._icon_name, theme.ACCENT if finding else theme.MUTED).pixmap(18))
        self._show_time()

    def _show_time(self) -> None:
        if not self._task.running:
            self._clock.stop()
            return
        seconds = int(self._task.watch.seconds)
        self.label.setText(with_clock(self._busy_text, seconds))
        if not self._clock.isActive():
            self._clock.start()
