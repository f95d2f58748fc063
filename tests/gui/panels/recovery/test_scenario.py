"""Asking the question: damage, budget, settings and named scenarios."""

import pytest
from PySide6.QtCore import QLocale, Qt
from PySide6.QtWidgets import QApplication, QMenu

from engine.model import edits
from engine.model.project import Project
from engine.model.scenario import Search
from gui.numbers import use_locale
from tests.gui.analyst import cells
from tests.gui.events import deliver_events


@pytest.fixture
def panel(workspace):
    return workspace.scenario


def test_clicking_links_damages_and_clears_them(analyst, panel, workspace, qtbot):
    analyst.click_link("2")
    assert "2" not in analyst.project.scenario.losses  # without the tool, a click only selects
    analyst.click(panel.damage.mark_button)
    analyst.click_link("2")
    analyst.click_link("6")
    analyst.type(panel.damage.loss_field.editor, "40", enter=False)
    analyst.click_link("12")
    assert analyst.project.scenario.losses == {"14": 1, "16": 1, "2": 1, "12": 0.4}
    assert ["12 (Port → Node 3)", "40 %", "–", "–"] in cells(panel.damage.table)
    assert analyst.document.undo_stack.count() == 3
    qtbot.keyClick(workspace.map, Qt.Key_Escape)
    assert workspace.map.tool is None and not panel.damage.mark_button.isChecked()


def test_the_right_click_menu_damages_and_pins(analyst, workspace):
    for choice in ("Loses 50 %", "Pin: repair in full"):
        analyst.click_link("2", Qt.RightButton)
        (menu,) = (menu for menu in workspace.findChildren(QMenu) if menu.isVisible())
        next(action for action in menu.actions() if action.text() == choice).trigger()
        menu.close()
    assert analyst.project.scenario.losses["2"] == 0.5 and analyst.project.scenario.pins == {"2": 1}


def test_the_table_edits_losses_and_pins(analyst, panel, qtbot):
    table = panel.damage.table
    analyst.type_in_cell(table, "6", 1, "80")
    analyst.type_in_cell(table, "14", 2, "50 %")
    analyst.type_in_cell(table, "16", 2, "0")
    assert analyst.project.scenario.losses["6"] == 0.8 and analyst.project.scenario.pins == {"14": 0.5, "16": 0}
    analyst.type_in_cell(table, "16", 2, "")
    analyst.click_cell(table, "14")
    qtbot.keyClick(table.view, Qt.Key_Delete)
    assert analyst.project.scenario.losses == {"6": 0.8, "16": 1} and not analyst.project.scenario.pins


@pytest.mark.parametrize(
    ("column", "text", "remedy"),
    [(1, "150", "0 to 100 %"), (1, "much", "not a number"), (2, "-5", "0 to 100 %"), (2, "50", "whole or not at all")],
)
def test_a_bad_cell_is_refused_with_its_remedy(analyst, panel, column, text, remedy):
    analyst.document.apply("Edit", edits.change_links(analyst.project, ["6"], whole_repair=True))
    before = analyst.project
    analyst.type_in_cell(panel.damage.table, "6", column, text)
    assert analyst.project is before and remedy in panel.damage.table.message.text()


def test_links_are_added_by_id_or_name_and_never_by_a_guess(analyst, panel):
    named = edits.change_links(edits.change_links(analyst.project, ["3"], name="Old Bridge"), ["4", "5"], name="A1")
    analyst.document.apply("Edit", named)
    for text in ("1", " old bridge", "A1"):
        analyst.type(panel.damage.finder, text)
    assert analyst.project.scenario.losses.keys() == {"6", "14", "16", "1", "3"}
    assert "Several links are called 'A1'" in panel.damage.table.message.text()


@pytest.mark.parametrize(("text", "downs", "added"), [("1", 0, {"1"}), ("A1", 0, set()), ("A1", 2, {"5"})])
def test_enter_takes_a_suggestion_only_if_it_was_chosen(analyst, panel, qtbot, text, downs, added):
    named = edits.change_links(edits.change_links(analyst.project, ["1"], name="Coast road"), ["4", "5"], name="A1")
    analyst.document.apply("Edit", named)
    analyst.type(panel.damage.finder, text, enter=False)
    popup = panel.damage.finder.completer().popup()
    assert popup.isVisible()
    for key in [Qt.Key_Down] * downs + [Qt.Key_Return]:
        qtbot.keyClick(popup, key)
    deliver_events()
    assert analyst.project.scenario.losses.keys() - {"6", "14", "16"} == added


def test_damage_is_pasted_from_a_spreadsheet(analyst, panel, qtbot):
    QApplication.clipboard().setText("link\tloss\n1\t50%\n2\t75%\n")
    qtbot.keyClick(panel.damage.table.view, Qt.Key_V, Qt.ControlModifier)
    assert analyst.project.scenario.losses == {"6": 1, "14": 1, "16": 1, "1": 0.5, "2": 0.75}
    assert analyst.document.undo_stack.count() == 1


def test_a_damage_file_replaces_the_damage_and_a_bad_one_changes_nothing(analyst, panel, dialogs, tmp_path):
    (tmp_path / "flood.csv").write_text("link;loss;days\n1;0,5;12\n6;80%;\n")
    (tmp_path / "bad.csv").write_text("link,loss\n1,0.2\n99,1\n")
    dialogs.paths = [tmp_path / "flood.csv", tmp_path / "bad.csv"]
    analyst.click(panel.damage.load_button)
    analyst.click(panel.damage.load_button)
    assert analyst.project.scenario.losses == {"1": 0.5, "6": 0.8} and analyst.project.scenario.days == {"1": 12}
    assert "99" in dialogs.messages[0] and analyst.document.undo_stack.undoText() == "Load damage from flood.csv"


def test_every_change_is_one_labelled_undo_step(analyst, panel, example):
    use_locale(QLocale("de_DE"))
    fields, stack = panel.advanced.fields, analyst.document.undo_stack
    analyst.type(panel.budget.editor, "4.000,5")
    analyst.choose(panel.presets, "Earthquake")
    analyst.choose(panel.behaviour.editor, "Carriers choose their own routes")
    assert not fields["seed"].isVisible()
    analyst.click(panel.advanced.toggle)
    analyst.type(fields["time_limit"].editor, "30")
    analyst.choose(fields["method"].editor, "The paper's swarm")
    assert fields["particles"].isVisible() and not fields["effort"].isVisible()
    analyst.type(fields["particles"].editor, "60")
    scenario = analyst.project.scenario
    assert (scenario.budget, scenario.slowdown, scenario.behaviour) == (4000.5, 5, "ue")
    assert analyst.project.search == Search("pso", time_limit=30, particles=60)
    assert type(analyst.project.search.particles) is int
    assert [stack.text(step) for step in range(stack.count())] == [
        *("Change 'Budget'", "Change 'Slowdown'", "Change 'Carriers'"),
        *("Change 'Time limit'", "Change 'Method'", "Change 'Particles'"),
    ]
    stack.setIndex(0)
    assert analyst.project == example and panel.budget.editor.text() == "6000"


def test_solve_takes_what_is_still_being_typed(analyst, panel, workspace, qtbot):
    analyst.type(panel.budget.editor, "4000", enter=False)
    qtbot.keyClick(panel.budget.editor, Qt.Key_F5)
    analyst.settle()
    assert analyst.project.current_solution.recovered.total_time == pytest.approx(58044.14, abs=0.01)
    analyst.type_in_cell(panel.damage.table, "16", 1, "10", enter=False)
    qtbot.keyClick(QApplication.focusWidget(), Qt.Key_F5)
    analyst.settle()
    assert analyst.project.current_solution.scenario.losses["16"] == 0.1


@pytest.mark.parametrize(("name", "text"), [("budget", "-5"), ("budget", "lots"), ("seed", "1.5"), ("effort", "0")])
def test_solve_waits_while_a_field_is_invalid(analyst, panel, name, text):
    analyst.click(panel.advanced.toggle)
    field = panel.advanced.fields.get(name, panel.budget)
    analyst.type(field.editor, text)
    analyst.click(panel.advanced.toggle)
    assert analyst.solve() is None
    assert field.error.isVisible() and field.editor.hasFocus()


def test_scenarios_are_added_duplicated_renamed_and_deleted(analyst, panel, example):
    first, count, stack = example.scenario, len(example.scenarios), analyst.document.undo_stack
    panel.duplicate_action.trigger()
    assert analyst.project.scenario.losses == first.losses
    assert not analyst.give_name(panel.rename_action, first.name)
    assert not analyst.give_name(panel.rename_action, "  ")
    assert analyst.give_name(panel.rename_action, "<b>R&D</b>")
    assert panel.names.combo.currentText() == "<b>R&D</b>"
    panel.add_action.trigger()
    assert cells(panel.damage.table) == [] and "What has the disaster damaged?" in analyst.answer
    analyst.choose(panel.names.combo, first.name)
    panel.delete_action.trigger()
    assert first not in analyst.project.scenarios and panel.names.combo.count() == count + 1
    assert [stack.text(step).split()[0] for step in range(5)] == ["Duplicate", "Rename", "Add", "Switch", "Delete"]
    stack.setIndex(0)
    assert analyst.project == example


def test_an_empty_project_says_what_to_do(analyst, panel):
    analyst.document.replace(Project())
    panel.delete_action.trigger()
    assert "no network yet" in analyst.answer and not panel.solve_button.isEnabled()


def test_the_aim_and_steps_are_chosen_and_further_scenarios_follow(analyst, panel):
    assert not panel.shortfall_cost.isVisible()
    analyst.choose(panel.aim.editor, "Least cost")
    analyst.choose(panel.steps.editor, "In halves")
    analyst.type(panel.shortfall_cost.editor, "$2,500")
    panel.add_action.trigger()
    assert (analyst.project.scenario.aim, analyst.project.scenario.steps) == ("cost", 2)
    assert analyst.project.network.settings.shortfall_cost == 2500
    analyst.edit(steps=10)
    assert panel.steps.editor.currentText() == "In 10 steps"


def test_the_starting_shortfall_cost_shows_as_an_assumption(analyst, panel):
    analyst.edit(aim="cost")
    analyst.settle()
    used = analyst.solve().recovered.shortfall_cost
    assert panel.shortfall_cost.editor.placeholderText() == f"{used:,.0f} (assumed)"
    assert analyst.project.network.settings.shortfall_cost is None
