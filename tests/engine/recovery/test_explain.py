from dataclasses import replace

import pytest

from engine.control import Stop
from engine.model.errors import Cancelled, InputError
from engine.model.scenario import Scenario
from engine.recovery.explain import explain
from engine.recovery.planning import assign, solve
from tests.oracles import hamlet, rescaled, small_network, with_shortfall_cost

TABLE_7 = Scenario(losses={"6": 1, "14": 1, "16": 1}, budget=6000)


def explained(network, scenario):
    solution = solve(network, scenario)
    return solution, explain(network, solution)


def test_a_top_up_keeps_the_plan_where_a_larger_budget_would_choose_another_bridge():
    bridges = [("p", "a", 50, {"whole_repair": True}), ("p", "b", 50, {"whole_repair": True, "repair_cost": 108.0})]
    network = small_network(bridges, {("p", "a"): 10, ("p", "b"): 30})
    solution, why = explained(network, Scenario(losses={"pa": 1, "pb": 1}, budget=100, aim="cost"))
    assert solution.recovered.plan == why.top_up_plan == {"pa": 1} and why.larger_plan == {"pb": 1}
    assert why.top_up.total_cost == pytest.approx(solution.recovered.total_cost)
    assert why.larger_changes_plan and why.with_larger_budget.beats(why.top_up)
    assert (solution.minimum_budget, why.to_reconnect) == (208, 108)


@pytest.mark.parametrize("aim", ["time", "cost"])
@pytest.mark.parametrize("steps", [0, 4])
def test_a_true_top_up_is_no_change_of_plan(example, aim, steps):
    solution, why = explained(example.network, replace(TABLE_7, aim=aim, steps=steps))
    assert all(why.top_up_plan[link] >= level for link, level in solution.recovered.plan.items())
    assert solution.recovered.spent < why.top_up.spent <= 6600 * (1 + 1e-9) and why.top_up.beats(solution.recovered)
    assert why.top_up.value == pytest.approx(assign(example.network, solution.scenario, why.top_up_plan).value)
    assert not why.larger_changes_plan and why.to_reconnect is None
    assert [trial.changes_plan for trial in why.shortfall_trials] == [False, False] * (aim == "cost")


def test_a_higher_shortfall_cost_turns_the_plan_towards_the_hamlet():
    network = with_shortfall_cost(hamlet(), 100_000)
    solution, why = explained(
        network, Scenario(losses={"trunk": 1, "bridge": 1}, budget=500, behaviour="ue", aim="cost")
    )
    lower, higher = why.shortfall_trials
    assert solution.recovered.plan == lower.plan == pytest.approx({"trunk": 1})
    assert not lower.changes_plan and lower.effect == lower.present
    assert (higher.changes_plan, higher.plan, higher.shortfall_cost) == (True, {"bridge": 1}, 300_000)
    assert higher.present.total_cost == pytest.approx(252_900 + 5 * 300_000)
    assert higher.effect.total_cost == pytest.approx(1_138_050 + 50.0625)


def test_a_better_plan_that_the_first_search_missed_is_not_blamed_on_the_shortfall_cost(example):
    scenario = replace(TABLE_7, aim="cost")
    poor = assign(example.network, scenario, {"6": 0.6, "14": 1})
    why = explain(example.network, replace(solve(example.network, scenario), recovered=poor))
    assert not any(trial.changes_plan for trial in why.shortfall_trials)


def test_a_section_is_dropped_as_one():
    links = [("p", "a", 10, {"section": "N7"}), ("a", "w", 10, {"section": "N7"}), ("p", "w", 10, {"cost": 99.0})]
    network, scenario = (
        small_network(links, {("p", "w"): 4}),
        Scenario(losses={"pa": 1, "aw": 1}, budget=200, aim="cost"),
    )
    solution, why = explained(network, scenario)
    assert why.without["pa"] == why.without["aw"] and why.without["pa"].spent == 0
    assert why.without["pa"].total_cost == pytest.approx(solution.damaged.total_cost)


def test_a_stop_cancels_and_an_outdated_solution_is_refused(example):
    solution, stop = solve(example.network, TABLE_7), Stop()
    stop.request()
    with pytest.raises(Cancelled):
        explain(example.network, solution, stop)
    with pytest.raises(InputError, match="Solve again"):
        explain(rescaled(example.network, time=2), solution)
