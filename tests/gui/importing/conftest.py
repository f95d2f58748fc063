import pytest
from PySide6.QtCore import QMimeData, QPoint, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication

from gui.importing.wizard import ImportWizard
from gui.main_window import MainWindow
from tests.gui.analyst import Analyst


class Importer(Analyst):
    """An analyst at the main window and its wizard."""

    def __init__(self, qtbot, window):
        self.qtbot, self.window, self.workspace, self.document = qtbot, window, window, window.document

    @property
    def wizard(self):
        return next((each for each in self.window.findChildren(ImportWizard) if each.isVisible()), None)

    def wait(self):
        self.until(lambda: self.wizard and not self.wizard.session.busy)
        self.wizard.activateWindow()
        self.qtbot.wait(1)
        return self.wizard

    def drop(self, *paths):
        """Drag files from a file manager that proposes to move them."""
        content, target = QMimeData(), self.wizard or self.window
        content.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
        for kind in (QDragEnterEvent, QDropEvent):
            event = kind(QPoint(300, 300), Qt.MoveAction | Qt.CopyAction, content, Qt.LeftButton, Qt.ShiftModifier)
            QApplication.sendEvent(target, event)
            assert event.isAccepted() and event.dropAction() == Qt.CopyAction
        return self.wait()

    def go_to(self, page):
        wizard = self.wait()
        while wizard.page is not page:
            assert page.needed or page in (wizard.pages[0], wizard.pages[-1]), "the wizard skips this page"
            self.click(wizard.next if wizard.pages.index(page) > wizard.pages.index(wizard.page) else wizard.back)
            self.wait()
        return page

    def tick_port(self, name):
        ticks = self.go_to(self.wizard.questions).lists["ports"]
        (item,) = ticks.findItems(name, Qt.MatchExactly)
        self.qtbot.mouseClick(ticks.viewport(), Qt.LeftButton, pos=ticks.visualItemRect(item).center())
        self.qtbot.keyClick(ticks, Qt.Key_Space)

    def listed(self):
        findings = self.go_to(self.wizard.review).findings
        return [findings.item(row).text() for row in range(findings.count())]

    def finish(self):
        self.go_to(self.wizard.review)
        self.click(self.wizard.finish)
        self.until(lambda: not self.wizard)
        self.window.activateWindow()
        self.qtbot.wait(1)
        return self.project


@pytest.fixture
def user(qtbot, show):
    window = show(MainWindow())
    yield Importer(qtbot, window)
    window.document.undo_stack.setClean()
