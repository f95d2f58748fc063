import stat
import threading

import docx
import openpyxl
import pyogrio
import pytest
from pypdf import PdfReader
from PySide6.QtCore import QLocale, QPoint, Qt
from PySide6.QtWidgets import QMenu, QProgressDialog, QPushButton, QWidget

import engine
from engine.formats.sources import load, read_plan
from engine.model import edits
from engine.model.errors import Cancelled
from engine.model.project import Project
from engine.model.scenario import Scenario
from engine.recovery import journeys
from engine.recovery.planning import solve
from gui.exports import Exports
from gui.numbers import use_locale
from tests.support import random_network


@pytest.fixture(scope="module")
def solved(example):
    return edits.store_solution(example, example.scenario.name, solve(example.network, example.scenario))


@pytest.fixture
def exports(document, solved, show):
    document.replace(solved)
    return Exports(document, show(QWidget()))


@pytest.fixture
def export(exports, dialogs, qtbot, tmp_path):
    def run(action, name):
        dialogs.paths.append(tmp_path / name)
        (exports.results.get(action) or getattr(exports, action)).trigger()
        qtbot.waitUntil(lambda: not exports.running, timeout=120_000)
        return tmp_path / name

    return run


def test_every_result_reads_back(export, solved, dialogs):
    pages = PdfReader(export("pdf", "plan.pdf")).pages
    assert "Repair link 6 (Port to Node 2) in full" in pages[0].extract_text()
    assert any("Plans tried" in page.extract_text() for page in pages)
    assert read_plan(export("csv", "plan.csv"), solved.network) == pytest.approx({"6": 1, "14": 0.6, "16": 0})
    workbook = openpyxl.load_workbook(export("xlsx", "results.xlsx"))
    assert workbook.sheetnames == ["Summary", "Plan", "Links", "Service", "Comparison", "Search", "Findings"]
    assert len(export("times", "times.csv").read_text(encoding="utf-8-sig").splitlines()) == 1 + 5
    assert pyogrio.read_info(export("layers", "results.gpkg"), layer="links")["features"] == 16
    assert dialogs.messages == []


def test_times_that_did_not_converge_are_said_to_be_approximate(export, dialogs, monkeypatch):
    def rough(*arguments, real=journeys.journeys):
        found = real(*arguments)
        found.converged = False
        return found

    monkeypatch.setattr(journeys, "journeys", rough)
    assert export("times", "times.csv").exists()
    assert "did not converge; its times are approximate" in dialogs.messages[0]


def test_the_brief_has_the_first_pages_words_its_map_and_the_repairs(export, document):
    document.apply("Rename", edits.change_links(document.project, ["6"], name="<w:b/> Мост\x07 & Co"))
    brief = docx.Document(export("docx", "plan.docx"))
    assert any(paragraph.text.startswith("Repair <w:b/> Мост  & Co in full") for paragraph in brief.paragraphs)
    figures, repairs = ([[cell.text for cell in row.cells] for row in table.rows] for table in brief.tables)
    assert "0.937" in figures[0][0] and repairs[-1][0] == "Total" and "6,000" in repairs[-1]
    assert len(brief.inline_shapes) == 1


def test_a_schedule_is_offered_once_there_is_one_and_until_it_is_outdated(exports, document, dialogs, qtbot, tmp_path):
    action = exports.schedules["csv"]
    assert not action.isVisible()
    project = edits.change_scenario(document.project, days=dict.fromkeys(document.project.scenario.losses, 10.0))
    found = engine.schedule(project.network, project.scenario, project.plan_to_schedule)
    project = edits.store_schedule(project, project.scenario.name, found)
    document.replace(edits.change_works(project, first_date="2027-03-01"))
    dialogs.paths.append(tmp_path / "works.csv")
    assert action.isEnabled()
    action.trigger()
    qtbot.waitUntil(lambda: not exports.running, timeout=60_000)
    assert dialogs.messages == []
    assert "2027-03-01,2027-03-11" in (tmp_path / "works.csv").read_text(encoding="utf-8-sig")
    document.apply("Crews", edits.change_works(document.project, crews=2))
    assert action.isVisible() and not action.isEnabled() and "outdated" in action.statusTip()


def test_the_network_exports_read_back(export, solved, tmp_path, dialogs):
    for folder in ("tables", "gmns"):
        (tmp_path / folder).mkdir()
    assert load(export("network_workbook", "n.xlsx")).network == solved.network
    assert load(export("network_tables", "tables")).network == solved.network
    assert (export("network_gmns", "gmns") / "link.csv").exists()
    assert "links" in map(str.lower, openpyxl.load_workbook(export("template", "blank.xlsx")).sheetnames)
    assert dialogs.messages == []
    assert len(load(export("network_tntp", "n_net.tntp")).network.links) == 16
    assert "capacities" in dialogs.messages[0]  # TNTP has no hard ones


def test_tables_in_a_folder_are_replaced_only_on_request(export, tmp_path, dialogs):
    (tmp_path / "links.csv").write_text("mine")
    export("network_tables", "")
    assert (tmp_path / "links.csv").read_text() == "mine"
    dialogs.answers.append("Replace")
    assert len(load(export("network_tables", "")).network.links) == 16


def test_an_outdated_plan_cannot_be_exported(exports, export, document):
    actions = list(exports.results.values())
    document.apply("Budget", edits.change_scenario(document.project, budget=10.0))
    assert all(not action.isEnabled() and "outdated" in action.statusTip() for action in actions)
    assert not export("pdf", "plan.pdf").exists()
    document.undo_stack.undo()
    assert all(action.isEnabled() for action in actions)
    document.replace(Project())
    assert not any(action.isEnabled() for action in (*actions, exports.network_tables))
    assert exports.template.isEnabled()


def test_csv_follows_the_locale_until_a_style_is_chosen(exports, export):
    use_locale(QLocale("fr_FR"))
    assert "14;0,6" in export("csv", "fr.csv").read_text(encoding="utf-8-sig")
    menu = QMenu()
    exports.fill(menu)
    next(action for action in menu.findChild(QMenu).actions() if "Commas" in action.text()).trigger()
    assert "14,0.6" in export("csv", "en.csv").read_text(encoding="utf-8-sig")


@pytest.mark.parametrize(("action", "name"), [("pdf", "old.pdf"), ("csv", "old.csv")])
def test_a_read_only_file_gives_a_message_and_survives(export, tmp_path, dialogs, action, name):
    (tmp_path / name).write_text("old")
    (tmp_path / name).chmod(stat.S_IREAD)
    assert export(action, name).read_text() == "old"
    assert "is read-only" in dialogs.messages[0]


def test_a_long_export_runs_beside_the_window_and_can_be_cancelled(exports, document, qtbot, tmp_path, dialogs):
    def endless(stop):
        while not stop.requested:
            threading.Event().wait(0.01)
        raise Cancelled

    exports.run(tmp_path / "slow.pdf", endless)
    qtbot.waitUntil(lambda: exports.parent().findChild(QProgressDialog) is not None)
    with qtbot.waitSignal(document.announced) as told:
        qtbot.mouseClick(exports.parent().findChild(QPushButton), Qt.MouseButton.LeftButton)
    assert "cancelled" in told.args[0]
    assert (exports.running, dialogs.messages) == (False, [])


def test_an_edited_large_network_is_not_exported_either(exports, export, document):
    network = random_network(0, nodes=200)
    document.replace(edits.store_solution(Project(network), Scenario().name, solve(network, Scenario())))
    document.apply("Capacity", edits.change_links(document.project, ["L0"], capacity=1.0))
    assert not export("csv", "plan.csv").exists()
    assert not exports.results["csv"].isEnabled()
    document.undo_stack.undo()
    assert exports.results["csv"].isEnabled()
    document.undo_stack.redo()
    menu = QMenu(exports.parent())
    exports.fill(menu)
    menu.popup(QPoint())
    assert not exports.results["csv"].isEnabled()
    menu.close()
