from dataclasses import fields

import pytest
from PySide6.QtCore import Qt

from engine.model import edits
from engine.model.network import Link, Node
from gui.panels.inspector import Inspector


@pytest.fixture
def inspector(document, show):
    return show(Inspector(document), 320, 700)


@pytest.fixture
def enter(qtbot):
    def into(field, text, key=Qt.Key.Key_Return):
        field.editor.setFocus()
        field.editor.selectAll()
        qtbot.keyClick(field.editor, Qt.Key.Key_Delete)
        qtbot.keyClicks(field.editor, text)
        if key:
            qtbot.keyClick(field.editor, key)

    return into


def test_every_field_of_the_model_can_be_edited(inspector, document):
    document.select(nodes=["Port"], links=["1"])
    assert {field.name for field in fields(Link)} - inspector.links.fields.keys() == {"bends", "assumed"}
    assert {field.name for field in fields(Node)} ^ inspector.nodes.fields.keys() == {"position", "x", "y"}


def test_one_value_goes_to_every_selected_link(inspector, document, enter, qtbot):
    document.select(links=["1", "2"])
    capacity = inspector.links.fields["capacity"]
    assert (capacity.editor.text(), capacity.editor.placeholderText()) == ("", "Several values")
    qtbot.keyClick(capacity.editor, Qt.Key.Key_Return)
    assert not document.modified
    enter(capacity, "2,500")
    assert [document.project.network.links[key].capacity for key in "123"] == [2500, 2500, 600]
    assert (document.undo_stack.count(), document.undo_stack.undoText()) == (1, "Change 'Capacity' of 2 links")


def test_large_amounts_show_thousands_marks(inspector, document, enter):
    document.select(links=["1"])
    enter(inspector.links.fields["repair_cost"], "45000000.25")
    assert inspector.links.fields["repair_cost"].editor.text() == "45,000,000.25"


def test_a_mixed_tick_box_turns_on_and_then_off(inspector, document, qtbot):
    document.apply("One", edits.change_links(document.project, ["1"], two_way=True))
    document.select(links=["1", "2"])
    for expected in (True, False):
        qtbot.keyClick(inspector.links.fields["two_way"].editor, Qt.Key.Key_Space)
        assert {document.project.network.links[key].two_way for key in "12"} == {expected}


@pytest.mark.parametrize(
    ("name", "text", "reason"),
    [("capacity", "-1", "0 or more"), ("cost", "a", "not a number"), ("id", "2", "Two links"), ("end", "Port", "ends")],
)
def test_an_invalid_value_is_shown_in_place(inspector, document, enter, qtbot, name, text, reason):
    document.select(links=["1"])
    field = inspector.links.fields[name]
    before = field.editor.text()
    enter(field, text)
    assert reason in field.error.text()
    assert (field.editor.text(), field.editor.property("invalid"), document.modified) == (text, True, False)
    qtbot.keyClick(field.editor, Qt.Key.Key_Escape)
    assert (field.editor.text(), field.error.isVisible()) == (before, False)


def test_undoing_the_item_in_the_inspector_while_typing(inspector, document, enter, example):
    document.apply("Add", edits.put(document.project, nodes=[Node("New")]))
    document.select(nodes=["New"])
    enter(inspector.nodes.fields["name"], "half typed", key=None)
    document.undo_stack.undo()
    assert document.project == example
    assert inspector.traffic.isVisible() and not inspector.nodes.isVisible()
    document.undo_stack.redo()
    assert document.project.network.nodes["New"].name == ""


def test_typing_never_reaches_the_next_selection(inspector, document, enter):
    document.select(links=["3"])
    enter(inspector.links.fields["capacity"], "5", key=None)
    document.select(links=["8"])
    inspector.links.fields["cost"].editor.setFocus()
    assert not document.modified


def test_a_renamed_node_stays_in_the_inspector(inspector, document, enter):
    document.select(nodes=["Port"])
    enter(inspector.nodes.fields["id"], "<b>Harbour")
    assert inspector.nodes.heading.text() == "<b>Harbour"
    assert inspector.nodes.heading.textFormat() == Qt.TextFormat.PlainText


def test_a_warehouse_has_its_demand(inspector, document, enter):
    document.select(nodes=["Warehouse 1", "Warehouse 2"])
    enter(inspector.demand.fields["Port"], "10")
    assert list(document.project.network.demand.values())[:2] == [10, 10]
    enter(inspector.demand.fields["Port"], "")
    assert len(document.project.network.demand) == 3


def test_settings_are_undo_steps_and_units_reach_the_fields(inspector, document, enter, qtbot):
    enter(inspector.traffic.fields["value_of_time"], "25")
    enter(inspector.units.fields["volume_unit"], "TEU")
    enter(inspector.description.fields["title"], "North")
    qtbot.keyClick(inspector.traffic.fields["capacity_rule"].editor, Qt.Key.Key_Down)
    settings = document.project.network.settings
    assert (settings.value_of_time, settings.capacity_rule, document.project.title) == (25, "soft", "North")
    assert document.undo_stack.count() == 4
    document.select(links=["1"])
    assert inspector.links.fields["capacity"].unit.text() == "TEU"


def test_illustrative_values_show_as_such_until_each_is_replaced(inspector, document, enter):
    document.select(links=["1"])
    form = inspector.links
    assert not form.assumed_note.isVisible()
    enter(form.fields["road_class"], "Main Road")
    days = form.fields["repair_days"]
    assert document.project.network.links["1"].road_class == "main road" and days.editor.text() == "200"
    assert form.assumed_note.isVisible() and days.editor.font().italic()
    assert not form.fields["capacity"].editor.font().italic()
    enter(days, "200")
    assert not (form.assumed_note.isVisible() or days.editor.font().italic())


def test_a_destination_and_the_network_have_shortfall_costs(inspector, document, enter):
    enter(inspector.traffic.fields["shortfall_cost"], "900")
    enter(inspector.traffic.fields["period_days"], "7")
    document.select(nodes=["Warehouse 1"])
    enter(inspector.nodes.fields["shortfall_cost"], "5,000")
    network = document.project.network
    assert [network.shortfall_cost(("Port", f"Warehouse {number}")) for number in (1, 2)] == [5000, 900]
    assert network.settings.period_days == 7
