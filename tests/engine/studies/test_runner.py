from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from engine.control import Stop
from engine.formats.project_file import read_project, write_project
from engine.hazards.sampler import Sampler
from engine.model import edits
from engine.model.errors import InputError
from engine.model.hazard import Epicentre, Hazard, IntensityMap, NamedLinks
from engine.model.project import Project
from engine.model.scenario import Search
from engine.model.study import Design
from engine.recovery.planner import Planner
from engine.studies.runner import run_study
from engine.studies.setup import current_samplers, drawn_scenario, is_complete, store_study
from engine.studies.statistics import groups_of
from engine.studies.target import need_of
from tests.support import random_network

WEAK_SWARM = Search("pso", particles=3, iterations=2)
SMALL = Design(budgets=(4000,), scenarios=4, search=WEAK_SWARM)


@pytest.fixture
def solved(monkeypatch):
    """The names of the scenarios that were searched, and a place to put a fault or a stop."""
    recommend = Planner.recommend

    class Log(list):
        before = staticmethod(lambda scenario: None)

    def watched(planner, scenario, *args, **kwargs):
        log.append(scenario.name)
        log.before(scenario)
        return recommend(planner, scenario, *args, **kwargs)

    log = Log()
    monkeypatch.setattr(Planner, "recommend", watched)
    return log


@pytest.mark.parametrize("search", [WEAK_SWARM, Search()])
def test_the_result_is_the_same_on_any_number_of_threads(example, search):
    design = Design("budget", (2000, 5000), scenarios=3, search=search)
    assert run_study(example, design, threads=1) == run_study(example, design, threads=3)


def test_a_scenario_does_not_depend_on_which_others_are_asked_for(example):
    few = run_study(example, replace(SMALL, hazards=("Freeze",), scenarios=2)).samples[0]
    many = run_study(example, SMALL).samples[2]
    assert few.trials == {index: many.trials[index] for index in range(2)}


def test_each_figure_is_that_of_its_plan_on_its_draw(example):
    study, planner = run_study(example, SMALL), Planner(example.network, "so")
    for hazard, group in zip(example.hazards, groups_of(study), strict=False):
        for index, trial in group.strata[0].sample.trials.items():
            scenario = drawn_scenario(Sampler(example.network, hazard), SMALL, index, SMALL.cases[0])
            outcome = planner.outcome(scenario, trial.plans[0])
            assert group.values("resilience", 0)[index] == pytest.approx(outcome.resilience)
            assert outcome.spent <= 4000 * (1 + 1e-9)


def test_resilience_never_falls_as_the_budget_rises_even_with_a_weak_search(example):
    design = replace(SMALL, budgets=tuple(range(3000, 5001, 400)), scenarios=8)
    overall = groups_of(run_study(example, design))[-1]
    for lower, higher in pairwise(range(len(design.cases))):
        assert (overall.values("resilience", higher) >= overall.values("resilience", lower)).all()


def test_a_cancelled_study_keeps_what_is_done_and_resumes_from_a_file(example, solved, tmp_path):
    stop = Stop()
    solved.before = lambda scenario: scenario.name == "attack, scenario 3" and stop.request()
    cut = run_study(example, SMALL, stop=stop, threads=1)
    assert [len(sample.trials) for sample in cut.samples] == [2, 2, 2]
    assert not is_complete(cut) and not any(sample.failures for sample in cut.samples)

    write_project(store_study(example, cut), tmp_path / "cut.portmend")
    solved.clear()
    resumed = run_study(read_project(tmp_path / "cut.portmend"), SMALL)
    assert len(solved) == 6 and is_complete(resumed)
    assert resumed == run_study(example, SMALL)


def test_only_an_edited_hazard_is_solved_again(example, solved):
    project = store_study(example, run_study(example, SMALL))
    attack, quake, freeze = project.hazards
    solved.clear()
    run_study(replace(project, hazards=(replace(attack, probability=0.9), replace(quake, slowdown=1), freeze)), SMALL)
    assert {name.partition(",")[0] for name in solved} == {"earthquake"}


@pytest.mark.parametrize(
    "change", [{"budgets": (3000,)}, {"behaviour": "ue"}, {"search": replace(WEAK_SWARM, seed=1)}, {"kind": "links"}]
)
def test_nothing_is_carried_over_to_another_question(example, solved, change):
    earlier = run_study(example, SMALL)
    solved.clear()
    run_study(example, replace(SMALL, **change), [earlier])
    assert len(solved) == 12


def test_a_failed_scenario_is_reported_left_out_and_tried_again(example, solved):
    design = replace(SMALL, budgets=(3000, 4000))
    whole = run_study(example, design)
    solved.before = lambda scenario: (scenario.name, scenario.budget) == ("freeze, scenario 2", 4000) and 1 / 0
    study = run_study(example, design)
    assert study.samples[2].failures == {1: "division by zero"} and is_complete(study)
    for case in (0, 1):
        others = np.delete(groups_of(whole)[2].values("resilience", case), 1)
        assert groups_of(study)[2].level(case).resilience == pytest.approx(others.mean())
    solved.before = lambda scenario: None
    assert run_study(example, design, [study]) == whole


def test_progress_holds_a_study_to_resume_from(example):
    reports = []
    whole = run_study(example, SMALL, progress=reports.append, threads=1)
    assert 0 <= reports[0].done <= reports[0].total == 12
    assert run_study(example, SMALL, [reports[0].study]) == whole


def test_edits_outdate_a_study_exactly_when_they_change_it(example):
    project = replace(example, hazards=(*example.hazards, Hazard("blast", (Epicentre(100, (250, 0)),))))
    study = run_study(project, replace(SMALL, scenarios=1))
    attack, *others = project.hazards
    harmless = [
        edits.change_nodes(project, ["Port"], name="Harbour"),
        edits.change_scenario(project, budget=1.0),
        edits.change_nodes(project, ["Warehouse 1"], kind="warehouse"),
        edits.change_links(project, ["1"], mode="rail"),
    ]
    harmful = [
        edits.change_links(project, ["1"], capacity=1300.0),
        edits.change_nodes(project, ["Node 2"], position=(260.0, 0.0)),
        edits.change_nodes(project, ["Warehouse 1"], kind="junction"),
        edits.remove(project, links=["3"]),
        replace(project, hazards=(replace(attack, probability=0.5), *others)),
        replace(project, hazards=(replace(attack, modes=("rail",)), *others)),
        replace(project, hazards=tuple(others)),
    ]
    assert [bool(current_samplers(study, each)) for each in harmless + harmful] == [True] * 4 + [False] * 7


def test_growth_beyond_the_undamaged_network_is_reported_and_not_scored(example):
    study = run_study(example, replace(SMALL, kind="growth", growths=(0, 0.3, 2)))
    assert study.overloads.keys() == {2}
    overall = groups_of(study)[-1]
    assert np.isnan(overall.values("resilience", 2)).all()
    assert overall.level(1).mean_total_time > 1.3 * 50_357


def test_the_budget_needed_is_a_solved_one_across_a_jump(example):
    """Table 7's attack is stranded below 1800, so a line from 0 to 6000 would ask for far too much."""
    project = replace(example, hazards=(Hazard("t7", (NamedLinks(dict.fromkeys(("6", "14", "16"), (1, 1))),)),))

    def need(budget, target):
        study = run_study(project, Design("budget", (budget,), scenarios=1, target=target))
        return need_of(study, groups_of(study)[0])

    jump = need(6000, 0.6)
    assert (jump.enough, jump.short, jump.probe) == (1800, 1780, None)
    beyond = need(500, 0.8675)  # 4000 gives 0.8676
    assert beyond.enough == 4000 and beyond.resilience == pytest.approx(50_357.77 / 58_044.14)
    assert need(6000, 1).resilience >= 1 - 1e-7


@pytest.mark.parametrize(("origins", "rule"), [(1, "hard"), (2, "soft")])
def test_harm_is_that_of_assigning_without_the_link(origins, rule):
    network = random_network(3, 7, origins, varied=True, capacity_rule=rule)
    study, planner = run_study(Project(network), replace(SMALL, kind="links", scenarios=1)), Planner(network, "so")
    assert study.harms.keys() == network.links.keys()
    for link, harm in study.harms.items():
        outcome = planner.outcome(replace(Project().scenario, losses={link: 1}), {})
        assert harm.resilience == pytest.approx(outcome.resilience, rel=1e-5)
        assert harm.undelivered_share == pytest.approx(1 - outcome.delivered_share)


def test_an_imported_map_does_not_hide_the_starting_hazards_from_those_who_name_them(example):
    project = Project(example.network, hazards=(Hazard("Flood", (IntensityMap(depth={"6": 1.0}),)),))
    study = run_study(project, replace(SMALL, hazards=("flood", "Attack"), scenarios=1))
    assert [sample.hazard for sample in study.samples] == ["Flood", "attack"] and current_samplers(study, project)


def test_what_would_fail_every_scenario_is_refused_at_once(example):
    for project, design, message in (
        (example, replace(SMALL, hazards=("flood",)), "attack, earthquake, freeze"),
        (edits.change_links(example, ["3"], repair_cost=None), SMALL, "no repair cost: 3"),
        (edits.set_demand(example, {("Port", "Warehouse 1"): 1e6}), SMALL, None),
        (Project(), SMALL, "no links"),
    ):
        with pytest.raises(InputError, match=message):
            run_study(project, design)
