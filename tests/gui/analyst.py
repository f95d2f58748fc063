"""An analyst at the Recovery workspace, with a real mouse and keyboard."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from engine.model import edits
from engine.model.scenario import Search
from gui.name_dialog import NameDialog
from gui.workers import Job

PATIENCE_MS = 600_000  # the first solve may have to compile
ENDLESS = Search("pso", particles=400, iterations=100_000)


class Analyst:
    def __init__(self, qtbot, workspace):
        self.qtbot, self.workspace, self.document = qtbot, workspace, workspace.document
        self.session = workspace.session

    @property
    def project(self):
        return self.document.project

    @property
    def answer(self):
        bar = self.workspace.answer
        return f"{bar.headline.text()} {bar.detail.text()}"

    def until(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)

    def settle(self):
        self.until(lambda: not any(job.running for job in self.workspace.window().findChildren(Job)))

    def click(self, button):
        assert button.isVisible() and button.isEnabled()
        self.qtbot.mouseClick(button, Qt.LeftButton)

    def click_link(self, link, button=Qt.LeftButton):
        self.qtbot.wait(1)
        self.qtbot.mouseClick(self.workspace.map, button, pos=self.workspace.map.point_of_link(link))

    def click_node(self, node):
        self.qtbot.wait(1)
        self.workspace.map.setFocus()
        self.qtbot.mouseClick(self.workspace.map, Qt.LeftButton, pos=self.workspace.map.point_of_node(node))

    def type(self, editor, text, enter=True):
        editor.setFocus()
        editor.selectAll()
        self.qtbot.keyClick(editor, Qt.Key_Backspace)
        self.qtbot.keyClicks(editor, text)
        if enter:
            self.qtbot.keyClick(editor, Qt.Key_Return)

    def choose(self, combo, text):
        index = combo.findText(text)
        assert index >= 0 and combo.isVisible()
        combo.setCurrentIndex(index)
        combo.activated.emit(index)

    def open_tab(self, tab):
        bar = self.workspace.tabs.tabBar()
        self.qtbot.mouseClick(bar, Qt.LeftButton, pos=bar.tabRect(self.workspace.tabs.indexOf(tab)).center())
        self.qtbot.wait(1)
        return tab

    def click_cell(self, table, key, column=0, modifier=Qt.NoModifier):
        index = table.model.index(table.model.keys.index(key), column)
        table.view.setFocus()
        self.qtbot.mouseClick(table.view.viewport(), Qt.LeftButton, modifier, table.view.visualRect(index).center())

    def type_in_cell(self, table, key, column, text, enter=True):
        self.click_cell(table, key, column)
        self.qtbot.keyClick(table.view, Qt.Key_F2)
        self.type(QApplication.focusWidget(), text, enter)
        self.qtbot.wait(1)

    def sort_by(self, table, column):
        header = table.view.horizontalHeader()
        point = header.rect().center()
        point.setX(header.sectionViewportPosition(column) + header.sectionSize(column) // 2)
        self.qtbot.mouseClick(header.viewport(), Qt.LeftButton, pos=point)

    def give_name(self, action, name):
        """True if the name was accepted."""
        action.trigger()
        (dialog,) = (each for each in self.workspace.findChildren(NameDialog) if each.isVisible())
        self.type(dialog.editor, name)
        accepted = not dialog.isVisible()
        if not accepted:
            dialog.reject()
        self.workspace.activateWindow()
        self.qtbot.wait(1)
        return accepted

    def edit(self, **values):
        self.document.apply("Edit", edits.change_scenario(self.project, **values))

    def solve(self):
        self.click(self.workspace.scenario.solve_button)
        self.settle()
        return self.project.current_solution

    def start_endless_solve(self):
        self.document.apply("Edit", replace(self.project, search=ENDLESS))
        self.click(self.workspace.scenario.solve_button)
        self.until(lambda: self.session.solving.best)


def cells(table):
    """What the table shows, row by row."""
    model = table.model
    return [[model.index(row, at).data() for at in range(model.columnCount())] for row in range(model.rowCount())]
