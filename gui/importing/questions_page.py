"""What the files leave open, and the guesses that can be changed."""

import math
from collections.abc import Collection
from functools import partial
from itertools import compress

from PySide6.QtCore import QSignalBlocker, QSize, Qt, Signal
from PySide6.QtWidgets import QGridLayout, QListWidget, QListWidgetItem, QRadioButton, QVBoxLayout, QWidget

from engine.formats.findings import Question, joined, parted
from engine.formats.importing.recipe import DEMAND_QUESTIONS
from engine.language.text import tr
from engine.model.errors import require_amount
from gui import theme, widgets
from gui.importing.page import Page, ScrollingForm
from gui.importing.session import ImportSession
from gui.panels.fields import Field
from gui.panels.table_model import Attribute, Kind


class QuestionsPage(Page):
    icon = "message-circle-question-mark"

    def __init__(self, session: ImportSession) -> None:
        super().__init__(session)
        self.name = tr("Questions")
        self.hint = tr("The files do not settle these. A wrong answer gives wrong numbers, so check each one.")
        self.fields: dict[str, Field] = {}
        self.options: dict[str, dict[str, QRadioButton]] = {}  # of the questions that must be answered
        self.lists: dict[str, _TickList] = {}
        self._form = ScrollingForm()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self._form)

    @property
    def needed(self) -> bool:
        return bool(self._questions())

    def _questions(self) -> list[Question]:
        """The demand builder has its own page. Only whether to use it is asked here, if the files raise that."""
        hidden = DEMAND_QUESTIONS - ({"build_demand"} if self.session.paths else set())
        return [question for key, question in self.session.draft.findings.questions.items() if key not in hidden]

    def refresh(self) -> None:
        questions = self._questions()
        if not self._form.fits(tuple((q.key, q.text, q.ambiguous, tuple(q.options.items())) for q in questions)):
            self._form.show_content(self._content(questions))
        for question in questions:
            if question.several:
                self.lists[question.key].show_ticked(parted(question.answer))
            elif not question.ambiguous:
                self.fields[question.key].show_value(float(question.answer) if question.numeric else question.answer)
            elif question.answered:
                self.options[question.key][question.answer].setChecked(True)

    def _content(self, questions: list[Question]) -> QWidget:
        content, self.fields, self.options, self.lists = QWidget(), {}, {}, {}
        layout = QVBoxLayout(content)
        layout.setContentsMargins(16, 12, 16, 12)
        if ambiguous := [question for question in questions if question.ambiguous]:
            layout.addWidget(widgets.label(tr("To be answered"), "heading"))
            for question in ambiguous:
                layout.addWidget(self._card(question))
            layout.addSpacing(8)
        for question in (question for question in questions if question.several):
            ticks = self.lists[question.key] = _TickList(question)
            ticks.answered.connect(partial(self._answer, question))
            layout.addWidget(widgets.label(question.text, "heading"))
            layout.addWidget(ticks)
            layout.addSpacing(8)
        if guessed := [question for question in questions if not (question.ambiguous or question.several)]:
            layout.addWidget(widgets.label(tr("Guesses that you can change"), "heading"))
            grid = QGridLayout()
            grid.setColumnStretch(0, 1)
            grid.setHorizontalSpacing(16)
            for row, question in enumerate(guessed):
                grid.addWidget(widgets.label(question.text, wrap=True), row, 0)
                grid.addWidget(self._field(question), row, 1, Qt.AlignmentFlag.AlignVCenter)
            layout.addLayout(grid)
        layout.addStretch()
        return content

    def _card(self, question: Question) -> QWidget:
        """No option is chosen in advance."""
        card = QWidget()
        card.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        layout, row = QVBoxLayout(theme.set_role(card, "card")), QGridLayout()
        layout.addWidget(widgets.label(question.text, wrap=True))
        layout.addLayout(row)
        row.setHorizontalSpacing(24)
        self.options[question.key] = {}
        for number, (value, text) in enumerate(question.options.items()):
            likely = value == question.answer and not question.answered
            option = QRadioButton(widgets.menu_text(tr("{answer} (likely)", answer=text) if likely else text))
            option.setObjectName(f"{question.key}={value}")
            option.clicked.connect(lambda _=False, value=value: self._answer(question, value))
            self.options[question.key][value] = option
            row.addWidget(option, *divmod(number, 3))
        row.setColumnStretch(3, 1)
        return card

    def _field(self, question: Question) -> Field:
        kind: Kind = "choice" if question.options else "number" if question.numeric else "text"
        column = Attribute(question.text, lambda row: None, kind, choices=question.options, empty="")
        field = self.fields[question.key] = Field(column, partial(self._answer, question))
        field.editor.setObjectName(question.key)
        field.setFixedWidth(340)
        return field

    def _answer(self, question: Question, value: str | float) -> None:
        if not isinstance(value, str):
            require_amount(value, tr("This"))
        if question.key in self.fields:
            self.fields[question.key].show_values([value], discard_typing=True)
        self.session.decide("answers", {question.key: str(value)})


class _TickList(QListWidget):
    """Options side by side, of which any number can be ticked. Typing a name goes to it."""

    answered = Signal(str)
    _ACROSS, _MOST_ROWS = 4, 4

    def __init__(self, question: Question) -> None:
        super().__init__()
        self._values = list(question.options)
        self.setObjectName(question.key)
        self.setAccessibleName(question.text)
        self.setFlow(QListWidget.Flow.LeftToRight)
        self.setWrapping(True)
        self.setResizeMode(QListWidget.ResizeMode.Adjust)
        size = QSize(210, self.fontMetrics().height() + 10)
        for text in question.options.values():
            item = QListWidgetItem(" ".join(text.split()), self)
            item.setSizeHint(size)
            item.setToolTip(widgets.tooltip(text))
            item.setFlags(Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable | Qt.ItemFlag.ItemIsUserCheckable)
            item.setCheckState(Qt.CheckState.Unchecked)
        self.setFixedHeight(min(math.ceil(self.count() / self._ACROSS), self._MOST_ROWS) * size.height() + 10)
        self.itemChanged.connect(self._on_ticked)

    def show_ticked(self, values: Collection[str]) -> None:
        with QSignalBlocker(self):
            for row, value in enumerate(self._values):
                self.item(row).setCheckState(Qt.CheckState.Checked if value in values else Qt.CheckState.Unchecked)

    def _on_ticked(self) -> None:
        states = (self.item(row).checkState() == Qt.CheckState.Checked for row in range(self.count()))
        self.answered.emit(joined(compress(self._values, states)))
