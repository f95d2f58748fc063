import itertools
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from engine.control import Stop
from engine.formats.project_file import read_project, write_project
from engine.model import edits
from engine.model.errors import InputError
from engine.model.network import Link, Network, Node, Settings
from engine.model.project import Project
from engine.model.scenario import Scenario, Search
from engine.model.works import Works
from engine.recovery.planning import assign
from engine.scheduling import scheduler
from engine.scheduling.scheduler import reorder, schedule
from tests.support import random_network


def disaster(seed, damaged=5, **works):
    """Hard capacities, and a town whose only road is destroyed."""
    rng = np.random.default_rng(seed)
    base = random_network(seed, nodes=7, origins=1 + seed % 2, shortfall_cost=900.0)
    spur = Link("spur", "N5", "Town", 300.0, 1.0, 5.0, 900.0, whole_repair=True)
    nodes, demand = [*base.nodes.values(), Node("Town", "warehouse")], {**base.demand, ("N0", "Town"): 15.0}
    network = Network.of(nodes, [*base.links.values(), spur], demand, base.settings)
    flows = assign(network).links
    busiest = sorted(base.links, key=lambda link: -flows[link].flow)[: damaged - 1]
    losses = {"spur": 1.0} | {link: float(rng.choice([0.7, 1.0])) for link in busiest}
    days = {link: float(rng.uniform(3, 40)) for link in losses}
    budget = 0.6 * sum(network.links[link].repair_cost * loss for link, loss in losses.items())
    behaviour = ("so", "ue")[seed // 2 % 2]
    return network, Scenario("Flood", losses, 2.0, budget, behaviour, aim="cost", days=days, works=Works(**works))


def loss_by_hand(network, scenario):
    """The loss of an order of (link, level), worked out from MODEL.md with nothing of the scheduler."""
    works = scenario.works

    @cache
    def cost(done):
        return assign(network, scenario, dict(done)).total_cost

    def loss(order):
        free, ends, start, paid = [0.0] * works.crews, [], 0.0, 0.0
        for link, level in order:
            paid += network.links[link].repair_cost * scenario.losses[link] * level
            total = max(scenario.budget, paid) if not works.funds else scenario.budget
            days = [0.0, *(day for day, _ in works.funds)]
            funded = min(day for day in days if total - sum(a for d, a in works.funds if d > day) >= paid - 1e-6)
            start = max(start, free.pop(free.index(min(free))), works.earliest.get(link, 0.0), funded)
            free.append(start + scenario.days[link] * level)
            ends.append((free[-1], (link, level)))
        last = works.horizon or max(end for end, _ in ends)
        floor = cost(frozenset(dict.fromkeys(scenario.losses, 1.0).items()) if works.horizon else frozenset(order))
        marks = sorted({0.0, last, *(end for end, _ in ends if end < last)})
        stages = ((b - a, frozenset(job for end, job in ends if end <= a)) for a, b in itertools.pairwise(marks))
        return sum(length * (cost(done) - floor) for length, done in stages)

    return loss


def order_of(found):
    return [(job.links[0], job.repair) for job in found.jobs]


@pytest.fixture(params=["exact", "annealed"])
def method(request, monkeypatch):
    if request.param == "annealed":
        monkeypatch.setattr(scheduler, "every_stage", lambda *arguments: None)
    return request.param


@pytest.mark.parametrize("seed", range(6))
def test_the_order_equals_enumeration(seed, method):
    network, scenario = disaster(seed, crews=1 + seed % 3)
    plan = dict.fromkeys(scenario.losses, 1.0) | {list(scenario.losses)[1]: 0.5}
    found, loss = schedule(network, scenario, plan), loss_by_hand(network, scenario)
    assert found.loss_during_works == pytest.approx(min(map(loss, itertools.permutations(plan.items()))), rel=1e-4)
    assert found.loss_during_works == pytest.approx(loss(order_of(found)), rel=1e-6)
    assert (found.exact, found.plan) == (method == "exact", plan)
    assert found.reconnections["Town"] >= next(job.end for job in found.jobs if job.links == ("spur",))
    assert all(
        found.timing.value <= found.alternatives[rule].value + 1e-3 for rule in ("busiest_first", "shortest_first")
    )


@pytest.mark.parametrize("seed", range(6))
def test_repairs_and_order_for_a_horizon_equal_enumeration(seed, method):
    network, scenario = disaster(seed, damaged=4, crews=1 + seed % 3, horizon=45.0 + 10 * seed)
    scenario = replace(scenario, steps=2)
    loss, best = loss_by_hand(network, scenario), np.inf
    for levels in itertools.product(*([0, 1] if link == "spur" else [0, 0.5, 1] for link in scenario.losses)):
        jobs = [(link, level) for link, level in zip(scenario.losses, levels, strict=True) if level]
        if (
            sum(network.links[link].repair_cost * scenario.losses[link] * level for link, level in jobs)
            <= scenario.budget
        ):
            best = min(best, *map(loss, itertools.permutations(jobs)))
    found = schedule(network, scenario)
    assert found.timing.loss_to_horizon == pytest.approx(best, rel=1e-4)
    assert found.spent <= scenario.budget and found.given_plan is None


@pytest.mark.parametrize("seed", range(4))
def test_fixed_places_earliest_days_and_late_money_are_kept_at_the_least_loss(seed, method):
    network, scenario = disaster(seed)
    links, plan = list(scenario.losses), dict.fromkeys(scenario.losses, 1.0)
    budget = scenario.budget / 0.6
    waits = {"earliest": {links[1]: 30.0}, "funds": ((50.0, 0.3 * budget), (20.0, 0.2 * budget))} if seed else {}
    scenario = replace(scenario, budget=budget, works=Works(1 + seed // 2, places={links[3]: 2}, **waits))
    found, loss = schedule(network, scenario, plan), loss_by_hand(network, scenario)
    allowed = (order for order in itertools.permutations(plan.items()) if order[1][0] == links[3])
    assert found.loss_during_works == pytest.approx(min(map(loss, allowed)), rel=1e-4)
    assert found.jobs[1].links == (links[3],)
    if waits:
        assert sum(job.spent for job in found.jobs if job.start < 20) <= 0.5 * budget * (1 + 1e-9)


def crossing(**works):
    """A bridge that takes a year, and a ford in two parts that takes a week."""
    links = [
        Link("bridge", "Port", "City", 1000.0, 1.0, 0.0, 100.0, whole_repair=True, repair_days=365.0),
        Link("near", "Port", "Ford", 1000.0, 2.0, 0.0, 50.0, section="Ford road", repair_days=3.0),
        Link("far", "Ford", "City", 1000.0, 2.0, 0.0, 50.0, section="Ford road", repair_days=4.0),
    ]
    settings = Settings(alpha=0.0, shortfall_cost=100.0, period_days=2.0)
    network = Network.of(map(Node, ("Port", "Ford", "City")), links, {("Port", "City"): 800.0}, settings)
    return network, Scenario(
        "Flood", dict.fromkeys(network.links, 1.0), 0.0, 100.0, aim="cost", steps=1, works=Works(**works)
    )


def test_a_slow_bridge_loses_to_a_quick_detour_unless_the_horizon_is_far():
    soon = schedule(*crossing(horizon=400.0))
    assert [(job.links, job.end) for job in soon.jobs] == [(("near", "far"), 7.0)]
    assert soon.timing.loss_to_horizon == pytest.approx(400 * (7 * 90 + 393 * 30), rel=1e-6)  # 400 units a day
    assert (soon.day_of_winning_back(0.5), soon.day_of_winning_back(0.9)) == (7.0, None)
    assert schedule(*crossing(horizon=3000.0)).plan == schedule(*crossing()).plan == {"bridge": 1.0}


def test_one_more_crew_and_an_order_by_hand_are_scored():
    network, scenario = crossing()
    found = schedule(network, scenario, dict.fromkeys(network.links, 1.0))
    assert found.loss_during_works == pytest.approx(400 * (7 * 90 + 365 * 30), rel=1e-6)
    assert found.alternatives["one_more_crew"].loss_during_works == pytest.approx(400 * (7 * 90 + 358 * 30), rel=1e-6)
    changed = reorder(network, found, ["bridge", "far"])
    assert changed.loss_during_works == pytest.approx(400 * 365 * 90, rel=1e-6)
    assert changed.by_hand and not changed.exact and changed.alternatives["recommended"] == found.timing
    assert changed.reconnections == {"City": 365.0} and changed.stage_on(100).delivered_share == 0
    with pytest.raises(InputError, match="each of these jobs once"):
        reorder(network, found, ["near", "far"])


def test_an_empty_plan_has_one_stage_and_no_loss():
    found = schedule(*crossing(), {})
    assert (found.jobs, len(found.stages), found.loss_during_works, found.reconnections) == ((), 1, 0, {"City": None})


def test_a_seed_gives_the_same_order_on_any_number_of_threads():
    network, scenario = disaster(3, damaged=14, crews=2)
    plan = dict.fromkeys(scenario.losses, 1.0)
    one, three = (schedule(network, scenario, plan, Search(seed=5, effort=0.2), threads=count) for count in (1, 3))
    assert not one.exact and (one.jobs, one.history) == (three.jobs, three.history)


def test_a_stop_keeps_the_best_order_so_far():
    network, scenario = disaster(3, damaged=14, crews=2)
    stop, plan = Stop(), dict.fromkeys(scenario.losses, 1.0)
    found = schedule(network, scenario, plan, progress=lambda step: stop.request(), stop=stop)
    assert found.stopped and not found.exact and found.plan == plan
    assert found.loss_during_works == pytest.approx(found.history[-1].best, rel=1e-4)


def test_a_schedule_is_saved_follows_its_scenario_and_goes_out_of_date(tmp_path):
    network, scenario = crossing(horizon=400.0, first_date="2027-02-26")
    project = edits.store_schedule(Project(network, (scenario,)), scenario.name, schedule(network, scenario))
    write_project(edits.change_scenario(project, name="Other"), tmp_path / "a.portmend")
    assert read_project(tmp_path / "a.portmend").current_schedule == project.schedule
    assert str(scenario.works.date(7.0)) == "2027-03-05"
    assert edits.change_works(project, first_date="").current_schedule
    for edited in (
        edits.change_works(project, crews=2),
        edits.change_scenario(project, days={"near": 1.0}),
        edits.change_links(project, ["far"], repair_days=9.0),
        edits.change_scenario(project, budget=1.0),
    ):
        assert edited.schedule and not edited.current_schedule


def test_a_road_class_lends_an_illustrative_duration():
    network, scenario = crossing()
    project = edits.change_links(Project(network), ["near"], repair_days=None, road_class="main road")
    (job,) = schedule(project.network, scenario, {"near": 0.5}).jobs
    assert (job.end, job.days_assumed) == (0.5 * (2 * 60 * 2.0 + 4), True)  # two hours at 60 km/h, two days a km


@pytest.mark.parametrize(
    ("works", "message"),
    [
        ({"crews": 0}, "number of crews is 0"),
        ({"horizon": -3.0}, "horizon in days is -3"),
        ({"earliest": {"near": -1.0}}, "earliest day of link near"),
        ({"first_date": "2027-02-30"}, "not a date"),
        ({"places": {"near": 1, "bridge": 1}}, "both fixed at place 1"),
        ({"places": {"near": 1, "far": 2}}, "one job"),
        ({"places": {"near": 3}}, "last place is 2"),
        ({"funds": ((5.0, 900.0),)}, "add up to 900"),
        ({"plan": "Mine"}, "no plan 'Mine'"),
    ],
)
def test_impossible_works_are_refused(works, message):
    with pytest.raises(InputError, match=message):
        schedule(*crossing(**works), None if "plan" in works else {"bridge": 1.0, "near": 1.0})


def test_missing_and_negative_durations_are_refused():
    network, scenario = crossing()
    network = edits.change_links(Project(network), ["far"], repair_days=None).network
    with pytest.raises(InputError, match="no repair time: far"):
        schedule(network, scenario, {"near": 1.0})
    with pytest.raises(InputError, match="repair time of link far is -2"):
        replace(scenario, days={"far": -2.0})
