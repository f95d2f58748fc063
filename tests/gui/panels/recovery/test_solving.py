"""What may happen during a search."""

from dataclasses import replace

import pytest
from PySide6.QtCore import QPointF

from engine.formats.project_file import read_project, write_project
from engine.model import edits
from engine.model.project import Project
from gui import theme
from tests.gui.analyst import cells
from tests.gui.events import outlast_workers
from tests.gui.pixels import pixels_of


def cancel(analyst):
    analyst.click(analyst.workspace.scenario.cancel_button)
    analyst.settle()


def test_plot_map_and_table_follow_the_search_and_cancel_keeps_the_best(analyst, workspace):
    analyst.start_endless_solve()
    chart, solving = workspace.plan.chart, analyst.session.solving
    analyst.until(lambda: len(solving.steps) > 20 and cells(workspace.plan.table))
    plot = chart.plotItem.vb.sceneBoundingRect().toRect()
    analyst.until(lambda: len(pixels_of(chart.grab(plot).toImage(), theme.BLUE)[0]) > 100)
    assert "Searching" in analyst.answer and workspace.scenario.buttons.progress.isVisible()
    style = workspace.map.content.style
    assert style.title == "Repairs" and "repaired" in style.swatches[style.classes["6"]].label
    seen = solving.best.step.best
    cancel(analyst)
    solution = analyst.project.current_solution
    assert solution.stopped and solution.recovered.total_time <= seen * (1 + 1e-7)
    assert "stopped early" in workspace.answer.warnings.text() and workspace.scenario.solve_button.isEnabled()
    assert workspace.scenario.cancel_button.text() == "Cancel"


def test_solving_again_keeps_the_earlier_plan_and_its_proof(analyst, workspace, tmp_path):
    analyst.solve()
    analyst.click(workspace.plan.check.button)
    analyst.settle()
    proof = analyst.project.solution.proof
    again = analyst.solve()
    assert (again.proof, again.earlier) == (proof, ())
    analyst.edit(budget=4000)
    assert analyst.solve().proof is None
    write_project(analyst.project, tmp_path / "p.portmend")
    analyst.document.replace(read_project(tmp_path / "p.portmend"))
    tab = analyst.open_tab(workspace.compare)
    assert cells(tab.table)[2] == ["C. Earlier plan 1 (budget 6,000)", "6,000", "53,740", "0.937"]
    assert tab.remarks.text().startswith("C. Proven: no plan within this budget")
    analyst.click_cell(tab.table, tab.table.model.keys[2])
    assert analyst.session.outcome.plan == pytest.approx({"6": 1, "14": 0.6})
    analyst.edit(slowdown=5)
    analyst.solve()
    assert [row[0] for row in cells(analyst.open_tab(tab).table)[2:]] == [
        "C. Earlier plan 1 (other inputs)",
        "D. Earlier plan 2 (other inputs)",
    ]


def test_the_results_panel_does_not_cover_a_panned_network(analyst, workspace):
    view = workspace.map
    view.look(view.camera.panned(QPointF(20, 0)))
    analyst.solve()
    analyst.until(lambda: all(view.rect().contains(view.point_of_node(node)) for node in analyst.project.network.nodes))
    assert workspace.tabs.isVisible()


def test_cancel_before_there_is_a_plan_keeps_the_old_one(analyst, workspace):
    old = analyst.solve()
    analyst.click(workspace.scenario.solve_button)
    cancel(analyst)
    assert analyst.project.solution is old and "Repair link 6" in analyst.answer


def test_an_edit_during_the_search_outdates_its_result(analyst, workspace):
    analyst.start_endless_solve()
    analyst.document.apply("Delete", edits.remove(analyst.project, links=["6"]))
    assert "still running" in workspace.answer.warnings.text() and "Searching" not in analyst.answer
    cancel(analyst)
    assert analyst.project.solution and not analyst.project.current_solution
    assert "6" not in analyst.project.network.links and workspace.answer.outdated.isVisible()
    analyst.document.undo_stack.undo()
    assert analyst.project.current_solution and not workspace.answer.outdated.isVisible()


def test_solving_again_supersedes_the_search(analyst, example):
    analyst.start_endless_solve()
    analyst.document.apply("Edit", replace(edits.change_scenario(analyst.project, budget=2000), search=example.search))
    assert analyst.solve().recovered.total_time == pytest.approx(68564.45, abs=0.01)


def test_a_late_result_does_not_displace_a_current_one(analyst):
    kept = analyst.solve()
    analyst.edit(budget=3000)
    analyst.start_endless_solve()
    analyst.document.undo_stack.setIndex(0)
    cancel(analyst)
    assert analyst.project.current_solution is kept


def test_the_plan_goes_to_its_own_scenario_after_a_rename_and_a_switch(analyst, workspace, example):
    analyst.start_endless_solve()
    analyst.give_name(workspace.scenario.rename_action, "Storm")
    assert analyst.session.solving.live
    analyst.choose(workspace.scenario.names.combo, example.scenarios[1].name)
    assert "'Storm'" in workspace.answer.warnings.text() and workspace.map.content.style.title == "Capacity lost"
    cancel(analyst)
    assert list(analyst.project.solutions) == ["Storm"]
    analyst.choose(workspace.scenario.names.combo, "Storm")
    assert analyst.project.current_solution.scenario.budget == 6000


def test_deleting_the_scenario_ends_its_search(analyst, workspace):
    analyst.start_endless_solve()
    workspace.scenario.delete_action.trigger()
    assert not analyst.session.solving.running
    outlast_workers()
    assert not analyst.project.solutions


@pytest.mark.parametrize("same", [True, False])
def test_opening_another_project_ends_the_search(analyst, example, same):
    other = example if same else Project()
    analyst.start_endless_solve()
    analyst.document.replace(other)
    assert not analyst.session.solving.running
    outlast_workers()
    assert analyst.project is other and not analyst.document.modified and "Searching" not in analyst.answer


@pytest.mark.parametrize(
    ("spoil", "words", "links", "in_network"),
    [
        (lambda project: edits.change_links(project, ["3"], capacity=None), "capacity", {"3"}, True),
        (lambda project: edits.change_links(project, ["14"], repair_cost=None), "repair cost", {"14"}, True),
        (lambda project: edits.change_links(project, ["4", "8"], capacity=100), "bottleneck", {"4", "8"}, True),
        (lambda project: edits.change_scenario(project, pins={"6": 1, "16": 1}), "pinned", {"6", "16"}, False),
    ],
)
def test_bad_input_is_shown_with_a_way_to_the_place(analyst, workspace, qtbot, spoil, words, links, in_network):
    bar = workspace.answer
    analyst.document.apply("Edit", spoil(analyst.project))
    assert analyst.solve() is None and words in bar.error.text()
    analyst.click(bar.show_button)
    assert analyst.document.selection.links == links and bar.fix_button.isVisible() == in_network
    if in_network:
        with qtbot.waitSignal(workspace.workspace_requested, check_params_cb=lambda name: name == "network"):
            analyst.click(bar.fix_button)
    analyst.document.undo_stack.undo()
    assert not bar.error.isVisible()
