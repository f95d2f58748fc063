from dataclasses import replace

import pytest
from PySide6.QtCore import QLocale, Qt

from engine.model import edits
from engine.model.project import Project
from gui.numbers import use_locale
from gui.panels.network_tables import DemandTable, ItemTable

CTRL = Qt.KeyboardModifier.ControlModifier


@pytest.fixture
def links(document, show):
    return show(ItemTable(document, "links"))


@pytest.fixture
def demand(document, show):
    return show(DemandTable(document))


@pytest.fixture
def click(qtbot):
    def on_cell(table, key, name, modifier=Qt.KeyboardModifier.NoModifier):
        column = [each.name for each in table.model.columns].index(name)
        place = table.view.visualRect(table.model.index(table.model.keys.index(key), column)).center()
        qtbot.mouseClick(table.view.viewport(), Qt.MouseButton.LeftButton, modifier, place)

    return on_cell


@pytest.fixture
def paste(qtbot, qapp):
    def into(table, text):
        qapp.clipboard().setText(text)
        qtbot.keyClick(table.view, Qt.Key.Key_V, CTRL)

    return into


@pytest.fixture
def type_in(qtbot):
    def cell(table, text):
        qtbot.keyClick(table.view, Qt.Key.Key_F2)
        editor = table.view.indexWidget(table.view.currentIndex())
        qtbot.keyClicks(editor, text)
        qtbot.keyClick(editor, Qt.Key.Key_Return)
        qtbot.wait(1)

    return cell


def capacities(document, *keys):
    return [document.project.network.links[key].capacity for key in keys]


def test_a_typed_number_follows_the_locale(links, document, click, type_in):
    use_locale(QLocale("de_DE"))
    click(links, "2", "capacity")
    type_in(links, "1.250,5")
    assert capacities(document, "2") == [1250.5]
    assert document.undo_stack.undoText() == "Change 'Capacity' of link 2"
    assert links.view.selected_keys() == ["3"]


@pytest.mark.parametrize(("text", "reason"), [("1,5", "not a number"), ("-3", "0 or more")])
def test_an_invalid_cell_says_why(links, document, click, type_in, text, reason):
    click(links, "2", "capacity")
    type_in(links, text)
    assert reason in links.message.text()
    assert not document.modified


def test_the_selection_is_shared_both_ways(links, document, click):
    click(links, "3", "capacity")
    click(links, "5", "capacity", Qt.KeyboardModifier.ShiftModifier)
    assert document.selection.links == {"3", "4", "5"}
    document.select(links=["16", "2"])
    links.view.sortByColumn(0, Qt.SortOrder.DescendingOrder)
    assert links.view.selected_keys() == ["16", "2"]
    assert links.model.keys[:2] == ["16", "15"]


def test_sorted_rows_stay_in_place_while_they_are_edited(links, click, type_in):
    links.view.sortByColumn(3, Qt.SortOrder.AscendingOrder)
    order = list(links.model.keys)
    click(links, order[0], "capacity")
    type_in(links, "99999")
    assert links.model.keys == order


def test_a_block_from_excel_is_one_step(links, document, click, paste, example):
    click(links, "2", "capacity")
    paste(links, "1,000\t2.5\r\n\t3\r\n")
    assert capacities(document, "2", "3") == [1000, None]
    assert document.project.network.links["3"].free_flow_time == 3
    document.undo_stack.undo()
    assert document.project == example


@pytest.mark.parametrize(("start", "block"), [("2", "1\n2\nmany\n"), ("16", "1\n2\n")])
def test_a_block_goes_in_whole_or_not_at_all(links, document, click, paste, start, block):
    click(links, start, "capacity")
    paste(links, block)
    assert links.message.text()
    assert not document.modified


def test_one_value_fills_the_filtered_column(links, document, click, paste, qtbot):
    qtbot.keyClicks(links.filter, "port")
    click(links, "1", "capacity")
    qtbot.keyClick(links.view, Qt.Key.Key_Space, CTRL)
    paste(links, "5\r\n")
    changed = {link.id for link in document.project.network.links.values() if link.capacity == 5}
    assert changed == {"1", "2", "6", "12", "16"}


def test_rows_resorted_in_excel_find_their_own_links(links, document, click, paste, qapp):
    document.apply("Odd", edits.change_links(document.project, ["1", "2"], name='=1+1\t"<b>', cost=1 / 3))
    before = document.project
    links.view.copy(headers=True)
    assert "'=1+1" in qapp.clipboard().text()
    assert "&lt;b&gt;" in qapp.clipboard().mimeData().html()
    header, *rows = qapp.clipboard().text().splitlines()
    click(links, "1", "id")
    paste(links, "\n".join([header, *reversed(rows)]))
    assert not links.message.text()
    assert document.project is before


def test_a_network_can_be_pasted_into_an_empty_project(document, show, paste):
    document.replace(Project())
    paste(show(ItemTable(document, "nodes")), "id\tkind\tx\ty\n007\tport\t0\t0\nB\tWarehouse\t10\t5\n")
    paste(show(ItemTable(document, "links")), "L1\t007\tb\t100\t2\t0\t50\t\tyes\n")
    paste(show(DemandTable(document)), "007\tB\t80\n")
    network = document.project.network
    assert (network.nodes["007"].kind, network.nodes["B"].position) == ("port", (10, 5))
    assert (network.links["L1"].end, network.links["L1"].two_way, network.demand) == ("B", True, {("007", "B"): 80})


def test_delete_clears_a_value_or_removes_rows(links, document, click, qtbot):
    click(links, "6", "capacity")
    qtbot.keyClick(links.view, Qt.Key.Key_Delete)
    assert capacities(document, "6") == [None]
    click(links, "6", "id")
    qtbot.keyClick(links.view, Qt.Key.Key_Delete)
    assert "6" not in links.model.keys
    assert "6" not in document.project.scenario.losses


def test_a_renamed_row_stays_selected(links, document, click, type_in):
    click(links, "16", "id")
    type_in(links, "A16")
    assert links.view.selected_keys() == ["A16"]
    assert "A16" in document.project.scenario.losses


def test_typing_survives_a_result_arriving(links, document, click, qtbot):
    click(links, "2", "capacity")
    qtbot.keyClick(links.view, Qt.Key.Key_F2)
    editor = links.view.indexWidget(links.view.currentIndex())
    qtbot.keyClicks(editor, "12")
    document.apply("Elsewhere", replace(document.project, title="New"))
    assert editor.text() == "12"


def test_demand_is_added_once_for_a_pair(demand, document, qtbot):
    qtbot.keyClicks(demand.volume, "50")
    qtbot.keyClick(demand.volume, Qt.Key.Key_Return)
    assert "already demand" in demand.message.text()
    demand.destination.setCurrentText("Node 2")
    qtbot.mouseClick(demand.add_button, Qt.MouseButton.LeftButton)
    assert document.project.network.demand["Port", "Node 2"] == 50


def test_demand_rows_and_places_select_each_other(demand, document, click, type_in):
    document.select(nodes=["Warehouse 2"])
    assert demand.view.selected_keys() == [("Port", "Warehouse 2")]
    click(demand, ("Port", "Warehouse 3"), "volume")
    assert document.selection.nodes == {"Port", "Warehouse 3"}
    type_in(demand, "1")
    assert document.project.network.demand["Port", "Warehouse 3"] == 1


def test_a_trip_has_its_own_shortfall_cost(demand, document, click, type_in, paste):
    first, second = ("Port", "Warehouse 1"), ("Port", "Warehouse 2")
    click(demand, first, "shortfall_cost")
    type_in(demand, "700")
    click(demand, first, "origin")
    paste(demand, "Port\tWarehouse 2\t10\t$4,000\n")
    assert document.project.network.shortfall_costs == {first: 700, second: 4000}
    assert [demand.model.index(row, 3).data() for row in range(3)] == ["700", "4,000", "default"]
