from dataclasses import replace

import pytest
from PySide6.QtCore import Qt

from engine.model.scenario import Search
from gui.document.document import Document
from gui.exports import Exports
from gui.panels.studies.kinds import TOPICS
from gui.workspaces.studies import StudiesWorkspace

LEFT = Qt.MouseButton.LeftButton
PATIENCE = 240_000  # a first run compiles


class Analyst:
    def __init__(self, qtbot, workspace):
        self.qtbot, self.page, self.document = qtbot, workspace, workspace.document

    def click(self, widget, pos=None):
        assert widget.isVisible() and widget.isEnabled()
        self.qtbot.mouseClick(widget, LEFT, **({"pos": pos} if pos else {}))

    def type(self, field, text):
        field.editor.selectAll()
        self.qtbot.keyClicks(field.editor, text)
        self.qtbot.keyClick(field.editor, Qt.Key.Key_Return)

    def click_row(self, view, row):
        self.click(view.viewport(), view.visualRect(view.model().index(row, 0)).center())

    def open_tab(self, tabs, index):
        self.click(tabs, tabs.tabRect(index % tabs.count()).center())
        self.settle()

    def settle(self):
        page = self.page
        self.qtbot.waitUntil(
            lambda: not (page.run.kind or page.digesting.busy or page.preview.work.busy), timeout=PATIENCE
        )

    def start(self, kind="level", scenarios="2", **fields):
        self.click_row(self.page.form.kinds, TOPICS.index(kind))
        for name, text in {"scenarios": scenarios, "budgets": "4000", **fields}.items():
            self.type(self.page.form.fields[name], text)
        self.click(self.page.run_bar.run)

    def run(self, *args, **fields):
        self.start(*args, **fields)
        self.settle()

    def add_variant(self, title):
        next(action for action in self.page.editor.add_variant.menu().actions() if title in action.text()).trigger()
        self.settle()

    @property
    def trials(self):
        return sum(len(sample.trials) for study in self.document.project.studies for sample in study.samples)


@pytest.fixture
def open_project(qtbot, show):
    def opened(project):
        document = Document(replace(project, search=Search("pso", particles=4, iterations=3)))
        return Analyst(qtbot, show(StudiesWorkspace(document, Exports(document, None)), 1366, 660))

    return opened


@pytest.fixture
def analyst(open_project, example):
    return open_project(example)
