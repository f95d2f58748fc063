"""The whole way, in the main window."""

import pytest
from pypdf import PdfReader
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QLabel

from engine.formats.sources import read_plan
from gui import theme, workers
from gui.main_window import MainWindow
from tests.gui.analyst import Analyst, cells
from tests.gui.events import outlast_workers
from tests.gui.pixels import pixels_of
from tests.support import ROOT


@pytest.fixture
def window(show):
    window = MainWindow()
    window.setWindowState(Qt.WindowNoState)
    return show(window, 1366, 705)


@pytest.fixture
def analyst(window, qtbot):
    window.welcome.example_chosen.emit("example")
    qtbot.waitUntil(lambda: window.current == "recovery")
    return Analyst(qtbot, window.workspaces["recovery"])


def test_from_damage_through_solve_to_both_exports(analyst, window, dialogs, tmp_path, qtbot):
    workspace, panel = analyst.workspace, analyst.workspace.scenario
    panel.add_action.trigger()
    analyst.give_name(panel.rename_action, "Night raid")
    analyst.click(panel.damage.mark_button)
    for link in ("6", "14", "16"):
        analyst.click_link(link)
    analyst.choose(panel.presets, "Attack")
    analyst.type(panel.budget.editor, "4000")
    assert analyst.solve().recovered.total_time == pytest.approx(58044.14, abs=0.01)
    chart = workspace.plan.chart
    assert len(pixels_of(chart.grab(chart.plotItem.vb.sceneBoundingRect().toRect()).toImage(), theme.BLUE)[0]) > 100

    analyst.click(workspace.plan.check.button)
    analyst.type_in_cell(analyst.open_tab(workspace.what_if).table, "6", 3, "100")
    analyst.click(analyst.open_tab(workspace.compare).baselines.button)
    analyst.settle()
    dialogs.paths = [tmp_path / "plan.pdf", tmp_path / "plan.csv"]
    analyst.click(workspace.answer.pdf_button)
    next(action for action in workspace.export_menu.actions() if "CSV" in action.text()).trigger()
    analyst.until(lambda: not window.exports.running)

    assert not dialogs.messages
    plan = read_plan(tmp_path / "plan.csv", analyst.project.network)
    assert {link: level for link, level in plan.items() if level} == pytest.approx({"6": 5 / 6})
    text = " ".join(" ".join(page.extract_text() for page in PdfReader(tmp_path / "plan.pdf").pages).split())
    for words in (
        "Night raid",
        "58,044",
        "no plan within this budget",
        "A further 10 %",
        "Money spread evenly",
        "My plan 1",
    ):
        assert words in text


def test_a_reopened_project_shows_its_plan_without_solving(analyst, window, dialogs, tmp_path):
    analyst.edit(plans={"Mine": {"6": 0.5}})
    analyst.solve()
    answer, rows = analyst.answer, cells(analyst.workspace.plan.table)
    dialogs.paths = [tmp_path / "kept.portmend"]
    window.menus.save_as.trigger()
    window.close_project()
    window.files.open(tmp_path / "kept.portmend")
    assert not any(job.running for job in analyst.workspace.findChildren(workers.Job))
    assert (analyst.answer, cells(analyst.workspace.plan.table)) == (answer, rows)
    assert cells(analyst.open_tab(analyst.workspace.compare).table)[2][:2] == ["C. Mine", "2,400"]
    assert not window.document.modified


def test_closing_the_window_mid_solve_is_clean(analyst, window, dialogs, qtbot):
    analyst.start_endless_solve()
    (thread,) = (thread for thread in workers._keeper().threads if thread.latest)
    dialogs.answers = ["Don't save"]
    assert window.close()
    assert thread.wait(60_000) and thread.error is None
    outlast_workers()
    assert not analyst.project.solutions


def test_a_search_goes_on_behind_another_workspace(analyst, window):
    analyst.click(analyst.workspace.scenario.solve_button)
    window.show_workspace("network")
    analyst.settle()
    window.show_workspace("recovery")
    assert "Repair link 6" in analyst.answer and len(cells(analyst.workspace.plan.table)) == 3


def test_every_tab_fits_a_small_laptop(analyst, window):
    analyst.edit(budget=1000, plans={"A plan with a very long name " * 4: {"6": 1}})
    analyst.solve()
    workspace = analyst.workspace
    analyst.click(workspace.scenario.advanced.toggle)
    analyst.open_tab(workspace.what_if)
    analyst.qtbot.keyClick(workspace.what_if.names.combo, Qt.Key_Down)
    for place in range(workspace.tabs.count()):
        analyst.open_tab(workspace.tabs.widget(place))
        assert (window.width(), window.height()) == (1366, 705)
        assert window.minimumSizeHint().width() <= 1024 and window.minimumSizeHint().height() <= 600
        sight = workspace.tabs.parentWidget().parentWidget()  # the viewport of the results' scroll area
        assert sight.rect().contains(workspace.tabs.rect().translated(workspace.tabs.mapTo(sight, QPoint())))
        assert workspace.map.width() > 540 and workspace.map.height() > 400


def test_scenario_and_results_take_turns_on_full_hd_at_double_scale(analyst, window, qtbot):
    workspace, turn = analyst.workspace, analyst.workspace.answer.side_button

    def sides():
        qtbot.wait(1)
        return workspace.scenario.isVisible(), workspace.tabs.isVisible(), turn.isVisible()

    window.resize(960, 480)
    assert sides() == (True, False, False)
    analyst.solve()
    assert sides() == (False, True, True) and window.size().toTuple() == (960, 480)
    assert workspace.tabs.visibleRegion().boundingRect().width() == workspace.tabs.width()
    assert workspace.tabs.tabBar().width() >= workspace.tabs.tabBar().sizeHint().width()
    assert workspace.map.width() > 450 and workspace.map.room.height() > 200
    analyst.click(turn)
    assert sides() == (True, False, True)
    analyst.type(workspace.scenario.budget.editor, "much")
    analyst.click(turn)
    qtbot.keyClick(window.windowHandle(), Qt.Key_F5)
    assert sides() == (True, False, True) and workspace.scenario.budget.editor.hasFocus()
    window.resize(1366, 705)
    assert sides() == (True, True, False)


def test_the_live_plot_and_cancel_are_in_sight_at_double_scale(analyst, window):
    workspace, chart = analyst.workspace, analyst.workspace.plan.chart
    window.resize(960, 480)
    analyst.start_endless_solve()
    analyst.qtbot.waitUntil(lambda: chart.viewport().visibleRegion().boundingRect().height() > 250)
    analyst.click(workspace.answer.cancel_button)
    analyst.settle()
    assert analyst.project.solution.stopped and workspace.plan.table.isVisible()


def test_from_damage_to_a_plan_by_keyboard_alone(analyst, window, qtbot):
    def press(*keys):
        for key in keys:
            combination = QKeySequence(key)[0]
            qtbot.keyClick(window.windowHandle(), combination.key(), combination.keyboardModifiers())

    press("Alt+M")
    analyst.until(analyst.workspace.map.hasFocus)
    press("PgUp", "Space", "Esc", "Alt+B", "Ctrl+A", *"4000", "F5")
    analyst.settle()
    scenario = analyst.project.current_solution.scenario
    assert (scenario.losses, scenario.budget) == ({"6": 1, "14": 1}, 4000)


def test_another_project_starts_with_the_usual_colouring(analyst, window, example):
    analyst.solve()
    analyst.choose(analyst.workspace.map_panel.colouring, "Flow")
    window.document.replace(example)
    analyst.solve()
    assert analyst.workspace.map_panel.colouring.currentText() == "Repairs"


def test_the_tutorial_says_what_the_window_shows(analyst):
    tutorial = " ".join((ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8").split())
    workspace, panel = analyst.workspace, analyst.workspace.scenario

    def both_say(*phrases):
        analyst.settle()
        labels = [label.text() for label in workspace.findChildren(QLabel) if label.isVisible()]
        shown = " ".join([*labels, *(cell for row in cells(workspace.plan.table) for cell in row)])
        assert [phrase for phrase in phrases if phrase not in shown or phrase not in tutorial] == []

    analyst.solve()
    analyst.click(workspace.plan.check.button)
    both_say("9,400", "6.7 % longer", "0.937", "53,740", "strands 10 %", "31.2", "time by 1.1 %", "7.8 % of the")
    analyst.click_node("Warehouse 4")
    both_say("12.01 hours before the disaster, cut off without repair", "14.16 hours")
    for link, level in ("6", "60"), ("14", "100"), ("16", "43"):
        analyst.type_in_cell(analyst.open_tab(workspace.what_if).table, link, 3, level)
    both_say("10.7 % longer than under the recommended plan")
    panel.add_action.trigger()
    analyst.click(panel.damage.mark_button)
    for link in ("6", "12"):
        analyst.click_link(link)
    analyst.type(panel.budget.editor, "500")
    analyst.solve()
    both_say("250 containers", "Warehouse 4", "everyone takes a budget of at least 1,000")
    analyst.click(workspace.answer.remedy_button)
    analyst.settle()
    assert "All freight is delivered" in analyst.answer
