from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pytest

from engine.control import Stop
from engine.formats.project_file import read_project, write_project
from engine.model import edits
from engine.model.errors import InputError
from engine.model.hazard import Hazard, RandomLinks
from engine.model.project import Project
from engine.model.protection import ProtectionDesign
from engine.studies import progress as progress_module
from engine.studies.protection import search
from engine.studies.protection.appraisal import annual, appraise, appraise_portfolio, totals
from engine.studies.protection.freight import FreightRunner
from engine.studies.protection.knapsack import pack
from engine.studies.protection.runner import run_protection
from engine.studies.protection.setup import Setup, current_setup
from tests.engine.studies.protection.cases import PlainLoss, destroying, hamlet_project, random_project
from tests.oracles import small_network

WORKS = {"repair_days": 20.0, "protection_cost": 100.0, "protection": 1.0}


@pytest.fixture(params=["enumerated", "searched"])
def either_way(request, monkeypatch):
    if request.param == "searched":
        monkeypatch.setattr(search, "_MOST_ENUMERATED", 0)
    return request.param


@pytest.fixture
def assigned(monkeypatch):
    """The events that were assigned."""
    log, losses = [], FreightRunner.losses
    monkeypatch.setattr(FreightRunner, "losses", lambda self, *args: log.extend(args[0]) or losses(self, *args))
    return log


@pytest.fixture(scope="module")
def chancy():
    """With events that differ from draw to draw."""
    network = random_project(4, exposed=99, nodes=5).network
    return Project(network, hazards=(Hazard("slides", (RandomLinks(3, (0.5, 1.0)),), frequency=0.5),))


CHANCY = ProtectionDesign((20_000, 60_000), scenarios=6, effort=0.02)


@pytest.mark.parametrize("seed", range(4))
def test_portfolios_equal_enumeration(seed, either_way):
    project, behaviour = random_project(seed), ("so", "ue")[seed % 3 == 1]
    design = ProtectionDesign((25_000, 60_000, 110_000), behaviour=behaviour, discount_rate=0.3, years=2)
    study, plain = run_protection(project, design, threads=1), PlainLoss(project, behaviour)
    candidates = Setup(project, design).candidates
    every = [
        (sum(each.cost for each in chosen), plain.annual({link for each in chosen for link in each.links}))
        for size in range(len(candidates) + 1)
        for chosen in combinations(candidates, size)
    ]
    close = {"abs": 1e-5 * every[0][1]}
    for portfolio in study.portfolios:
        least = min(loss for cost, loss in every if cost <= portfolio.budget)
        assert portfolio.cost <= portfolio.budget and portfolio.exhaustive == (either_way == "enumerated")
        assert annual(study, totals(portfolio)) == pytest.approx(least, **close)
    values = [
        appraise(design, cost, every[0][1] - loss, 0).net_present_value for cost, loss in every if cost <= 110_000
    ]
    assert appraise_portfolio(study, study.recommended).net_present_value == pytest.approx(max(values), **close)


def test_links_in_series_are_bought_together_and_of_parallel_routes_only_one(either_way):
    route, detour, spur = ["ab", "bc", "cd", "dz"], ["ae", "ef", "fg", "gh", "hz"], ["ay"]
    links = [(*ends, 100.0, {**WORKS, "repair_cost": 0.0}) for ends in (*route, *detour, *spur)]
    network = small_network(links, {("a", "z"): 20.0, ("a", "y"): 1.0}, alpha=0.0, shortfall_cost=1000.0)
    project = Project(network, hazards=(Hazard("storm", (destroying(*route, *detour, *spur),), frequency=0.1),))
    study = run_protection(project, ProtectionDesign((300, 400, 10_000)))
    assert [set(each.links) for each in study.portfolios] == [{*spur}, {*route}, {*route, *spur}]


def test_a_tree_of_long_routes_is_grown_to_the_towns_that_are_worth_most():
    """Each town lies behind twelve links in series, and shares the first six with another."""
    links, demand = {}, {}
    for town in range(6):
        stops = ["port", *(f"t{town // 2}-{at}" for at in range(6)), *(f"b{town}-{at}" for at in range(6))]
        links |= {ends: (*ends, 100.0, {**WORKS, "repair_cost": 0.0}) for ends in pairwise(stops)}
        demand["port", stops[-1]] = (9.0, 1.0, 7.0, 6.0, 8.0, 1.0)[town]
    network = small_network(links.values(), demand, alpha=0.0, shortfall_cost=1000.0)
    project = Project(network, hazards=(Hazard("flood", (destroying(*network.links),), frequency=0.1),))
    study = run_protection(project, ProtectionDesign((1800, 3000), effort=0.2))
    assert not any(each.exhaustive for each in study.portfolios)
    reached = [{town for town in range(6) if f"b{town}-4b{town}-5" in each.links} for each in study.portfolios]
    assert reached == [{2, 3}, {0, 2, 3}]


def test_the_recommended_list_stops_where_money_stops_paying():
    study = run_protection(hamlet_project(), ProtectionDesign((1e6,)))
    assert (study.portfolios[0].links, study.recommended.links) == (("bridge", "trunk"), ("trunk",))
    # The bridge saves 29,750 a year, or three times that if unsent freight is three times as dear.
    assert [(each.kept, each.added) for each in study.variations] == [(50_000, 0)] * 3 + [(50_000, 900_000)]
    assert run_protection(hamlet_project(frequency=1e-5), ProtectionDesign((1e6,))).recommended.links == ()


def test_pins_exclusions_and_an_own_list(either_way):
    project = hamlet_project()
    pinned = run_protection(project, ProtectionDesign((900_000, 1e6), pinned=("bridge",), own=("trunk",)))
    assert [each.links for each in pinned.portfolios] == [("bridge",), ("bridge", "trunk")]
    assert "bridge" in pinned.recommended.links and pinned.rivals["own"].cost == 50_000
    left_out = run_protection(project, ProtectionDesign((1e6,), excluded=("trunk", "back")))
    assert (left_out.portfolios[0].links, left_out.recommended.links) == (("bridge",), ())


def test_the_search_never_sees_the_events_that_it_is_judged_on(chancy):
    study = run_protection(chancy, CHANCY)
    searched = sum(each.repair_saved for each in study.contributions)
    assert searched and searched != pytest.approx(appraise_portfolio(study, study.recommended).repair_saved, rel=1e-3)


def test_the_result_is_the_same_on_any_number_of_threads(chancy):
    assert run_protection(chancy, CHANCY, threads=1) == run_protection(chancy, CHANCY, threads=3)


def test_a_stopped_study_resumes_from_a_file_and_assigns_nothing_twice(chancy, assigned, tmp_path, monkeypatch):
    whole = run_protection(chancy, CHANCY, threads=1)
    monkeypatch.setattr(progress_module.StageClock, "is_due", lambda clock: True)
    stop = Stop()
    cut = run_protection(chancy, CHANCY, progress=lambda at: at.study.portfolios and stop.request(), stop=stop)
    assert not cut.complete and cut.portfolios == whole.portfolios[:1] and cut.recommended is None

    write_project(replace(chancy, protection=cut), tmp_path / "cut.portmend")
    assigned.clear()
    assert run_protection(read_project(tmp_path / "cut.portmend"), CHANCY) == whole
    assert len(assigned) == len(whole.assigned) - len(cut.assigned)


def test_edits_outdate_the_study_exactly_when_they_change_it():
    project = hamlet_project()
    study, (storm,) = run_protection(project, ProtectionDesign((1e5,))), project.hazards
    harmless = [
        edits.change_links(project, ["trunk"], name="A1"),
        edits.change_scenario(project, budget=5.0),
        replace(project, hazards=(replace(storm, probability=0.5),)),
    ]
    values = {"protection": 0.5, "protection_cost": 1.0, "repair_days": 1.0, "capacity": 9500.0, "section": "A"}
    harmful = [edits.change_links(project, ["trunk"], **{name: value}) for name, value in values.items()]
    harmful += [edits.change_settings(project, period_days=2.0), edits.change_settings(project, shortfall_cost=9.0)]
    harmful += [replace(project, hazards=(replace(storm, frequency=value),)) for value in (0.2, None)]
    assert all(current_setup(study, each) for each in harmless)
    assert not any(current_setup(study, each) for each in harmful)
    for edited in harmful[:-1]:  # nothing that is stored may leak into another question
        assert run_protection(edited, study.design, [study]) == run_protection(edited, study.design)


@pytest.mark.parametrize(
    ("fields", "design", "message"),
    [
        ({"protection_cost": None}, {}, "columns protection_cost and protection"),
        ({"protection": None}, {}, "no protection: bridge, trunk"),
        ({"repair_days": None}, {}, "no repair days: bridge, trunk"),
        ({}, {"pinned": ("back",)}, "cannot be protected: back"),
        ({}, {"pinned": ("bridge",)}, "900,000, which is more than the budget of 100,000"),
    ],
)
def test_what_is_missing_is_named(fields, design, message):
    with pytest.raises(InputError, match=message):
        project = edits.change_links(hamlet_project(), ["trunk", "bridge"], **fields)
        run_protection(project, ProtectionDesign((1e5,), **design))


def test_a_hazard_needs_a_frequency():
    with pytest.raises(InputError, match=r"'storm' has no frequency.*0\.1 for once in ten years"):
        run_protection(hamlet_project(frequency=None), ProtectionDesign())


@pytest.mark.parametrize("seed", range(5))
def test_the_knapsack_is_exact_within_its_core(seed):
    rng = np.random.default_rng(seed)
    costs, gains = rng.integers(0, 30, 10) * 1.0, rng.uniform(-3, 30, 10)
    every = (np.arange(1024)[:, None] >> np.arange(10)) & 1
    chosen = pack(gains, costs, 60.0, np.zeros(10, bool), np.ones(10, bool))
    assert costs[chosen].sum() <= 60 and gains[chosen].sum() == pytest.approx(
        (every @ gains)[every @ costs <= 60].max()
    )
