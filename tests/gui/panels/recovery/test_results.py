"""Reading the answer: the plan, the map, warehouses and traffic."""

import re
from dataclasses import replace

import pytest
from PySide6.QtCore import QPointF

from engine.model import edits
from engine.model.network import Link, Network, Node, Settings
from engine.model.project import Project
from engine.model.scenario import Scenario
from engine.presentation.tables import Column, Table
from tests.gui.analyst import cells


def warehouse(project, name):
    return next(node.id for node in project.network.nodes.values() if node.label == name)


def test_the_answer_and_its_figures(analyst, workspace):
    analyst.solve()
    plan = workspace.plan
    assert "Repair link 6" in analyst.answer and "6.7 % longer" in analyst.answer
    assert [tile.figure.text() for tile in plan.tiles] == ["0.937", "53,740", "6,000"]
    assert plan.tiles[0].note.text() == "stranded without repair"
    assert [row[1:3] for row in cells(plan.table)] == [["100 %", "4,800"], ["60 %", "1,200"], ["0 %", "0"]]


def test_the_repairs_sort_and_share_their_selection_with_the_map(analyst, workspace):
    analyst.solve()
    table = workspace.plan.table
    analyst.sort_by(table, 2)
    assert table.model.keys == ["16", "14", "6"]
    analyst.sort_by(table, 3)
    assert table.model.keys == ["14", "6", "16"]  # stranding freight is worse than losing time
    analyst.click_cell(table, "14")
    assert analyst.document.selection.links == {"14"}
    analyst.click_link("6")
    assert table.view.selected_keys() == ["6"]


def test_the_map_switches_between_states_and_colourings(analyst, workspace):
    panel, view = workspace.map_panel, workspace.map
    assert not panel.state_buttons["recovered"].isEnabled() and panel.colouring.findText("Flow") < 0
    analyst.solve()
    assert view.content.style.title == "Repairs"
    analyst.choose(panel.colouring, "Flow")
    for state, closed in (("before", set()), ("damaged", {"6", "14", "16"}), ("recovered", {"16"})):
        analyst.click(panel.state_buttons[state])
        assert view.content.style.closed == closed and view.content.style.title.startswith("Freight")
    assert "1,573 containers" in view.tooltip_at(QPointF(view.point_of_link("6")))


def test_a_stranded_answer_offers_the_least_budget(analyst, workspace):
    analyst.edit(budget=1000)
    outcome = analyst.solve().recovered
    assert "10 % of the freight" in analyst.answer and "at least 1,800 units" in workspace.answer.stranded.text()
    shortfall = workspace.plan.shortfall
    assert shortfall.isVisible() and sum(float(row[2]) for row in cells(shortfall)) == pytest.approx(400)
    assert outcome.resilience == 0 and not workspace.plan.check.isVisible()
    analyst.click(workspace.answer.remedy_button)
    analyst.settle()
    assert analyst.project.scenario.budget == 1800 and analyst.project.current_solution.recovered.status == "served"
    assert not workspace.answer.stranded.isVisible()


def test_pins_that_strand_freight_can_be_removed(analyst, workspace):
    analyst.edit(pins={"6": 0, "14": 0, "16": 0})
    analyst.solve()
    assert "no budget can serve" in workspace.answer.stranded.text()
    analyst.click(workspace.answer.remedy_button)
    analyst.settle()
    assert not analyst.project.scenario.pins and analyst.project.current_solution.recovered.status == "served"


def test_traffic_that_did_not_converge_is_flagged(analyst, workspace):
    analyst.document.apply("Edit", replace(analyst.project, search=replace(analyst.project.search, gap=1e-300)))
    solution = analyst.solve()
    assert not (solution.before.converged and solution.recovered.converged)
    assert workspace.answer.warnings.isVisible() and "did not converge" in workspace.answer.warnings.text()


def test_outdated_results_survive_the_loss_of_their_links(analyst, workspace):
    analyst.solve()
    gone = edits.remove(analyst.project, nodes=[warehouse(analyst.project, "Warehouse 4")], links=["6"])
    analyst.document.apply("Delete", edits.change_links(gone, ["16"], id="sixteen"))
    assert workspace.answer.outdated.isVisible() and not workspace.answer.pdf_button.isVisible()
    assert cells(workspace.plan.table)[0][0] == "6 (no longer in the network)"
    assert workspace.map.content.style.title == "Capacity lost"
    analyst.click(workspace.map_panel.state_buttons["recovered"])
    for place in range(workspace.map_panel.colouring.count()):
        analyst.choose(workspace.map_panel.colouring, workspace.map_panel.colouring.itemText(place))
        analyst.open_tab(workspace.tabs.widget(place % workspace.tabs.count()))
        analyst.click_link("sixteen")
        assert not workspace.grab().isNull() and workspace.map.content.style.title.startswith("Outdated")


def test_moving_a_node_does_not_outdate(analyst, workspace):
    analyst.solve()
    node = warehouse(analyst.project, "Warehouse 4")
    analyst.document.apply("Move", edits.change_nodes(analyst.project, [node], position=(9.0, 9.0), name="Depot"))
    assert not workspace.answer.outdated.isVisible() and "Depot" in analyst.answer


def test_a_warehouse_shows_its_routes_and_times_in_each_state(analyst, workspace):
    solution, node, tab = analyst.solve(), warehouse(analyst.project, "Warehouse 3"), workspace.warehouses
    analyst.click_node(node)
    for state in ("recovered", "before"):
        analyst.click(workspace.map_panel.state_buttons[state])
        analyst.settle()
        routes, service = tab.routes.model.keys, getattr(solution, state).service[node]
        assert tab.isVisible() and f"{service.mean_time:.2f} hours" in tab.sentence.text()
        assert sum(route.volume for route in routes) == pytest.approx(800)
        assert sum(route.volume * route.time for route in routes) / 800 == pytest.approx(service.mean_time, rel=1e-5)
        assert workspace.map.content.style.classes.keys() == {link for route in routes for link in route.links}
    assert all(re.fullmatch(r"Port → Node \d → Warehouse 3", row[0]) for row in cells(tab.routes))
    analyst.click_cell(tab.routes, routes[0])
    assert analyst.document.selection.links == set(routes[0].links) and tab.selected() == node
    analyst.edit(budget=5000)
    assert not cells(tab.routes) and "Freight for" not in workspace.map.content.style.title


def test_traffic_shows_both_directions_modes_and_the_worth_of_capacity(analyst, workspace):
    links = [
        Link("rail", "P", "W", 100, 1, 0, 10, two_way=True, mode="rail"),
        Link("road", "P", "W", 900, 3, 0, 10),
    ]
    nodes = Node("P", "port", (0, 0)), Node("W", "warehouse", (1, 0))
    network = Network.of(nodes, links, {("P", "W"): 150, ("W", "P"): 30}, Settings(alpha=0, money_unit="euros"))
    analyst.document.replace(Project(network, (Scenario(),)))
    analyst.solve()
    tab = analyst.open_tab(workspace.traffic)
    assert cells(tab.table) == [
        ["rail (P ↔ W)", "100", "30", "100 %", "20", "Rail"],  # 2 hours saved, at 10 euros an hour
        ["road (P → W)", "50", "–", "6 %", "–", "Road"],
    ]
    assert "Road 54 %, Rail 46 %" in tab.modes.text()
    analyst.click_cell(tab.table, "rail")
    assert "30 containers towards P" in tab.sentence.text() and "save carriers 20 euros" in tab.sentence.text()
    analyst.choose(workspace.map_panel.colouring, "Worth of capacity")
    assert workspace.map.content.style.classes.keys() == {"rail"}


def test_figures_line_up_and_a_partial_delivery_is_marked(analyst):
    analyst.solve()
    traffic, warehouses = analyst.workspace.traffic, analyst.workspace.warehouses
    assert [row[1] for row in cells(analyst.open_tab(traffic).table)[:3]] == ["1,573", "980", "934"]
    flows = [["a", 1573.2], ["b", 980.2], ["c", 0.04], ["d", 0]]
    traffic.table.show_table(Table("t", "", [Column("link", "Link"), Column("flow", "Flow", "amount")], flows), "abcd")
    assert [row[1] for row in cells(traffic.table)] == ["1,573", "980", "0.04", "0"]
    table = analyst.open_tab(warehouses).table
    assert [row[3] for row in cells(table)[2:]] == ["13.4", "cut off", "* 17.9"] and warehouses.footnote.isVisible()
    copied = table.model.columns[3].text(table.model.value(4, 3))
    assert float(copied) == pytest.approx(analyst.project.solution.damaged.service["Warehouse 5"].mean_time)


def test_long_sentences_squeeze_neither_the_figures_nor_the_repairs(analyst, workspace, qtbot):
    analyst.edit(losses=dict.fromkeys(["1", "6", "13", "14", "16"], 1.0))
    analyst.solve()
    plan = workspace.plan
    plan.why.say("A long sentence about a further tenth of the budget. " * 8, "", "", "")
    qtbot.waitUntil(lambda: plan.why.height() >= plan.why.heightForWidth(plan.why.width()) > 60)
    assert all(tile.height() >= tile.minimumSizeHint().height() for tile in plan.tiles)
    assert plan.table.view.viewport().height() >= 4 * plan.table.view.rowHeight(0)
