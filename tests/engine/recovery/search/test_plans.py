"""Whole searches, under both aims."""

from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest

from engine import Scenario, Search, Stop, solve
from engine.recovery.planner import Planner
from engine.recovery.recommendation import recommend
from tests.oracles import awkward_case, hamlet, in_sections, small_network
from tests.support import random_network, random_scenario

METHODS = pytest.mark.parametrize("method", ["best", "pso"])
SOLVERS = pytest.mark.parametrize(("origins", "rule"), [(1, "hard"), (2, "hard"), (2, "soft")])
QUICK = {"effort": 0.1, "particles": 8, "iterations": 5}


def case(seed, origins=1, rule="hard", nodes=9, damaged=8, **fields):
    network = random_network(seed, nodes, origins, varied=seed % 2 == 1, capacity_rule=rule, shortfall_cost=700.0)
    return network, random_scenario(seed, network, damaged, 0.3, behaviour=("so", "ue")[seed // 2 % 2], **fields)


def best_by_enumeration(network, scenario):
    problem = Planner.of(network, scenario).problem(scenario)
    damage = problem.damage
    plans = map(np.array, product(*(np.arange(steps + 1) / steps for steps in damage.steps)))
    return min(problem.effect(plan).rank for plan in plans if damage.spent(plan) <= scenario.budget)


@SOLVERS
@pytest.mark.parametrize("aim", ["time", "cost"])
@pytest.mark.parametrize(("seed", "steps", "damaged"), [(0, 4, 4), (1, 2, 6), (2, 4, 5)])
def test_stepped_plans_equal_enumeration_listed_or_searched(request, seed, steps, damaged, origins, rule, aim):
    network, scenario = case(seed, origins, rule, damaged=damaged, aim=aim, steps=steps)
    expected = best_by_enumeration(network, scenario)
    assert solve(network, scenario).recovered.rank == pytest.approx(expected, rel=1e-6)
    request.getfixturevalue("unlisted")
    assert solve(network, scenario).recovered.rank == pytest.approx(expected, rel=1e-6)


@METHODS
@pytest.mark.parametrize("rule", ["hard", "soft"])
@pytest.mark.parametrize("seed", range(6))
def test_plans_keep_budget_pins_sections_and_steps_under_the_cost_aim(seed, rule, method):
    network, scenario = awkward_case(seed, rule)
    if seed % 2:
        network, scenario = in_sections(network, scenario, 6, steps=seed - 1)
    planner = Planner(network, "so", aim="cost")
    damage = planner.damage(scenario)
    scenario = replace(scenario, aim="cost", budget=damage.spent(0.8 * damage.lower + 0.2 * damage.upper))
    solution = solve(network, scenario, Search(method, **QUICK))
    levels = damage.levels(solution.recovered.plan)  # refuses a section with different levels
    assert solution.recovered.spent <= scenario.budget * (1 + 1e-9)
    assert (levels == np.clip(damage.rounded_down(levels), damage.lower, damage.upper)).all()
    assert solution.recovered.total_cost <= planner.score(scenario, damage.plan(damage.lower)).total_cost * (1 + 1e-7)


@METHODS
def test_a_few_who_are_cut_off_do_not_keep_the_money_from_the_many(method):
    for aim in ("time", "cost"):
        scenario = Scenario(losses={"trunk": 1.0, "bridge": 1.0}, budget=100, behaviour="ue", aim=aim)
        recovered = solve(hamlet(), scenario, Search(method)).recovered
        assert recovered.plan == {"trunk": pytest.approx(1)} and recovered.unsent == {("Port", "Hamlet"): 5}


@SOLVERS
@pytest.mark.parametrize("seed", range(2))
def test_the_cost_falls_without_a_jump_as_the_budget_grows(seed, origins, rule):
    """A plan with every repair cut by a hair fits a budget a hair smaller, and is nearly as good."""
    network, scenario = case(seed, origins, rule, damaged=5, aim="cost")
    scenario = replace(scenario, behaviour="so", losses=dict.fromkeys(scenario.losses, 1.0))
    planner = Planner.of(network, scenario)
    budgets = np.outer(np.array([0.05, 0.3, 1.0]) * scenario.budget, [1 - 1e-4, 1]).ravel()
    costs = [planner.recommend(replace(scenario, budget=budget), Search()).total_cost for budget in budgets]
    assert all(richer <= poorer * (1 + 1e-4) for poorer, richer in pairwise(costs))
    assert costs[::2] == pytest.approx(costs[1::2], rel=3e-4)
    assert costs[-1] < 0.99 * costs[0]


@pytest.mark.parametrize("quick", ["first", "second"])
def test_among_plans_that_deliver_as_much_for_the_money_the_quickest_wins(quick):
    links = [
        ("a", "b", 100, {"id": key, "free_flow_time": 2.0 if key == quick else 9.0}) for key in ("first", "second")
    ]
    scenario = Scenario(losses={"first": 1.0, "second": 1.0}, budget=50)
    recovered = solve(small_network(links, {("a", "b"): 100}), scenario).recovered
    assert recovered.plan == {quick: pytest.approx(0.5)} and recovered.delivered_share == pytest.approx(0.5)


@METHODS
def test_a_token_opening_is_widened_until_it_serves_its_freight(method):
    """Time alone would give the village's few trucks a crawl, to speed up the many a little more."""
    links = [
        ("a", "b", 1000, {"free_flow_time": 50.0, "repair_cost": 1000.0}),
        ("a", "c", 10, {"free_flow_time": 0.01}),
    ]
    network = small_network(links, {("a", "b"): 900, ("a", "c"): 5}, capacity_rule="soft")
    solution = solve(network, Scenario(losses={"ab": 0.9, "ac": 1.0}, budget=400), Search(method))
    recovered = solution.recovered
    assert recovered.status == "served" and not recovered.crawling
    assert recovered.links["ac"].spent == pytest.approx(solution.minimum_budget, rel=1e-3)
    assert recovered.spent == pytest.approx(400)


def test_awkward_levels_are_rounded_only_if_that_costs_next_to_nothing(monkeypatch):
    def plan(time):
        links = [("a", "b", 100, {"free_flow_time": time}), ("a", "c", 100), ("a", "d", 100, {"free_flow_time": 100.0})]
        network = small_network(links, {("a", "b"): 50, ("a", "c"): 50, ("a", "d"): 50})
        return solve(network, Scenario(losses={"ab": 0.1, "ac": 0.1}, slowdown=0.1, budget=10.2)).recovered.plan

    assert plan(1.27) == {"ab": 1}
    monkeypatch.setattr("engine.recovery.tidy.ROUNDING_COST", -1)
    assert 0 < plan(1.27)["ac"] < 0.05
    monkeypatch.undo()
    links = [("a", "b", 100), ("a", "c", 1000)]
    network = small_network(links, {("a", "b"): 90, ("a", "c"): 10})
    needed = solve(network, Scenario(losses={"ab": 1.0, "ac": 1.0}, budget=99)).recovered
    assert needed.status == "served" and 0.9 < needed.plan["ab"] < 1 and 0 < needed.plan["ac"] < 0.05


@pytest.mark.parametrize(("method", "routes"), [("best", False), ("best", True), ("pso", False)])
@pytest.mark.parametrize("rule", ["hard", "soft"])
def test_one_search_gives_the_same_run_on_any_number_of_threads(request, monkeypatch, method, routes, rule):
    monkeypatch.setattr("engine.recovery.search.run._WORTH_THREADS", 0)
    if routes:
        request.getfixturevalue("on_routes")
    network, scenario = case(3, 3, rule, nodes=16, damaged=18, aim="time" if rule == "hard" else "cost")
    planner, search = Planner.of(network, scenario), Search(method, seed=5, **{**QUICK, "effort": 0.2})
    first, *others = (
        recommend(planner.problem(scenario), scenario.budget, search, [], report, Stop(), threads)
        for threads, report in ((1, print), (3, print), (8, None))
    )
    assert all((other.levels == first.levels).all() for other in others)
    assert others[0].history == first.history


def test_the_history_starts_at_the_first_feasible_plan_and_shows_each_particle(example):
    scenario = Scenario(losses=dict.fromkeys(["6", "14", "16"], 1.0), budget=6000)
    solution = solve(example.network, scenario)
    first, last = solution.history[0], solution.history[-1]
    assert first.assignments == 1 and first.best > 1.2 * last.best
    assert len(last.particles) == 8 and min(filter(None, last.particles)) == pytest.approx(last.best)
    assert all(a.assignments <= b.assignments and a.best >= b.best for a, b in pairwise(solution.history))
    assert not last.improving and not solution.notes


@METHODS
def test_a_search_that_ends_while_it_gains_says_so(monkeypatch, method):
    monkeypatch.setattr("engine.recovery.search.stopping._LIMIT", 0.02)
    network, scenario = case(1, nodes=40, damaged=40, aim="cost")
    solution = solve(network, scenario, Search(method, particles=10, iterations=3))
    assert solution.history[-1].improving and "still improving" in solution.notes[0]


@pytest.mark.parametrize("aim", ["time", "cost"])
@pytest.mark.parametrize("carriers", ["unlisted", "on_routes"])
def test_a_stopped_search_pays_for_no_link_that_nothing_uses_unless_it_is_pinned(request, carriers, aim):
    request.getfixturevalue(carriers)
    roads = [("a", "z", 200), ("a", "x", 100), ("a", "y", 100)]
    network = small_network(roads, {("a", "z"): 100}, shortfall_cost=500.0)
    scenario = Scenario(losses={"az": 1.0, "ax": 1.0, "ay": 1.0}, pins={"ay": 0.5}, budget=1e9, aim=aim)
    stop = Stop()
    score = Planner.of(network, scenario).recommend(
        scenario, Search(), [{"az": 1.0, "ax": 1.0, "ay": 0.5}], lambda _: stop.request(), stop
    )
    assert stop.requested and score.plan == {"az": 1.0, "ay": 0.5}
