"""The import wizard, from the main window, with a real mouse and keyboard."""

import random
import threading

import openpyxl
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QComboBox, QToolButton

from engine.formats.importing import opening
from engine.formats.sources import write_network
from engine.model.project import Project
from gui.importing.session import ImportSession
from tests.gui.analyst import cells
from tests.gui.events import outlast_workers
from tests.import_support import NETWORK, TABLES, csv_text, write_files, write_layer

ROADS = "Link No,A,B,Class,Length (km)\n007,Quay,Town,Motorway,40\n008,Town,Farm,Local,7\n"
LINES = ["LINESTRING (0 0, 1000 0)", "LINESTRING (1000 0, 1000 900)"]


def steps(wizard):
    return [page.name for row, page in enumerate(wizard.pages) if not wizard.steps.isRowHidden(row)]


def test_dropped_tables_are_one_undo_step(user, tmp_path):
    write_files(tmp_path, **TABLES, damage="link,loss\nL1,50%")
    wizard = user.drop(*tmp_path.iterdir())
    assert wizard.status.text() == "Ready to import"
    assert wizard.files.roles["demand.csv"].currentText() == "Demand, as a list"
    project = user.finish()
    assert (project.network, project.scenario.losses) == (NETWORK, {"L1": 0.5})
    assert user.window.current == "network"
    stack = user.document.undo_stack
    assert (stack.count(), stack.undoText()) == (1, "Import 5 files")
    stack.undo()
    assert user.project == Project()
    stack.redo()
    assert user.project == project


def test_files_are_added_and_removed_from_the_menu(user, dialogs, tmp_path):
    write_files(tmp_path / "a", **TABLES)
    write_files(tmp_path, storm="link,loss\nL1,1")
    user.window.menus.import_.trigger()
    wizard = user.wait()
    assert steps(wizard) == ["Files"] and not wizard.next.isEnabled()
    dialogs.paths += [tmp_path / "a", [tmp_path / "storm.csv"]]
    for button in (wizard.files.add_folder, wizard.files.add_files):
        user.click(button)
        user.wait()
    user.choose(wizard.files.roles["storm.csv"], "Repair plan")
    assert user.wait().status.text().startswith("Problems to correct: 1")
    buttons = wizard.files.findChildren(QToolButton)
    user.click(next(b for b in buttons if b.accessibleName() == "Remove storm.csv" and b.isVisible()))
    assert user.finish().network == NETWORK


def test_a_table_with_unknown_headings_is_mapped_in_the_preview(user, tmp_path):
    write_files(tmp_path, vias="Rede 2024\n\nTroço;De;Para;Extensão;Obra\n007;Sines;Beja;95,5;2\n".encode("cp1252"))
    wizard = user.drop(tmp_path / "vias.csv")
    user.choose(wizard.files.roles["vias.csv"], "Links")
    page = user.go_to(wizard.columns)
    shown = page.preview.table
    assert [shown.index(0, at).data() for at in range(6)] == ["4", "007", "Sines", "Beja", "95,5", "2"]
    mapping = {"id": "Troço", "from": "De", "to": "Para", "length": "Extensão", "repair_cost_per_km": "Obra"}
    for field, heading in mapping.items():
        user.choose(page.fields[field], heading)
        user.wait()
    assert "→ From node" in shown.headerData(2, Qt.Horizontal)
    link = user.finish().network.links["007"]
    assert (link.start, link.end, link.repair_cost) == ("Sines", "Beja", 191)


@pytest.mark.parametrize(
    ("table", "key", "option", "read", "expected"),
    [
        ('origin,destination,volume\nPort,007,"1,200"', "decimal_mark", "comma", "demand", {("Port", "007"): 1.2}),
        (",Port,007\nPort,,5\n007,,", "rows", "destinations", "demand", {("007", "Port"): 5}),
        ("link,loss\nL1,80", "loss", "percent", "losses", {"L1": 0.8}),
    ],
)
def test_what_is_ambiguous_must_be_answered(user, tmp_path, table, key, option, read, expected):
    user.document.replace(Project(NETWORK))
    wizard = user.drop(write_files(tmp_path, t=table) / "t.csv")
    user.go_to(wizard.review)
    assert wizard.status.text() == "Questions to answer: 1" and not wizard.finish.isEnabled()
    options = user.go_to(wizard.questions).options[f"t.csv:{key}"]
    assert not any(button.isChecked() for button in options.values())
    user.qtbot.keyClick(options[option], Qt.Key_Space)
    project = user.finish()
    assert (project.network.demand if read == "demand" else project.scenario.losses) == expected


def test_all_problems_are_listed_and_a_corrected_file_is_read_again(user, tmp_path):
    links = csv_text(TABLES["links"]).replace("1600", "<b>many</b>").replace("Mill Town,007", "Mill Town,7")
    wizard = user.drop(write_files(tmp_path, **{**TABLES, "links": links}))
    first, second, *_ = user.listed()
    assert first.startswith("links.csv, row 2, column capacity\n'<b>many</b>' is not a number")
    assert second.startswith("links.csv, row 3, column to\nThere is no node '7'")
    assert not wizard.finish.isEnabled()
    user.click(wizard.review.copy)
    assert "row 3, column to: There is no node" in QApplication.clipboard().text()
    write_files(tmp_path, **TABLES)
    user.click(wizard.review.reread)
    assert user.finish().network == NETWORK


def test_a_decision_about_a_sheet_that_is_gone_is_no_obstacle(user, tmp_path):
    write_network(NETWORK, tmp_path / "n.xlsx", "workbook")
    wizard = user.drop(tmp_path / "n.xlsx")
    user.choose(wizard.files.roles["n.xlsx [demand]"], "Not used")
    user.go_to(wizard.review)
    workbook = openpyxl.load_workbook(tmp_path / "n.xlsx")
    workbook["demand"].title = "freight"
    workbook.save(tmp_path / "n.xlsx")
    user.click(wizard.review.reread)
    assert user.finish().network == NETWORK


def test_classes_ports_and_guesses_are_the_analysts_to_change(user, tmp_path):
    write_files(tmp_path, roads=ROADS, flows="origin,destination,volume\nQuay,Farm,5\nFarm,Quay,1")
    wizard = user.drop(tmp_path)
    assert steps(wizard) == ["Files", "Columns", "Questions", "Road classes", "Review"]
    user.tick_port("Quay")
    user.type(wizard.questions.fields["demand_factor"].editor, "2", enter=False)  # Next commits it
    table = user.go_to(wizard.classes).table
    user.type_in_cell(table, "Motorway", 4, "3333")
    network = user.finish().network
    assert (network.nodes["Quay"].kind, network.nodes["Farm"].kind) == ("port", "warehouse")
    assert (network.demand["Quay", "Farm"], network.links["007"].capacity) == (10, 3333)


def test_what_an_import_lacks_opens_under_problems(user, tmp_path):
    user.drop(write_files(tmp_path, roads="from,to,capacity,time\na,b,10,1\nb,c,,2"))
    user.finish()
    workspace = user.window.workspaces["network"]
    user.until(lambda: workspace.problems.current)
    assert workspace.tabs.currentWidget() is workspace.problems
    listed = " ".join(problem.message for problem in workspace.problems.problems)
    assert all(lack in listed for lack in ("no port", "no demand", "no capacity"))


def test_a_hazard_map_previews_its_table_of_losses(user, tmp_path):
    wizard = user.drop(write_layer(tmp_path / "roads.shp", LINES, n=[1, 2]))
    user.drop(write_layer(tmp_path / "flood.gpkg", ["POLYGON ((1 -9, 90 -9, 90 9, 1 -9))"], "EPSG:4326", depth=[0.15]))
    page = user.go_to(wizard.hazard)
    assert page.effect.text() == "Damaged links: 1, of which closed: 0."
    before = page.preview.grab().toImage()
    user.type_in_cell(page.table, 1, 0, "0.1")
    user.wait()
    assert page.effect.text() == "Damaged links: 1, of which closed: 1."
    assert page.preview.grab().toImage() != before
    user.click(page.add_row)
    user.wait()
    user.type_in_cell(page.table, 1, 1, "50")
    user.wait()
    assert [row[0] for row in cells(page.table)] == ["0", "0.1", "0.2"]
    assert user.finish().scenario.losses == {"1": 0.75}


def test_a_map_that_misses_the_network_cannot_be_imported(user, tmp_path):
    far = write_layer(tmp_path / "flood.shp", ["POLYGON ((90000 0, 90900 0, 90000 900, 90000 0))"], n=[1])
    wizard = user.drop(write_layer(tmp_path / "roads.shp", LINES, n=[1, 2]), far)
    assert "misses the network" in user.go_to(wizard.hazard).effect.text()
    user.go_to(wizard.review)
    assert not wizard.finish.isEnabled()


def test_the_blank_workbook_is_saved_filled_in_and_imported(user, dialogs, tmp_path):
    user.window.import_files()
    dialogs.paths.append(tmp_path / "blank.xlsx")
    user.click(user.wait().files.template)
    workbook = openpyxl.load_workbook(tmp_path / "blank.xlsx")
    workbook["links"].append(["1", "P", "W", "yes", "motorway", 40])
    workbook.save(tmp_path / "blank.xlsx")
    user.drop(tmp_path / "blank.xlsx")
    assert user.finish().network.links["1"].free_flow_time == 0.5


def test_files_are_read_in_a_worker_and_cancelling_changes_nothing(user, tmp_path, monkeypatch, example):
    release, threads, open_sources = threading.Event(), [], opening.open_sources

    def slowly(*arguments):
        threads.append(threading.get_ident())
        release.wait(60)
        return open_sources(*arguments)

    monkeypatch.setattr(opening, "open_sources", slowly)
    user.document.replace(example)
    user.window.import_files([write_files(tmp_path, **TABLES)])
    user.until(lambda: threads)
    assert user.wizard.status.text() == "Reading…" and threads != [threading.get_ident()]
    user.click(user.wizard.cancel)
    release.set()
    outlast_workers()
    assert not user.wizard and user.project == example and not user.document.modified


@pytest.mark.parametrize("seed", range(2))
def test_any_choices_leave_the_wizard_working(user, tmp_path, monkeypatch, seed):
    faults = []
    monkeypatch.setattr(ImportSession, "_on_failed", lambda session, error: faults.append(error))
    write_layer(tmp_path / "roads.shp", LINES, id=[1, 2], fclass=["primary", "service"], km=[1.0, 0.9])
    write_layer(tmp_path / "flood.shp", ["POLYGON ((1 -9, 90 -9, 90 9, 1 -9))"], depth=[0.15], note=["deep"])
    wizard = user.drop(write_files(tmp_path, od=",N1,N3\nN1,,5\nN3,1,", storm="link,loss\n1,80"))
    rng = random.Random(seed)
    for _ in range(25):
        page = user.go_to(rng.choice([page for page in wizard.pages if page.needed]))
        if boxes := [box for box in page.findChildren(QComboBox) if box.isVisible() and box.count()]:
            box = rng.choice(boxes)
            user.choose(box, box.itemText(rng.randrange(box.count())))
        draft = user.wait().session.draft
        assert bool(draft.project) != bool(draft.findings.problems)
    assert not faults


def test_every_page_fits_a_small_screen(user, tmp_path):
    name = "a long name, such as a mapping service gives to the layers of one of its products, second edition"
    write_layer(tmp_path / f"roads {name}.shp", LINES, fclass=["primary", "service"])
    write_layer(tmp_path / f"flood {name}.shp", ["POLYGON ((1 -9, 90 -9, 90 9, 1 -9))"], depth=[0.15])
    wizard = user.drop(write_files(tmp_path, od=",N1,N3\nN1,,5\nN3,1,"))
    for page in [page for page in wizard.pages if page is not wizard.demand]:  # which a matrix makes needless
        user.go_to(page)
        assert wizard.minimumSizeHint().width() <= 940  # Full HD at 200 % scale
        assert wizard.minimumSizeHint().height() <= 470
