"""The answer of a study, and its chart."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QHBoxLayout, QVBoxLayout, QWidget

from engine.language.text import prose, tr
from engine.presentation.figures import Plot
from engine.presentation.studies.words import Topic, study_question
from gui import theme, widgets
from gui.charts.study import StudyChart
from gui.panels.fields import ComboBox
from gui.panels.studies.digest import Digest

CAPTION_PIXELS = 38


class AnswerBar(QFrame):
    def __init__(self) -> None:
        super().__init__()
        theme.set_role(self, "bar")
        self.text = widgets.label(role="answer", wrap=True)
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.text.setMinimumHeight(44)  # two lines, so that the chart does not jump while the figures settle
        self.pdf = widgets.button(tr("&Report (PDF)…"), "file-text")
        self.banner, self.error = widgets.Banner(), widgets.Banner()
        row, layout = QHBoxLayout(), QVBoxLayout(self)
        row.setSpacing(16)
        row.addWidget(self.text, 1)
        row.addWidget(self.pdf)
        layout.setContentsMargins(14, 6, 10, 6)
        layout.addLayout(row)
        layout.addWidget(self.error)
        layout.addWidget(self.banner)

    def show_digest(self, kind: Topic, digest: Digest | None, running: bool) -> None:
        self.text.setText(digest.findings.answer if digest else study_question(kind))
        self.pdf.setVisible(digest is not None)
        self.pdf.setEnabled(digest is not None and digest.current and not running)
        if digest and not digest.current:
            outdated = tr("Outdated: the network or a hazard has changed since this study. Run it again.")
            self.banner.say(outdated, "warning")
        else:
            self.banner.say(prose(digest.findings.warnings) if digest and not running else "", "warning")


class ChartPanel(QWidget):
    plot_changed = Signal()  # by the analyst

    def __init__(self) -> None:
        super().__init__()
        theme.set_role(self, "panel").setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self._plots: list[Plot] = []
        self.title, self.choice, self.chart = widgets.label(role="heading"), ComboBox(), StudyChart()
        self.choice.setAccessibleName(tr("Chart"))
        self.title.setMinimumWidth(1)
        self.chart.setMinimumSize(260, 150)
        caption = QWidget()
        caption.setFixedHeight(CAPTION_PIXELS)
        row, layout = QHBoxLayout(caption), QVBoxLayout(self)
        layout.setSpacing(0)
        row.setContentsMargins(14, 4, 24, 0)
        row.addWidget(self.title, 1)
        row.addWidget(self.choice, 1)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(caption)
        layout.addWidget(self.chart, 1)
        self.choice.activated.connect(self._on_chosen)

    @property
    def plot(self) -> Plot | None:
        return self._plots[self.choice.currentIndex()] if self._plots else None

    def show_plots(self, plots: list[Plot], otherwise: str) -> None:
        titles, kept = [plot.title for plot in plots], self.choice.currentText()
        if titles != [plot.title for plot in self._plots]:
            self.choice.clear()
            self.choice.addItems(titles)
            self.choice.setCurrentIndex(titles.index(kept) if kept in titles else 0)
        self._plots = plots
        self.choice.setVisible(len(plots) > 1)
        self.title.setVisible(len(plots) <= 1)
        self.title.setText(titles[0] if titles else "")
        if self.plot:
            self.chart.show_plot(self.plot)
        else:
            self.chart.set_message(otherwise)

    def _on_chosen(self) -> None:
        if self.plot:
            self.chart.show_plot(self.plot)
            self.plot_changed.emit()
