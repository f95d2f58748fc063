"""What the files leave open, and the guesses that can be changed."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QHBoxLayout, QRadioButton, QVBoxLayout, QWidget

from engine.formats.findings import Question
from engine.model.errors import require_amount
from gui import theme, widgets
from gui.importing.page import Form, Page
from gui.importing.session import Session
from gui.panels.fields import Field
from gui.panels.table_model import Column, Kind


class QuestionsPage(Page):
    icon = "message-circle-question-mark"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.name = self.tr("Questions")
        self.hint = self.tr("The files do not settle these. A wrong answer gives wrong numbers, so check each one.")
        self.fields: dict[str, Field] = {}
        self.options: dict[str, dict[str, QRadioButton]] = {}  # of the questions that must be answered
        self._form = Form()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self._form)

    @property
    def needed(self) -> bool:
        return bool(self.session.draft.findings.questions)

    def refresh(self) -> None:
        questions = list(self.session.draft.findings.questions.values())
        if not self._form.fits(tuple((q.key, q.text, q.ambiguous, tuple(q.options.items())) for q in questions)):
            self._form.show_content(self._content(questions))
        for question in questions:
            if not question.ambiguous:
                self.fields[question.key].show_value(float(question.answer) if question.numeric else question.answer)
            elif question.answered:
                self.options[question.key][question.answer].setChecked(True)

    def _content(self, questions: list[Question]) -> QWidget:
        content, self.fields, self.options = QWidget(), {}, {}
        layout = QVBoxLayout(content)
        layout.setContentsMargins(16, 12, 16, 12)
        if ambiguous := [question for question in questions if question.ambiguous]:
            layout.addWidget(widgets.label(self.tr("To be answered"), "heading"))
            for question in ambiguous:
                layout.addWidget(self._card(question))
            layout.addSpacing(8)
        if guessed := [question for question in questions if not question.ambiguous]:
            layout.addWidget(widgets.label(self.tr("Guesses that you can change"), "heading"))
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
        layout, row = QVBoxLayout(theme.set_role(card, "card")), QHBoxLayout()
        layout.addWidget(widgets.label(question.text, wrap=True))
        layout.addLayout(row)
        row.setSpacing(24)
        self.options[question.key] = {}
        for value, text in question.options.items():
            likely = value == question.answer and not question.answered
            option = QRadioButton(widgets.menu_text(self.tr("{0} (likely)").format(text) if likely else text))
            option.setObjectName(f"{question.key}={value}")
            option.clicked.connect(lambda _=False, value=value: self._answer(question, value))
            self.options[question.key][value] = option
            row.addWidget(option)
        row.addStretch()
        return card

    def _field(self, question: Question) -> Field:
        kind: Kind = "choice" if question.options else "number" if question.numeric else "text"
        column = Column(question.text, lambda row: None, kind, choices=question.options, empty="")
        field = self.fields[question.key] = Field(column, partial(self._answer, question))
        field.editor.setObjectName(question.key)
        field.setFixedWidth(340)
        return field

    def _answer(self, question: Question, value: str | float) -> None:
        if not isinstance(value, str):
            require_amount(value, self.tr("This"))
        if question.key in self.fields:
            self.fields[question.key].show_values([value], discard_typing=True)
        self.session.decide("answers", {question.key: str(value)})
