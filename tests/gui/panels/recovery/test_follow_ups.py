"""Questioning the answer: proof, explanation, baselines, and the analyst's own plans."""

import re
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt

from engine.language.numbers import format_number
from engine.model import edits
from engine.model.project import Project
from engine.model.scenario import Search
from engine.presentation.plans.comparison import OtherPlan
from engine.recovery.planning import assign
from gui import workers
from tests.gui.analyst import cells
from tests.gui.events import deliver_events
from tests.support import random_network, random_scenario

OWN = 3  # the column of the analyst's levels


def own_figures(tab):
    return [labels[2].text() for labels in tab.effects.cells[1:]]


def test_the_check_states_a_bound_that_is_rounded_up(analyst, workspace):
    analyst.solve()
    analyst.click(workspace.plan.check.button)
    analyst.settle()
    solution = analyst.project.current_solution
    stated = re.search(r"can win back more than ([\d.]+) % of the remaining loss", workspace.plan.check.label.text())
    assert 0 <= float(stated[1]) - 100 * solution.proof_margin <= 0.1
    assert solution.proof.lower_bound == pytest.approx(53480.18, rel=5e-4) and solution.explanation


def test_a_cancelled_check_claims_nothing_false(analyst, workspace):
    network = random_network(3, nodes=60)
    analyst.document.replace(Project(network, (random_scenario(3, network, 40, 0.1),), search=Search(effort=0.05)))
    analyst.solve()
    analyst.click(workspace.plan.check.button)
    assert workspace.plan.check.button.text() == "Cancel"
    analyst.click(workspace.plan.check.button)
    analyst.settle()
    solution = analyst.project.current_solution
    assert solution.proof is None or solution.proof.lower_bound <= solution.recovered.total_time
    assert "Check" in workspace.plan.check.button.text() and not analyst.session.proving.error


def test_a_check_never_lands_on_a_newer_plan(analyst, workspace):
    old = analyst.solve()
    analyst.click(workspace.plan.check.button)
    newer = replace(old, recovered=replace(old.recovered))
    analyst.document.record(edits.store_solution(analyst.project, old.scenario.name, newer))
    assert workers.stop_all(120)
    deliver_events()
    assert analyst.project.solution.proof is None


def test_why_gives_each_repair_its_worth(analyst, workspace):
    solution = analyst.solve()
    lost = assign(analyst.project.network, solution.scenario, {"6": 1}).total_time - solution.recovered.total_time
    assert [row[3] for row in cells(workspace.plan.table)] == ["strands 10 %", f"+{format_number(lost, 1)}", "–"]
    assert "A further 10 % of budget (600 units) would go to link 14" in workspace.plan.why.label.text()


def test_a_stopped_plan_is_explained_on_request(analyst, workspace):
    analyst.document.apply("Edit", replace(analyst.project, search=Search("pso", iterations=100_000, time_limit=0.05)))
    assert analyst.solve().explanation is None
    analyst.click(workspace.plan.why.button)
    analyst.settle()
    assert "6" in analyst.project.current_solution.explanation.without


def test_what_if_scores_an_edited_plan_and_never_shows_old_figures(analyst, workspace):
    analyst.solve()
    tab = analyst.open_tab(workspace.what_if)
    analyst.type_in_cell(tab.table, "16", OWN, "100")
    analyst.settle()
    assert own_figures(tab)[0] == "8,600" and "Over budget by 2,600 units" in tab.verdict.text()
    assert workspace.map_panel.state_buttons["other"].isChecked() and not workspace.map.content.style.closed
    tab.table.model.enter([(0, OWN, repr(500 / 12)), (1, OWN, "0"), (2, OWN, "0")])
    assert own_figures(tab) == ["–"] * 4 and analyst.session.other_outcome is None
    analyst.settle()
    assert own_figures(tab) == ["2,000", "100 %", "68,564", "0.734"] and "27.6 % longer" in tab.verdict.text()
    analyst.document.undo_stack.undo()
    assert own_figures(tab) == ["–"] * 4
    analyst.settle()
    assert own_figures(tab)[0] == "8,600"


def test_own_plans_are_named_kept_and_scored_again_after_a_solve(analyst, workspace):
    analyst.solve()
    tab = analyst.open_tab(workspace.what_if)
    analyst.type_in_cell(tab.table, "14", OWN, "0")
    assert analyst.give_name(tab.rename_action, "Bridge only")
    assert not analyst.give_name(tab.save_action, "Bridge only")
    assert analyst.give_name(tab.save_action, "Spare")
    tab.delete_action.trigger()
    assert list(analyst.project.scenario.plans) == ["Bridge only"]
    analyst.edit(slowdown=5)
    alternatives = analyst.solve().alternatives
    expected = assign(analyst.project.network, analyst.project.scenario, {"6": 1})
    assert list(alternatives) == ["Bridge only"]
    assert alternatives["Bridge only"].total_time == pytest.approx(expected.total_time)


def test_a_plan_table_is_loaded(analyst, workspace, dialogs, tmp_path):
    (tmp_path / "Minister.csv").write_text("link,repair\n14,1\n2,1\n")
    analyst.solve()
    tab, dialogs.paths = analyst.open_tab(workspace.what_if), [tmp_path / "Minister.csv"]
    analyst.click(tab.load_button)
    analyst.settle()
    assert tab.names.combo.currentText() == "Minister" and "stranded" in tab.verdict.text()
    assert own_figures(tab)[0] == "2,000" and "does not damage: 2" in dialogs.messages[0]


def test_a_plan_that_cannot_be_done_does_not_hold_up_the_others(analyst, workspace):
    analyst.document.apply("Edit", edits.change_links(analyst.project, ["14"], whole_repair=True))
    analyst.edit(plans={"Half": {"14": 0.5}, "Fine": {"6": 1}})
    assert list(analyst.solve().alternatives) == ["Fine"]
    tab = analyst.open_tab(workspace.what_if)
    analyst.choose(tab.names.combo, "Half")
    assert "whole or not at all" in tab.verdict.text()


def test_a_section_is_one_row_that_selects_pins_and_edits_all_its_links(analyst, workspace):
    analyst.document.apply("Edit", edits.change_links(analyst.project, ["14", "16"], section="East road"))
    analyst.solve()
    table = workspace.plan.table
    assert [row[0] for row in cells(table)] == ["6 (Port → Node 2)", "East road (2 links)"]
    analyst.click_cell(table, "14")
    assert analyst.document.selection.links == {"14", "16"}
    analyst.click_link("6")
    analyst.click_link("16")
    assert table.view.selected_keys() == ["14"]
    analyst.type_in_cell(analyst.open_tab(workspace.what_if).table, "14", OWN, "50")
    analyst.settle()
    assert analyst.project.scenario.plans["My plan 1"].items() >= {"14": 0.5, "16": 0.5}.items()
    analyst.click(workspace.what_if.pin_button)
    analyst.settle()
    assert analyst.project.scenario.pins == {"14": 0.5, "16": 0.5}


def test_changed_levels_can_be_pinned_and_the_rest_solved(analyst, workspace):
    analyst.solve()
    tab = analyst.open_tab(workspace.what_if)
    analyst.type_in_cell(tab.table, "16", OWN, "100")
    analyst.click(tab.pin_button)
    analyst.settle()
    outcome = analyst.project.current_solution.recovered
    assert analyst.project.scenario.pins == {"16": 1} and outcome.plan["16"] == 1 and outcome.spent <= 6000.001
    assert cells(workspace.plan.table)[workspace.plan.table.model.keys.index("16")][1] == "100 %, pinned"


def test_compare_lists_baselines_own_plans_and_other_scenarios(analyst, workspace, example):
    analyst.edit(plans={"All": {"6": 1, "14": 1, "16": 1}})
    analyst.solve()
    tab = analyst.open_tab(workspace.compare)
    analyst.click(tab.baselines.button)
    analyst.settle()
    rows = cells(tab.table)
    assert len(analyst.project.current_solution.baselines) == 4 and len(rows) == 6
    assert [*rows[:2], rows[-1]] == [
        ["A. Recommended plan", "6,000", "53,740", "0.937"],
        ["B. No repair", "0", "strands 22.5 %", "–"],
        ["F. All", "9,400\nover budget", "50,358", "1.000"],
    ]
    levels = cells(tab.levels)[tab.levels.model.keys.index("16")]
    assert (levels[1], levels[2], levels[-1]) == ("0 %", "77 %", "100 %")  # evenly: 2000 / 2600
    name = example.scenario.name
    analyst.click_cell(tab.table, (name, OtherPlan(baseline="even")))
    assert analyst.session.outcome is analyst.project.solution.baselines["even"]

    analyst.choose(workspace.scenario.names.combo, example.scenarios[1].name)
    analyst.solve()
    analyst.open_tab(tab)
    analyst.qtbot.keyClick(tab.everywhere, Qt.Key_Space)
    assert {"53,740", "58,044", "not solved"} <= {cell for row in cells(tab.table) for cell in row}
    analyst.click_cell(tab.table, (name, None))
    analyst.click_cell(tab.table, (example.scenarios[1].name, None), modifier=Qt.ControlModifier)
    assert [row[1:] for row in cells(tab.levels)] == [["60 %", "0 %"], ["100 %", "83 %"]]
    analyst.document.apply("Edit", edits.change_settings(analyst.project, alpha=1))
    assert {row[1] for row in cells(tab.table)} == {"outdated", "not solved"}


@pytest.mark.parametrize("seed", range(3))
def test_whatever_the_analyst_does_the_figures_fit_the_inputs(analyst, workspace, seed):
    rng, document, session, stack = (
        np.random.default_rng(seed),
        analyst.document,
        analyst.session,
        analyst.document.undo_stack,
    )

    def pick(options):
        options = list(options)
        return options[rng.integers(len(options))]

    def what_if():
        table = analyst.open_tab(workspace.what_if).table.model
        if table.keys:
            table.enter([(rng.integers(len(table.keys)), OWN, pick(["0", "35", "100"]))])

    moves = [
        *(what_if, what_if, stack.undo, stack.undo, stack.redo, analyst.solve, analyst.solve, workspace.scenario.solve),
        lambda: analyst.edit(budget=pick([1000, 6000])),
        lambda: workspace.scenario.damage.toggle(pick(analyst.project.network.links)),
        lambda: document.apply("Delete", edits.remove(analyst.project, links=[pick(["3", "9", "14"])])),
        lambda: session.switch_scenario(int(rng.integers(min(2, len(analyst.project.scenarios))))),
        lambda: pick([workspace.scenario.duplicate_action, workspace.scenario.delete_action]).trigger(),
        lambda: analyst.open_tab(workspace.tabs.widget(rng.integers(5))),
        lambda: session.show_state(pick(session.states)),
        lambda: document.select([pick(analyst.project.network.nodes)], [pick(analyst.project.network.links)]),
    ]
    analyst.solve()
    checked = 0
    for _ in range(45):
        if (move := pick(moves)) == analyst.solve:
            analyst.settle()
        move()
        analyst.qtbot.wait(int(rng.integers(1, 12)))
        if (solution := session.current) and session.outcome and session.state != "before":
            scenario = analyst.project.scenario
            plan = {"damaged": {}, "recovered": solution.recovered.plan}.get(session.state)
            fresh = assign(
                analyst.project.network, scenario, scenario.plans[session.other.name] if plan is None else plan
            )
            assert session.outcome.resilience == pytest.approx(fresh.resilience, rel=1e-6)
            assert session.outcome.spent == pytest.approx(fresh.spent)
            checked += 1
    assert checked
