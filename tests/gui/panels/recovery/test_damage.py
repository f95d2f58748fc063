"""Damage by road: both directions, sections, groups and days."""

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QApplication

from engine.model import edits, roads
from engine.model.network import Link
from tests.gui.analyst import cells
from tests.gui.events import deliver_events


@pytest.fixture
def damage(analyst, workspace):
    """Links 1, 2 and 3 are one section, link 12 has an opposite, and nothing is damaged."""
    project = edits.change_scenario(analyst.project, losses={})
    forward = project.network.links["12"]
    project = edits.put(project, links=[Link("back", forward.end, forward.start, 100, 1, 1, 10)])
    project = edits.update_links(
        project, {key: {"repair_days": days} for key, days in {"1": 10, "2": 20, "3": 30}.items()}
    )
    analyst.document.apply("Edit", roads.join_section(project, ["1", "2", "3"], "N7"))
    analyst.click(workspace.scenario.damage.mark_button)
    return workspace.scenario.damage


def test_marking_hits_both_directions_unless_told_otherwise(analyst, damage):
    analyst.click_link("12")
    assert analyst.project.scenario.losses == {"12": 1, "back": 1}
    analyst.click_link("back")
    assert not analyst.project.scenario.losses
    damage.both_directions.click()
    analyst.click_link("12")
    assert analyst.project.scenario.losses == {"12": 1}


def test_a_section_is_marked_listed_pinned_and_timed_as_one(analyst, damage, qtbot):
    analyst.click_link("2")
    assert cells(damage.table) == [["N7 (3 links)", "100 %", "–", "60"]]
    for column, text in enumerate(["50", "25", "12"], 1):
        analyst.type_in_cell(damage.table, "2", column, text)
    scenario = analyst.project.scenario
    assert (scenario.losses, scenario.pins) == (dict.fromkeys("123", 0.5), dict.fromkeys("123", 0.25))
    assert scenario.days == pytest.approx({"1": 2, "2": 4, "3": 6})
    assert analyst.document.selection.links == set("123")
    analyst.type_in_cell(damage.table, "2", 3, "")
    assert cells(damage.table)[0][3] == "30" and damage.table.model.index(0, 3).data(Qt.FontRole).italic()
    analyst.click_cell(damage.table, "2")
    qtbot.keyClick(damage.table.view, Qt.Key_Delete)
    assert not analyst.project.scenario.losses and not analyst.project.scenario.pins


def test_link_by_link_losses_differ_but_a_pin_holds_for_the_section(analyst, damage):
    analyst.type(damage.finder, "n7")
    damage.whole_sections.click()
    analyst.type_in_cell(damage.table, "3", 1, "40")
    analyst.type_in_cell(damage.table, "3", 2, "100")
    assert analyst.project.scenario.losses == {"1": 1, "2": 1, "3": 0.4}
    damage.whole_sections.click()
    assert cells(damage.table) == [["N7 (3 links)", "varies", "100 %", "42"]]
    assert analyst.project.scenario.pins == dict.fromkeys("123", 1)


def test_sections_and_days_are_pasted(analyst, damage, qtbot):
    QApplication.clipboard().setText("N7\t50%\t\t6\n7\t100%\t0%\t4.5\n")
    qtbot.keyClick(damage.table.view, Qt.Key_V, Qt.ControlModifier)
    scenario = analyst.project.scenario
    assert scenario.days == pytest.approx({"1": 1, "2": 2, "3": 3, "7": 4.5})
    assert scenario.losses == {**dict.fromkeys("123", 0.5), "7": 1} and scenario.pins == {"7": 0}


def test_shift_drag_marks_a_group_in_one_step_and_does_not_pan(analyst, damage, workspace, qtbot):
    deliver_events()
    view, steps = workspace.map, analyst.document.undo_stack.count()
    camera, middle, reach = view.camera, view.point_of_node("Warehouse 4"), QPoint(20, 20)
    qtbot.mousePress(view, Qt.LeftButton, Qt.ShiftModifier, middle - reach)
    qtbot.mouseRelease(view, Qt.LeftButton, Qt.ShiftModifier, middle + reach)
    touching = {key for key, link in analyst.project.network.links.items() if "Warehouse 4" in (link.start, link.end)}
    assert len(touching) > 1 and analyst.project.scenario.losses.keys() == touching
    assert view.camera == camera and analyst.document.undo_stack.count() == steps + 1


def test_a_long_name_gets_the_lines_that_it_needs(analyst, damage):
    named = edits.change_links(analyst.project, ["7"], name="The old coast road from Port Arlemouth to Saltings Cross")
    analyst.document.apply("Edit", edits.set_losses(named, {"7": 1.0}))
    deliver_events()
    view = damage.table.view
    lines = view.fontMetrics().horizontalAdvance(cells(damage.table)[0][0]) / view.columnWidth(0)
    assert lines > 1 and view.rowHeight(0) >= lines * view.fontMetrics().height()


def test_on_full_hd_a_long_list_shows_its_names_whole(analyst, damage):
    links = list(analyst.project.network.links)
    named = edits.change_links(analyst.project, links, name="The old coast road from Port Arlemouth to Saltings Cross")
    analyst.document.apply("Edit", edits.set_losses(named, dict.fromkeys(links, 1.0)))
    view = damage.table.view
    damage.window().resize(1920, 1000)
    analyst.qtbot.waitUntil(lambda: view.rowHeight(1) >= 2 * view.fontMetrics().height())
