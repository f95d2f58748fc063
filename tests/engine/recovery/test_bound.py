import json
import threading
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from pyscipopt import SCIP_STAGE, Eventhdlr, Model

from engine.control import Stop
from engine.formats.examples import load_example
from engine.formats.sources import load_damage
from engine.model.errors import InputError
from engine.model.scenario import Scenario, Search
from engine.recovery import bound
from engine.recovery.bound import prove
from engine.recovery.feasibility import least_budget
from engine.recovery.planner import Planner
from engine.recovery.planning import solve
from engine.recovery.programs import piecewise
from engine.recovery.programs.branching import Branching
from engine.recovery.programs.dual_bound import dual_bound
from engine.recovery.programs.hull import build_hull
from engine.recovery.programs.piecewise import Piecewise
from engine.recovery.programs.single_level import SingleLevelModel
from tests.oracles import (
    awkward_case,
    damage_of,
    in_sections,
    rescaled,
    small_network,
    stepped_plans,
    with_shortfall_cost,
)

TABLE_9 = Scenario(losses=dict.fromkeys(["1", "13", "14", "15"], 1.0), budget=4000)
BRIEF = Search(effort=0.1, particles=6, iterations=3)


def solvable_case(seed, rule, hit=0.35):
    """Every feature of the model, with a budget that is sometimes exactly the least that serves all demand."""
    for attempt in range(seed, 10_000, 101):
        network, scenario = awkward_case(attempt, rule, hit=hit)
        damage = damage_of(network, scenario)
        if (levels := least_budget(damage)) is not None:
            spare = (0, 0.1, 0.3)[seed % 3] * damage.price.sum()
            return network, replace(scenario, budget=damage.spent(levels) + spare, behaviour=("so", "ue")[seed % 2])
    raise AssertionError("no solvable case")


@pytest.mark.parametrize("behaviour, room", [("so", 0.0034), ("ue", 0.0114)])
def test_table_9_is_proven(example, behaviour, room, capfd):
    solution = solve(example.network, replace(TABLE_9, behaviour=behaviour))
    proof = prove(example.network, solution)
    assert proof.closed and proof.lower_bound == pytest.approx(51783.68, rel=1e-4)
    assert replace(solution, proof=proof).room_for_improvement == pytest.approx(room, abs=1e-4)
    assert capfd.readouterr() == ("", "")


def test_the_reference_bounds_are_reached(example, shared, monkeypatch):
    monkeypatch.setattr(bound, "_SCIP_COLUMNS", 0)  # SCIP only confirms these, and has its own tests
    folder = shared / "reference"
    for case in json.loads((folder / "cases.json").read_text()):
        if case["network"] == "paper" and case["behaviour"] == "so" and "lower_bound" in case:
            losses = load_damage(folder / case["damage"], example.network).losses
            scenario = Scenario(losses=losses, slowdown=case["slowdown"], budget=case["budget"])
            proof = prove(example.network, solve(example.network, scenario, BRIEF))
            assert proof.closed and proof.lower_bound == pytest.approx(case["lower_bound"], rel=5e-4)
            assert proof.lower_bound <= case["best_time"]


@pytest.mark.parametrize("rule", ["hard", "soft"])
@pytest.mark.parametrize("seed", range(12))
def test_no_bound_exceeds_any_plan(seed, rule):
    """Not even with the routes that are quickest, and whether or not the bound was closed."""
    network, scenario = solvable_case(seed, rule)
    damage, rng = damage_of(network, scenario), np.random.default_rng(seed)
    quickest, floor = SingleLevelModel(damage, scenario.budget, None), least_budget(damage)
    hull = build_hull(damage, scenario.budget * (1 + 2e-9), 10_000, None)
    search, unit = Branching(hull, 1e-4), hull.curves.unit
    search.run(most_nodes=60)
    plans = [floor, quickest.improve([floor])]
    for _ in range(10):
        plans.append(levels := floor.copy())
        for repair in rng.permutation(len(floor)):
            wanted = levels.copy()
            wanted[repair] = max(floor[repair], damage.upper[repair] * (1 if damage.whole[repair] else rng.random()))
            if damage.spent(wanted) <= scenario.budget:
                levels[:] = wanted
    least = min(quickest.assign(levels).effect.value for levels in plans)
    assert 0 < dual_bound(quickest, None) <= min(least, search.best_value * unit) * (1 + 1e-7)
    assert search.bound * unit <= least * (1 + 1e-7)
    assert search.bound * unit <= solve(network, scenario, BRIEF).recovered.total_time * (1 + 1e-7)


@pytest.mark.parametrize("rule", ["hard", "soft"])
@pytest.mark.parametrize("seed", range(5))
def test_scip_and_the_branching_reach_the_same_optimum(seed, rule):
    network, scenario = solvable_case(seed, rule, hit=0.2)
    damage = damage_of(network, scenario)
    hulls = [build_hull(damage, scenario.budget * (1 + 2e-9), 10_000, None) for _ in range(2)]
    search = Branching(hulls[0], 1e-4)
    search.run(most_nodes=2000)
    program = Piecewise(hulls[1], [], 1e-3, 2 * search.best_value, Stop())
    program.run(seconds=600)
    assert search.finished and program.finished
    assert program.bound <= search.best_value * (1 + 1e-6) and search.bound <= program.best_value * (1 + 1e-6)


def priced_case(seed, rule, sections, steps):
    network, scenario = in_sections(*awkward_case(seed, rule, whole=seed % 2, hit=0.5), sections, steps)
    budget = 0.4 * damage_of(network, scenario).price.sum()
    return with_shortfall_cost(network, (200, 1500)[seed % 2]), replace(scenario, budget=budget, aim="cost")


@pytest.mark.parametrize("rule", ["hard", "soft"])
@pytest.mark.parametrize("seed", range(4))
def test_each_bound_on_the_cost_of_stepped_sections_agrees_with_enumeration(seed, rule):
    network, scenario = priced_case(seed, rule, *((4, 2), (3, 4))[seed // 2])
    planner = Planner.of(network, scenario)
    damage, evaluator, budget = planner.damage(scenario), planner.evaluator(), scenario.budget
    best = min(evaluator.effect(damage, plan).value for plan in stepped_plans(damage) if damage.spent(plan) <= budget)
    hulls = [build_hull(damage, budget, 10_000, None) for _ in range(2)]
    search, unit = Branching(hulls[0], 1e-4), hulls[0].curves.unit
    search.run(most_nodes=500)
    program = Piecewise(hulls[1], [], 1e-3, 2 * best / unit, Stop())
    program.run(seconds=600)
    assert best * (1 - 2e-4) <= search.bound * unit <= best * (1 + 1e-6)
    assert best * (1 - 2e-3) <= program.bound * unit <= best * (1 + 1e-6)
    assert 0 < dual_bound(SingleLevelModel(damage, budget, None), None) <= best * (1 + 1e-6)


@pytest.mark.parametrize("rule", ["hard", "soft"])
@pytest.mark.parametrize("seed", range(4))
def test_no_bound_on_the_cost_exceeds_a_plan_and_for_coordinated_carriers_it_closes(seed, rule, monkeypatch):
    monkeypatch.setattr(bound, "_SCIP_COLUMNS", 0)
    network, scenario = priced_case(seed, rule, 4, 0)
    solution, planner = solve(network, scenario), Planner(network, "ue", aim="cost")
    proof, damage, rng = prove(network, solution), planner.damage(scenario), np.random.default_rng(seed)
    assert proof.closed and replace(solution, proof=proof).room_for_improvement < 3e-4
    for _ in range(5):
        levels = rng.random(damage.size) * damage.upper
        levels = damage.rounded_down(levels * min(1, scenario.budget / damage.spent(levels)))
        assert proof.lower_bound <= planner.score(scenario, damage.plan(levels)).total_cost


def test_whole_repairs_equal_enumeration(example):
    links = {key: replace(link, whole_repair=True, cost=0.0) for key, link in example.network.links.items()}
    network = replace(example.network, links=links)  # with no money cost, coordinated carriers minimise time too
    planner, plans = Planner(network, "so"), product((0, 1), repeat=4)
    scores = [planner.score(TABLE_9, dict(zip(TABLE_9.losses, plan, strict=True))) for plan in plans]
    best = min(score.total_time for score in scores if score.total_time and score.spent <= 4000)
    assert best * (1 - 2e-4) <= prove(network, solve(network, TABLE_9)).lower_bound <= best


@pytest.mark.parametrize("volume, money, time", [(1e-3, 1e6, 1e6), (1e6, 1e-3, 1e-3)])
def test_units_change_nothing(example, volume, money, time):
    network = rescaled(example.network, volume, money, time)
    proof = prove(network, solve(network, replace(TABLE_9, budget=4000 * money)))
    assert proof.closed and proof.lower_bound / volume / time == pytest.approx(51783.68, rel=1e-4)


def test_a_vast_link_gives_a_bound_below_the_plan():
    network = small_network([("p", "w", 1e12), ("p", "a", 9), ("a", "w", 9)], {("p", "w"): 7})
    solution = solve(network, Scenario(losses={"pw": 1}, slowdown=1, budget=50))
    assert solution.recovered.total_time == pytest.approx(10.5)
    assert 10.49 < prove(network, solution).lower_bound <= 10.5


def test_a_network_too_large_to_branch_on_gets_the_bound_of_full_repair(example, monkeypatch):
    monkeypatch.setattr(bound, "_HULL_COLUMNS", 0)
    proof = prove(example.network, solve(example.network, TABLE_9))
    assert not proof.closed and 49_000 < proof.lower_bound < 50_357.77


def test_no_time_gives_no_bound(example):
    proof = prove(example.network, solve(example.network, TABLE_9), time_limit=0)
    assert (proof.lower_bound, proof.closed) == (None, False)


def test_a_stop_during_scip_keeps_the_bound_so_far(monkeypatch):
    project, stop, run = load_example("coast"), Stop(), Branching.run
    solution = solve(project.network, project.scenarios[1], BRIEF)
    timer = threading.Timer(0.5, stop.request)

    def one_node(self, hull, until, watch):
        run(search := Branching(hull, 1e-4), most_nodes=1)
        self._record(search.bound * hull.curves.unit, np.inf)
        timer.start()
        return []

    monkeypatch.setattr(bound._Bounds, "_branch", one_node)
    proof = prove(project.network, solution, time_limit=3600, stop=stop)
    timer.join()
    assert not proof.closed and 0 < proof.lower_bound < solution.recovered.total_time


def test_a_stop_while_scip_is_initialising_raises_nothing(example, monkeypatch, capfd):
    stop, passed_on, stages, errors = Stop(), threading.Event(), [], []

    class StopAtTheStart(Eventhdlr):
        def eventinitsol(self):
            stages.append(self.model.getStage())
            stop.request()
            passed_on.wait(30)

    class Watched(Model):
        def optimizeNogil(self):
            self.includeEventhdlr(StopAtTheStart(), "stop", "")
            super().optimizeNogil()

        def setRealParam(self, name, value):
            super().setRealParam(name, value)
            passed_on.set()

    monkeypatch.setattr(piecewise, "Model", Watched)
    monkeypatch.setattr(threading, "excepthook", errors.append)
    solution = solve(example.network, TABLE_9, BRIEF)
    proof = prove(example.network, solution, stop=stop)
    assert stages == [SCIP_STAGE.INITSOLVE] and passed_on.is_set()
    assert not errors and capfd.readouterr() == ("", "")
    assert 0 < proof.lower_bound <= solution.recovered.total_time


def test_a_stranded_solution_has_no_bound(example):
    solution = solve(example.network, Scenario(losses={"6": 1, "14": 1, "16": 1}))
    assert prove(example.network, solution).lower_bound is None


def test_an_outdated_solution_is_refused(example):
    with pytest.raises(InputError, match="Solve again"):
        prove(rescaled(example.network, time=2), solve(example.network, TABLE_9))
