import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest
from PySide6.QtCore import QMimeData, QObject, QPoint, Qt, QTimer, QUrl, Slot
from PySide6.QtGui import QDesktopServices, QDragEnterEvent, QDropEvent, QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel

from engine.formats.project_file import read_project, write_project
from engine.model import edits
from engine.user_folder import user_folder
from gui import faults
from gui.main_window import MainWindow
from gui.workers import Job
from tests.gui.events import deliver_events
from tests.support import ROOT

LEFT, CTRL = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.ControlModifier


@pytest.fixture
def window(show):
    shown = show(MainWindow())
    yield shown
    shown.document.undo_stack.setClean()


@pytest.fixture
def path(tmp_path, example):
    write_project(example, tmp_path / "R&D.portmend")
    return tmp_path / "R&D.portmend"


def press(window, key, modifier=CTRL):
    QTest.keyClick(window.windowHandle(), key, modifier)


def edit(window):
    window.document.apply("Cut A & B", edits.remove(window.document.project, links=["1"]))


@pytest.mark.parametrize(
    ("card", "page", "links"), [("paper", "recovery", 16), ("coast", "recovery", 100), ("new", "network", 0)]
)
def test_the_welcome_page_leads_to_the_right_workspace(window, qtbot, card, page, links):
    qtbot.mouseClick(getattr(window.welcome, card), LEFT)
    assert window.workspaces[page].isVisible()
    assert len(window.document.project.network.links) >= links
    assert not window.isWindowModified()


@pytest.mark.parametrize(
    ("page", "names"),
    [("network", {"Map", "Links", "Filter", "Capacity"}), ("recovery", {"Map", "Damaged links", "Budget"})],
)
def test_tab_reaches_every_part_and_is_never_trapped(window, path, qtbot, page, names):
    window.open_paths([path])
    window.show_workspace(page)
    window.document.select(links=["1"])
    qtbot.waitUntil(window.workspaces[page].map.hasFocus)
    for key in (Qt.Key.Key_Tab, Qt.Key.Key_Backtab):
        reached = set()
        for _ in range(60):
            press(window, key, Qt.KeyboardModifier.NoModifier)
            reached.add(window.focusWidget().accessibleName())
        assert reached >= {"Workspaces", *names}


def test_every_page_fits_a_small_screen(window, path, qtbot):
    window.open_paths([path])
    for key, name in ((Qt.Key.Key_1, "network"), (Qt.Key.Key_3, "studies"), (Qt.Key.Key_2, "recovery")):
        press(window, key)
        assert window.workspaces[name].isVisible()
    deliver_events()
    assert window.minimumSizeHint().width() <= 1366
    assert window.minimumSizeHint().height() <= 690  # less the title and the task bar


def test_a_reopened_project_shows_its_plan_without_solving(window, qtbot):
    window.open_paths([ROOT / "tests" / "engine" / "formats" / "version_1.portmend"])
    deliver_events()
    words = " ".join(label.text() for label in window.workspaces["recovery"].findChildren(QLabel) if label.isVisible())
    assert "6,000" in words and "outdated" not in words
    assert window.exports.plan_pdf.isEnabled() and not window.isWindowModified()
    edit(window)
    qtbot.waitUntil(lambda: not window.exports.plan_pdf.isEnabled())


def test_the_title_and_the_edit_menu_follow_the_history(window, path):
    window.open_paths([path])
    edit(window)
    assert window.isWindowModified() and window.windowTitle().startswith("R&D")
    assert window.menus.undo.text() == "&Undo: Cut A && B"
    press(window, Qt.Key.Key_Z)
    assert not window.isWindowModified()
    press(window, Qt.Key.Key_Y)
    press(window, Qt.Key.Key_S)
    assert "1" not in read_project(path).network.links
    assert not window.isWindowModified()


def test_saving_takes_a_value_that_is_still_being_typed_and_undo_reaches_it(window, path, qtbot):
    window.open_paths([path])
    window.show_workspace("network")
    window.document.select(links=["1"])
    editor = window.workspaces["network"].inspector.links.fields["name"].editor
    editor.setFocus()
    qtbot.keyClicks(editor, "Coast road")
    press(window, Qt.Key.Key_S)
    assert read_project(path).network.links["1"].name == "Coast road"
    press(window, Qt.Key.Key_Z)
    assert (window.document.project.network.links["1"].name, editor.text()) == ("", "")


@pytest.mark.parametrize("onto", ["welcome", "map"])
def test_a_dropped_project_opens(window, path, qtbot, qapp, onto):
    if onto == "map":
        window.files.new()
    target = window.workspaces["network"].map if onto == "map" else window
    content = QMimeData()
    content.setUrls([QUrl.fromLocalFile(path)])
    for kind in (QDragEnterEvent, QDropEvent):
        qapp.sendEvent(target, kind(QPoint(50, 50), Qt.DropAction.CopyAction, content, LEFT, Qt.NoModifier))
    qtbot.waitUntil(lambda: window.document.path == path)


def test_a_closed_project_is_among_the_recent_ones(window, path, qtbot):
    window.open_paths([path])
    press(window, Qt.Key.Key_W)
    recent = window.welcome.recent
    assert recent.isVisible() and not window.menus.save.isEnabled()
    qtbot.mouseClick(recent.viewport(), LEFT, pos=recent.visualItemRect(recent.item(0)).center())
    assert window.document.path == path


@pytest.mark.parametrize("name", ["map.png", "map.svg"])
def test_the_map_is_exported(window, path, dialogs, qtbot, name):
    window.open_paths([path])
    dialogs.paths = [path.with_name(name)]
    with qtbot.waitSignal(window.exports.saved, timeout=60_000):
        window.menus.export_map.trigger()
    picture = QImage(str(path.with_name(name))).scaledToWidth(80)
    assert len({picture.pixel(x, y) for x in range(80) for y in range(picture.height())}) > 5


def test_an_export_can_be_opened_from_the_status_bar(window, path, dialogs, qtbot):
    class Viewer(QObject):
        @Slot(QUrl)
        def open(self, url):
            opened.append(Path(url.toLocalFile()))

    viewer, opened, button = Viewer(), [], window.status.open_export
    window.open_paths([path])
    assert not button.isVisible()
    dialogs.paths = [picture := path.with_name("R&D map.png")]
    with qtbot.waitSignal(window.exports.saved, timeout=60_000):
        window.menus.export_map.trigger()
    assert button.isVisible() and button.text() == "Open R&&D map.png"
    QDesktopServices.setUrlHandler("file", viewer, "open")
    try:
        button.click()
        picture.unlink()
        button.click()
    finally:
        QDesktopServices.unsetUrlHandler("file")
    assert opened == [picture] and "is gone" in window.status.currentMessage()


def test_closing_asks_first_and_then_stops_all_work(window, path, dialogs):
    def work(report, stop):
        while not stop.requested:
            time.sleep(0.005)
        ended.set()

    window.open_paths([path])
    edit(window)
    ended, job = threading.Event(), Job(work, window.workspaces["recovery"])
    job.start()
    window.autosave.save_now()
    assert not window.close()
    assert job.running
    dialogs.answers = ["Don't save"]
    assert window.close()
    assert ended.wait(10)
    assert not list((user_folder() / "autosave").iterdir())


def test_the_size_of_the_window_is_remembered(window):
    window.showNormal()
    window.resize(700, 500)
    window.close()
    assert MainWindow().size() == window.size()


def test_f1_opens_the_manual(window):
    press(window, Qt.Key.Key_F1, Qt.KeyboardModifier.NoModifier)
    assert window.manual.isVisible() and window.manual.view.toPlainText()


def test_an_unexpected_exception_is_shown_once_and_the_work_can_be_saved(
    window, path, dialogs, qtbot, monkeypatch, caplog
):
    for owner in (sys, threading):
        monkeypatch.setattr(owner, "excepthook", owner.excepthook)
    faults.FaultReporter(window, window.autosave.save_now).install()
    window.open_paths([path])
    edit(window)
    raised = []
    for count in (1, 2, 3):
        QTimer.singleShot(0, lambda: raised.append(None) or 1 / 0)
        qtbot.waitUntil(lambda count=count: len(raised) == count)
        deliver_events()
    assert len(dialogs.messages) == 1 and "ZeroDivisionError" in dialogs.messages[0]
    assert "Traceback" in caplog.text
    assert window.files.save()
    assert "1" not in read_project(path).network.links


PROGRAM = """
import sys, time
from pathlib import Path
from PySide6.QtCore import QTimer
from gui import application, status_bar
sys.stdout = sys.stderr = None
status_bar._warm_up = lambda network: time.sleep(600)
running = application.ensure_application()
def close_once_open():
    for window in running.topLevelWidgets():
        if window.windowTitle().startswith("R&D") and window.status.preparing.isVisible():
            print("nowhere to go")
            window.close()
timer = QTimer(interval=50, timeout=close_once_open)
timer.start()
sys.exit(application.run_window(Path(sys.argv[1])))
"""


def test_the_program_runs_without_streams_and_ends_in_the_middle_of_compiling(path):
    ended = subprocess.run([sys.executable, "-c", PROGRAM, path], cwd=ROOT, timeout=120)
    (log,) = faults.log_folder().iterdir()
    assert ended.returncode == 0
    assert "Portmend" in log.read_text() and "Traceback" not in log.read_text()


def test_enter_opens_the_start_card_that_has_the_focus(window, qtbot, example):
    window.welcome.paper.setFocus()
    qtbot.keyClick(window.welcome.paper, Qt.Key.Key_Return)
    assert window.document.project == example


def test_the_status_bar_leaves_out_freight_that_does_not_travel(window, example):
    window.document.replace(edits.set_demand(example, {("Warehouse 1", "Warehouse 1"): 500.0}))
    assert window.status.counts.text().endswith("Demand: 4,000 containers")


def test_a_project_begun_in_the_window_counts_cost_and_repairs_in_quarters(window):
    window.menus.new.trigger()
    assert (window.document.project.scenario.aim, window.document.project.scenario.steps) == ("cost", 4)
