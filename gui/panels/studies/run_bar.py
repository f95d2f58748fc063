"""The Run button, and a running study's progress."""

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QProgressBar, QVBoxLayout, QWidget

from engine.language.text import tr
from engine.presentation.studies.words import progress_text, study_title
from gui import widgets
from gui.panels.studies.running import StudyRun


class RunBar(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.run = widgets.button(tr("Run study"), "play", "primary")
        self.run.setMinimumHeight(32)
        self.stop = widgets.button(tr("Stop"), "square")
        self.stop.setMinimumHeight(32)
        self.stop.setToolTip(widgets.tooltip(tr("The finished scenarios are kept, and the study can be resumed.")))
        self.progress, self.status = QProgressBar(), widgets.label(role="hint", wrap=True)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(12, 8, 12, 12)
        for widget in (self.status, self.progress, self.run, self.stop):
            layout.addWidget(widget)

    def show_state(self, run: StudyRun, resumable: bool, note: str) -> None:
        """`note` is shown while nothing runs."""
        running, focused = run.kind is not None, self.run.hasFocus() or self.stop.hasFocus()
        self.run.setText(tr("Resume study") if resumable else tr("Run study"))
        self.run.setShortcut(QKeySequence("F5"))
        self.run.setToolTip(QKeySequence("F5").toString())
        shown, hidden = (self.stop, self.run) if running else (self.run, self.stop)
        shown.show()
        if focused:
            shown.setFocus()
        hidden.hide()
        self.progress.setVisible(running)
        self.status.setText(f"{study_title(run.kind)}\n{self._status(run)}" if run.kind else note)
        self.status.setVisible(bool(self.status.text()))
        self.progress.setRange(0, run.progress.total if run.progress else 0)
        self.progress.setValue(run.progress.done if run.progress else 0)

    def _status(self, run: StudyRun) -> str:
        if (progress := run.progress) is None:
            return tr("Preparing the solver. The first time takes longer.")
        return progress_text(progress)
