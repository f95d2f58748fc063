import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from gettext import NullTranslations
from itertools import product

import numpy as np
import pytest
from scipy.integrate import quad

from engine import Cancelled, InputError, Network, Scenario, Search, Stop, assign, load, solve
from engine.formats.sources import load_damage
from engine.language.current import Language, speaking
from engine.language.text import retranslated
from engine.model.errors import Overloaded
from engine.recovery.explain import explain
from engine.recovery.planner import Planner
from engine.recovery.planning import minimum_budget
from tests.oracles import awkward_case, rescaled, small_network
from tests.support import random_network, random_scenario

ATTACK = Scenario(losses=dict.fromkeys(["6", "14", "16"], 1.0), budget=4000)
METHODS = pytest.mark.parametrize("method", ["best", "pso"])
QUICK = {"effort": 0.1, "particles": 8, "iterations": 5}


def tight_case(seed, origins=1, **settings):
    """Congested enough for repairs to matter."""
    network = random_network(seed, nodes=9, origins=origins, varied=seed % 2 == 1, **settings)
    return network, random_scenario(seed, network, damaged=8, budget_share=0.3, behaviour=("so", "ue")[seed // 2 % 2])


def with_whole_repairs(network):
    return replace(network, links={key: replace(link, whole_repair=True) for key, link in network.links.items()})


def served_awkward_cases(rule, count):
    for seed in range(1000):
        network, scenario = awkward_case(seed, rule)
        try:
            least = minimum_budget(network, scenario)
        except Overloaded:
            continue
        if least is not None:
            yield network, replace(scenario, budget=least, behaviour=("so", "ue")[seed % 2])
            if not (count := count - 1):
                return


@METHODS
@pytest.mark.parametrize("rule", ["hard", "soft"])
@pytest.mark.parametrize("spare", [0, 1500])
def test_plans_keep_budget_pins_and_whole_repairs_from_the_least_budget_up(method, rule, spare):
    for network, scenario in served_awkward_cases(rule, 10):
        scenario = replace(scenario, budget=scenario.budget + spare)
        recovered = solve(network, scenario, Search(method, **QUICK)).recovered
        assert recovered.status == "served" and recovered.converged
        assert recovered.spent <= scenario.budget * (1 + 1e-9)
        for link, state in recovered.links.items():
            assert state.repair == scenario.pins.get(link, state.repair)
            assert state.repair in (0, 1) or not network.links[link].whole_repair
            assert max(state.flow, state.flow_back or 0) <= state.capacity or rule == "soft"
        assert recovered == assign(network, scenario, recovered.plan)


def test_a_little_under_the_least_budget_is_stranded():
    for network, scenario in served_awkward_cases("hard", 10):
        short = replace(scenario, budget=scenario.budget * (1 - 1e-5))
        pinned = sum(network.links[link].repair_cost * short.losses[link] * level for link, level in short.pins.items())
        if short.budget > pinned:
            solution = solve(network, short)
            assert solution.recovered.status == "stranded" and solution.recovered.delivered_share < 1
            assert solution.minimum_budget == scenario.budget


@pytest.mark.parametrize("seed", range(12))
def test_best_is_no_worse_than_the_papers_swarm_or_no_repair_and_wastes_nothing(seed):
    network, scenario = tight_case(seed)
    solution, planner = solve(network, scenario), Planner(network, scenario.behaviour)
    best = solution.recovered
    assert best.resilience >= solve(network, scenario, Search("pso")).recovered.resilience * (1 - 1e-6)
    assert best.resilience >= solution.damaged.resilience
    for link in best.plan:
        assert planner.score(scenario, {**best.plan, link: 0}).resilience < best.resilience or not best.resilience


@pytest.mark.parametrize(("origins", "rule"), [(1, "hard"), (2, "hard"), (2, "soft")])
@pytest.mark.parametrize("seed", range(3))
def test_whole_repairs_match_enumeration_whether_listed_or_searched(monkeypatch, seed, origins, rule):
    network, scenario = tight_case(seed, origins, capacity_rule=rule)
    network, scenario = with_whole_repairs(network), replace(scenario, budget=scenario.budget * 1.5)
    planner = Planner(network, scenario.behaviour)
    plans = (dict(zip(scenario.losses, levels, strict=True)) for levels in product((0, 1), repeat=len(scenario.losses)))
    damage = planner.damage(scenario)
    affordable = [plan for plan in plans if damage.spent(damage.levels(plan)) <= scenario.budget]
    expected = max(planner.score(scenario, plan).resilience for plan in affordable)
    assert planner.recommend(scenario, Search()).resilience == pytest.approx(expected, rel=1e-6)
    monkeypatch.setattr("engine.recovery.search.best.list_plans", lambda *arguments, **options: None)
    assert planner.recommend(scenario, Search()).resilience == pytest.approx(expected, rel=1e-6)


def test_a_repair_that_would_slow_freight_is_not_made():
    """Carriers would take the cheap, slow road if it were open."""
    slow = {"id": "slow", "free_flow_time": 5.0, "cost": 0.0}
    network = small_network([("a", "b", 500, slow), ("a", "b", 500, {"cost": 90.0})], {("a", "b"): 100})
    recovered = solve(network, Scenario(losses={"slow": 1.0}, budget=1000)).recovered
    assert recovered.plan == {} and recovered.resilience > 1


def test_a_repair_goes_no_further_than_helps():
    network = small_network([("a", "b", 400)], {("a", "b"): 100}, alpha=0.0)
    recovered = solve(network, Scenario(losses={"ab": 1.0}, slowdown=0, budget=1000)).recovered
    assert recovered.plan == {"ab": pytest.approx(0.25)}


def test_a_corridor_is_rebuilt_although_none_of_its_links_helps_alone():
    chain = [(a, b, 200) for a, b in zip("abcde", "bcdez", strict=True)]
    network = small_network([*chain, ("a", "z", 200, {"free_flow_time": 30.0})], {("a", "z"): 100})
    scenario = Scenario(losses={a + b: 1.0 for a, b, _ in chain}, budget=500)
    assert solve(network, scenario).recovered.plan == dict.fromkeys(scenario.losses, 1)


def test_a_quick_corridor_is_found_although_carriers_would_prefer_a_cheap_one():
    quick = [(a, b, 200, {"cost": 1e3}) for a, b in zip("abcdefgh", "bcdefghz", strict=True)]
    decoys = [("a", end, 200) for end in "ijklmnopqrstuvw"]
    cheap, detour = ("a", "z", 200, {"free_flow_time": 20.0}), ("y", "z", 200, {"free_flow_time": 30.0, "cost": 1e5})
    network = small_network([*quick, *decoys, cheap, ("a", "y", 200), detour], {("a", "z"): 100})
    scenario = Scenario(losses={a + b: 1.0 for a, b, *_ in [*quick, *decoys, cheap]}, budget=800)
    assert solve(network, scenario).recovered.plan == {a + b: 1 for a, b, *_ in quick}


def test_a_swarm_that_finds_nothing_feasible_falls_back_on_the_exact_test(example):
    scenario = replace(ATTACK, losses=dict.fromkeys(example.network.links, 0.9))
    scenario = replace(scenario, budget=minimum_budget(example.network, scenario))
    solution = solve(example.network, scenario, Search("pso", **QUICK))
    assert solution.recovered.status == "served" and "feasibility test" in solution.notes[0]
    assert all(step.best is None for step in solution.history)


@METHODS
@pytest.mark.parametrize("origins", [1, 2])
def test_the_same_seed_gives_the_same_run_on_any_number_of_threads(method, origins):
    network, scenario = tight_case(2, origins)
    planner, search = Planner(network, scenario.behaviour), Search(method, seed=7, **QUICK)
    alone = planner.recommend(scenario, search)
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda _: planner.recommend(scenario, search), range(4))) == [alone] * 4
    runs = [solve(network, scenario, replace(search, seed=seed)).history for seed in (7, 7, 8)]
    assert runs[0] == runs[1] != runs[2]


@METHODS
def test_progress_is_reported_and_a_stop_keeps_the_best_so_far(example, method):
    stop, reports = Stop(), []

    def watch(progress):
        reports.append(progress)
        if len(reports) == 3:
            stop.request()

    solution = solve(example.network, ATTACK, Search(method), watch, stop)
    assert solution.stopped and [report.step for report in reports][:2] == list(solution.history[:2])
    assert [step.iteration for step in solution.history] == [1, 2, 3]
    assert solution.recovered.total_time == pytest.approx(reports[-1].step.best)
    with pytest.raises(Cancelled):
        solve(example.network, ATTACK, stop=stop)


@METHODS
def test_no_time_at_all_still_gives_a_plan_that_serves_all_demand(example, method):
    solution = solve(example.network, ATTACK, Search(method, time_limit=0))
    assert solution.stopped and solution.recovered.status == "served"


def test_the_papers_swarm_takes_its_parameters(example):
    assert len(solve(example.network, ATTACK, Search("pso")).history) == 50
    still = Search("pso", particles=5, iterations=4, own_pull=0, swarm_pull=0, first_speed=0)
    history = solve(example.network, replace(ATTACK, budget=9000), still).history
    assert len(history) == 4 and len({(step.best, step.median) for step in history}) == 1


@pytest.mark.parametrize("origins, iterations", [(1, 700), (2, 6)])
def test_a_swarm_finds_the_same_plan_watched_or_not(origins, iterations):
    network, scenario = tight_case(2, origins)
    planner, search, seen = Planner(network, scenario.behaviour), Search("pso", iterations=iterations), []
    assert planner.recommend(scenario, search, progress=seen.append) == planner.recommend(scenario, search)
    assert len(seen) == iterations


def test_the_swarm_moves_by_equations_17_and_18(example):
    planner, random, shape = Planner(example.network, "so"), np.random.default_rng(0), (40, 3)
    damage = planner.damage(ATTACK)
    positions, velocities = random.random(shape), random.uniform(-4, 4, shape)
    own_best, own_time = positions.copy(), np.full(40, np.inf)
    rich = replace(ATTACK, losses=dict.fromkeys(ATTACK.losses, 0.2), budget=700)  # no plan strands freight
    for number, step in enumerate(solve(example.network, rich, Search("pso", iterations=5)).history, 1):
        positions = positions.clip(0, 1)
        positions *= 700 / np.maximum(positions @ (0.2 * damage.price), 700)[:, None]
        times = np.array([planner.score(rich, damage.plan(levels)).total_time for levels in positions])
        assert (step.best, step.median) == pytest.approx((min(*times, *own_time), sorted(times)[20]), rel=1e-7)
        own_best[times < own_time], own_time = positions[times < own_time], np.minimum(times, own_time)
        velocities = (0.9 - 0.1 * number) * velocities + 2 * random.random(shape) * (own_best - positions)
        velocities += 2 * random.random(shape) * (own_best[own_time.argmin()] - positions)
        positions = positions + velocities


@METHODS
def test_a_given_start_is_never_lost(example, method):
    score = Planner(example.network, "so").recommend(ATTACK, Search(method, time_limit=0), [{"6": 5 / 6}, {"6": 1}])
    assert score.plan == {"6": 5 / 6}


@pytest.mark.parametrize("origins", [1, 2])
@pytest.mark.parametrize("scale", [1e-3, 1e6])
def test_units_and_the_order_of_rows_do_not_change_the_answer(origins, scale):
    network, scenario = tight_case(4, origins)
    expected, rng = solve(network, scenario).recovered, np.random.default_rng(0)
    other = rescaled(network, volume=scale, money=scale, time=scale)
    nodes, links = (rng.permutation(list(items.values())) for items in (other.nodes, other.links))
    other = Network.of(nodes, links, other.demand, other.settings)
    found = solve(other, replace(scenario, budget=scenario.budget * scale)).recovered
    assert found.total_time == pytest.approx(expected.total_time * scale**2, rel=1e-5)
    assert found.plan == pytest.approx(expected.plan, abs=0.01)


def test_an_overloaded_network_is_an_input_error_that_names_the_bottleneck():
    network = small_network([("a", "b", 500), ("b", "c", 60, {"id": "narrow"})], {("a", "c"): 100})
    with pytest.raises(Overloaded, match="narrow") as error:
        solve(network, Scenario())
    assert error.value.links == ("narrow",)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"losses": {"99": 1.0}}, "99"),
        ({"losses": {6: 1.0}}, "'6' in quotes"),
        ({"pins": {"6": 1.0}}, "pinned repairs cost 4,800"),
        ({"budget": None}, "budget is missing"),
        ({"slowdown": 1e308}, "0 to 1,000,000"),
    ],
)
def test_impossible_scenarios_are_input_errors(example, changes, message):
    with pytest.raises(InputError, match=message):
        solve(example.network, replace(ATTACK, **changes))


def test_a_plan_with_numbers_for_ids_is_an_input_error(example):
    with pytest.raises(InputError, match="'6' in quotes"):
        assign(example.network, ATTACK, {6: 1})


def test_a_stranded_plan_finishes_the_free_repairs_that_it_uses():
    links = [("a", "b", 100, {"repair_cost": 0.0}), ("a", "c", 100)]
    network = small_network(links, {("a", "b"): 30, ("a", "c"): 30})
    outcome = solve(network, Scenario(losses={"ab": 1.0, "ac": 1.0})).recovered
    assert (outcome.status, outcome.plan, outcome.spent) == ("stranded", {"ab": 1}, 0)


def test_resilience_is_not_called_converged_if_the_undamaged_time_is_not(example):
    planner = Planner(example.network, "so")
    planner.undamaged = replace(planner.undamaged, flows=replace(planner.undamaged.flows, gap=0.01, converged=False))
    outcome = planner.outcome(ATTACK, {"6": 1})
    assert (outcome.converged, outcome.gap) == (False, 0.01)


def test_pins_that_rule_out_full_service_leave_no_least_budget(example):
    solution = solve(example.network, replace(ATTACK, pins={"6": 0, "14": 0}))
    assert solution.minimum_budget is None and solution.recovered.status == "stranded"


@pytest.mark.parametrize("rule", ["hard", "soft"])
def test_nothing_delivered_and_nothing_damaged(rule):
    network = small_network([("a", "b", 500)], {("a", "b"): 100}, capacity_rule=rule)
    cut_off = solve(network, Scenario(losses={"ab": 1.0})).recovered
    assert (cut_off.delivered_share, cut_off.service["b"].mean_time, cut_off.links["ab"].time) == (0, None, None)
    whole = solve(network, Scenario(budget=50))
    assert (whole.recovered.resilience, whole.recovered.spent, whole.minimum_budget) == (1, 0, 0)


def test_figures_of_a_two_way_link_with_other_traffic():
    fields = {"two_way": True, "background_flow": 100.0, "free_flow_time": 2.0, "cost": 3.0, "beta": 2.5}
    network = small_network([("a", "b", 1000, fields)], {("a", "b"): 300, ("b", "a"): 60})
    outcome = assign(network, Scenario(losses={"ab": 0.8}, slowdown=2, behaviour="ue"), {"ab": 0.5})

    def time(flow):
        return 2 * (1 + 2 * 0.4) * (1 + 0.5 * (flow / 600 + 0.1) ** 2.5)

    state = outcome.links["ab"]
    assert (state.flow, state.flow_back, state.capacity, state.spent) == pytest.approx((300, 60, 540, 40))
    assert (state.time, state.time_back, state.congestion) == pytest.approx((time(300), time(60), 0.6))
    assert outcome.objective == pytest.approx(3 * 360 + 10 * (quad(time, 0, 300)[0] + quad(time, 0, 60)[0]))
    assert outcome.service["a"].mean_time == pytest.approx(time(60))


def test_explanation_prices_each_repair_and_more_money(example):
    explanation = explain(example.network, solve(example.network, replace(ATTACK, budget=6000)))
    assert explanation.without["14"].total_time == assign(example.network, ATTACK, {"6": 1}).total_time
    assert explanation.without["6"].total_time is None
    richer = solve(example.network, replace(ATTACK, budget=6600)).recovered
    assert explanation.larger_budget == pytest.approx(6600)
    assert explanation.with_larger_budget.total_time == pytest.approx(richer.total_time)


@pytest.mark.parametrize(("networks", "seeds"), [(("paper", "mesh"), 5), (("region", "ports", "design-10"), 1)])
def test_reference_cases_reach_the_best_time_known(shared, networks, seeds):
    folder = shared / "reference"
    cases = [case for case in json.loads((folder / "cases.json").read_text()) if case["network"].startswith(networks)]
    assert cases
    for case, seed in product(cases, range(seeds)):
        network = load(folder / case["network"]).network
        losses = load_damage(folder / case["damage"], network).losses
        scenario = Scenario(case["name"], losses, case["slowdown"], case["budget"], case["behaviour"])
        solution = solve(network, scenario, Search(seed=seed))
        assert (solution.recovered.total_time or 0) <= case.get("best_time", 0) * (1 + 1e-4), (case["name"], seed)
        assert (solution.recovered.status == "served") == ("best_time" in case)
        assert solution.minimum_budget == pytest.approx(case.get("minimum_budget", 0), abs=0.02)


class Shouting(NullTranslations):
    def gettext(self, message):
        return message.replace("converge", "CONVERGE")


@pytest.mark.parametrize("language", [Language(), Language("xx", Shouting())])
def test_notes_tell_of_traffic_that_did_not_converge_and_warnings_do_so_once(example, monkeypatch, language):
    outcome_at = Planner.outcome_at
    monkeypatch.setattr(Planner, "outcome_at", lambda *given: replace(outcome_at(*given), converged=False, gap=0.01))
    with speaking(language):
        solution = solve(example.network, ATTACK, Search(effort=0.1))
    assert sum("did not converge" in retranslated(note) for note in solution.notes) == 3
    assert len(solution.warnings) == len(solution.notes)
