"""What the minister reads under the cost aim, on a network small enough to work out by hand."""

import json
from dataclasses import replace

import pytest

from engine.formats.project_file import write_project
from engine.model import edits
from engine.model.network import Link, Network, Node, Settings
from engine.model.project import Project
from engine.model.scenario import Scenario
from engine.presentation.plans import cautions, grounds
from engine.presentation.plans.answer import answer, key_figures
from engine.presentation.plans.repairs import repair_table, repairs_in
from engine.presentation.plans.report import plan_report
from engine.presentation.plans.workbook import solution_tables
from engine.presentation.report import Statement
from engine.presentation.tables import Table
from engine.recovery.explain import explain
from engine.recovery.planning import solve
from main import main


@pytest.fixture(scope="module")
def valley():
    """The city's detour costs 100 x 4 hours x 10 = 4,000 a day; the hamlet's 5 containers lose 5 x (500 - 10)."""
    links = [
        Link("trunk", "Port", "City", 1000, 2, 0, 40_000, "Trunk road", whole_repair=True),
        Link("back", "Port", "City", 1000, 6, 0, 40_000),
        Link("bridge", "Port", "Hamlet", 100, 1, 0, 30_000, "Old Bridge", whole_repair=True),
    ]
    nodes = Node("Port", "port"), Node("City", "warehouse"), Node("Hamlet", "warehouse")
    settings = Settings(alpha=0, money_unit="euros", shortfall_cost=500)
    network = Network.of(nodes, links, {("Port", "City"): 100, ("Port", "Hamlet"): 5}, settings)
    return Project(network, (Scenario(losses={"trunk": 1, "bridge": 1}, budget=40_000, aim="cost"),))


def explained(project, **changes):
    solution = solve(project.network, replace(project.scenario, **changes))
    return replace(solution, explanation=explain(project.network, solution))


def test_it_leads_with_the_daily_cost_the_gain_the_payback_and_who_is_cut_off(valley):
    found = answer(valley.network, explained(valley))
    assert found.headline == (
        "The disaster costs 6,450 euros a day. The plan wins back 4,000 of that (62 %). It pays for itself in 10 days."
    )
    assert found.decision == "Repair Trunk road in full, for the whole budget of 40,000 euros."
    assert "Cut off: Hamlet." in found.delivery and found.tone == "error"


def test_demand_for_a_week_is_priced_by_the_day(valley):
    project = edits.change_settings(valley, period_days=7)
    solution = explained(project)
    headline = answer(project.network, solution).headline
    assert "costs 921.4 euros a day" in headline and "in 70 days" in headline
    assert key_figures(project.network, solution)[0].value == "350"
    assert "(5 containers in 7 days) is stranded" in answer(project.network, solution).delivery


def test_it_says_what_reconnecting_takes_and_when_the_shortfall_cost_decides(valley):
    network, solution = valley.network, explained(valley)
    assert grounds.reconnection(network, solution) == (
        "Reconnecting everyone takes a budget of at least 30,000 euros. This budget would allow it; raise a place's "
        "shortfall cost to give it priority. On top of this plan it takes 30,000 euros."
    )
    assert grounds.sensitivity(network, solution) == (
        "At a third of the shortfall cost, the plan stays the same. At three times the shortfall cost, another plan "
        "is better by 3,450 euros a day. It moves money from Trunk road to Old Bridge."
    )


def test_with_money_for_everything_the_news_is_good(valley):
    found = answer(valley.network, explained(valley, budget=1e6, pins={"trunk": 1, "bridge": 1}))
    assert "wins back all of that" in found.headline and found.tone == "good"


def test_a_repair_that_takes_decades_to_pay_back_is_pointed_out(valley):
    project = edits.change_links(valley, ["bridge"], repair_cost=5e7)
    (warning,) = cautions.warnings(project.network, explained(project, budget=1e8, pins={"trunk": 1, "bridge": 1}))
    assert "50,000,000 euros" in warning and warning.endswith("Old Bridge.")


def test_a_trip_at_ten_times_its_usual_time_is_no_good_news(valley):
    project = edits.change_links(valley, ["back"], free_flow_time=30.0)
    solution = explained(project, budget=0, losses={"trunk": 1})
    assert answer(project.network, solution).tone == "error"
    assert cautions.warnings(project.network, solution)[0].startswith("Trips to City (15 times)")


def test_page_one_owns_up_to_the_starting_shortfall_cost_and_the_costs_add_up(valley):
    project = edits.change_settings(valley, shortfall_cost=None)
    report = plan_report(project, explained(project))
    assert any("starting shortfall cost" in block.text for block in report.front if isinstance(block, Statement))
    blocks = [block for section in report.sections for block in section.blocks]
    costs = next(block for block in blocks if isinstance(block, Table) and block.key == "costs")
    haulage, time, unsent, total, loss = ([costs.value(row, at) for at in (1, 2, 3)] for row in range(5))
    assert time == pytest.approx([2050, 6000, 2000]) and haulage == [0, 0, 0]
    assert total == pytest.approx([a + b for a, b in zip(time, unsent, strict=True)])
    assert loss == pytest.approx([each - 2050 for each in total], abs=1e-6)


def test_resilience_above_one_is_explained(valley):
    """The quick road has a toll of 100, so carriers shun it until the free one is lost."""
    links = Link("free", "P", "W", 100, 5, 0, 10), Link("toll", "P", "W", 100, 2, 100, 10)
    network = Network.of(map(Node, "PW"), links, {("P", "W"): 10}, Settings(alpha=0))
    solution = solve(network, Scenario(losses={"free": 1}))
    text = cautions.above_one(network, solution.recovered, solution.before)
    assert "quicker but dearer" in text and "carriers pay 700 units more" in text
    assert answer(network, solution).tone != "good"


def test_the_workbook_has_the_sentences_and_what_is_not_sent(valley):
    sheets = {table.sheet().name: table.sheet() for table in solution_tables(valley, explained(valley))}
    assert sheets["Findings"].rows[0][0].startswith("The disaster costs 6,450 euros a day.")
    assert sheets["Not sent"].rows == [["Port", "Hamlet", "", "", pytest.approx(5)]]
    assert sheets["Plan"].header[-1] == "cost_if_dropped (euros)" and sheets["Plan"].rows[0][-1] == pytest.approx(4000)


def test_the_flags_and_the_json(valley, tmp_path, capsys):
    write_project(edits.change_scenario(valley, aim="time"), path := tmp_path / "valley.portmend")

    def run(command, *flags):
        assert main([command, str(path), "--json", *flags]) == 0
        out, err = capsys.readouterr()
        return json.loads(out), err

    priced, _ = run("solve", "--aim", "cost", "--steps", "2")
    assert (priced["aim"], priced["steps"], priced["status"], priced["total_time"]) == ("cost", 2, "stranded", None)
    assert [priced[key] for key in ("total_cost", "baseline_cost", "payback_days")] == pytest.approx([4500, 2050, 10])
    assert priced["unsent"] == [{"origin": "Port", "destination": "Hamlet", "volume": pytest.approx(5)}]
    assert run("assign", "--aim", "cost", "--shortfall-cost", "100")[0]["total_cost"] == pytest.approx(6500)
    timed, warning = run("solve", "--shortfall-cost", "100")
    assert (timed["aim"], timed["total_cost"], timed["unsent"]) == ("time", None, []) and "no effect" in warning


def test_a_budget_that_buys_nothing_makes_no_claims_about_the_plan(valley):
    network, solution = valley.network, explained(valley, budget=20_000)
    claims = grounds.sensitivity, grounds.unspent, grounds.quality
    assert [claim(network, solution) for claim in claims] == ["", "", ""]
    assert "the smallest costs 30,000 euros" in answer(network, solution).decision


def test_a_plan_below_the_least_budget_says_how_it_gets_all_freight_through():
    links = [Link("ferry", "Port", "Isle", 100, 1, 0, 1000)]
    settings = Settings(capacity_rule="soft", shortfall_cost=1e6)
    network = Network.of((Node("Port", "port"), Node("Isle", "warehouse")), links, {("Port", "Isle"): 80}, settings)
    solution = solve(network, Scenario(losses={"ferry": 1}, slowdown=3, budget=200, aim="cost"))
    assert solution.recovered.delivered_share == 1 and solution.minimum_budget > 200
    assert grounds.leaves_out(solution) and "only by overloading" in grounds.reconnection(network, solution)
    assert key_figures(network, solution)[-1].alert


def test_demand_that_never_fitted_is_warned_of_once(valley):
    network = replace(valley.network, demand={("Port", "Hamlet"): 200})
    solution = solve(network, valley.scenario)
    assert sum("Even before" in warning for warning in cautions.warnings(network, solution)) == 1


def test_a_lone_repair_has_the_payback_of_its_plan(valley):
    project = edits.change_links(valley, ["trunk"], repair_cost=41_000)
    network, solution = project.network, explained(project, budget=41_000)
    table = repair_table(network, solution, repairs_in(network, solution.recovered), "panel")
    assert "pays for itself in 11 days" in answer(network, solution).headline  # 41,000 / 4,000 = 10.25
    assert table.rows[0][[column.key for column in table.columns].index("payback")].text == "11"
