"""What the import will bring, and everything that stands in its way."""

from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout

from engine.language.text import listing, tr
from gui import widgets
from gui.importing.page import FindingList, Page
from gui.importing.preview import Preview
from gui.importing.session import ImportSession


class ReviewPage(Page):
    icon = "list-checks"

    def __init__(self, session: ImportSession) -> None:
        super().__init__(session)
        self.name = tr("Review")
        self.hint = tr("The import is one step that Undo takes back. What it still lacks is listed under Problems.")
        self.summary, self.findings, self.preview = widgets.Banner(), FindingList(), Preview()
        self.copy = widgets.button(tr("Cop&y the list"), "copy", "flat")
        self.reread = widgets.button(tr("&Read the files again"), "refresh-cw", "flat")
        self.copy.clicked.connect(self.findings.copy)
        self.reread.clicked.connect(self._reread)
        buttons, left, middle, layout = QHBoxLayout(), QVBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        buttons.addWidget(self.reread)
        buttons.addWidget(self.copy)
        buttons.addStretch()
        left.addWidget(self.findings, 1)
        left.addLayout(buttons)
        middle.addLayout(left, 1)
        middle.addWidget(self.preview, 1)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.summary)
        layout.addLayout(middle, 1)

    def refresh(self) -> None:
        draft = self.session.draft
        findings, project = draft.findings, draft.project
        if self.session.open_questions:
            self.summary.say(tr("The files can be read in more than one way. Say which under Questions."), "warning")
        elif project:
            self.summary.say(tr("This import brings {contents}.", contents=listing(draft.summary, 99)), "good")
        else:
            text = tr("Correct these in the files and read them again, or change a choice on an earlier page.")
            self.summary.say(text, "error")
        self.findings.show_findings(findings.problems, findings.warnings, findings.notes)
        if not self.findings.count():
            self.findings.addItem(tr("Every row was read as it stands."))
        self.preview.setVisible(project is not None)
        self.preview.show_project(
            project, project.scenario.losses if project and draft.of("damage", "hazard") else None
        )

    def _reread(self) -> None:
        self.session.add([])
