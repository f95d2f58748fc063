"""Studies in money, on the hamlet: a trunk road worth 100 and a bridge worth 500 are destroyed."""

import json
from dataclasses import replace

import pytest

from engine.formats.examples import load_example
from engine.formats.project_file import read_project, write_project
from engine.model import edits
from engine.model.scenario import Scenario
from engine.model.study import KINDS, Design
from engine.presentation.report import Statement
from engine.presentation.studies.describe import describe
from engine.presentation.studies.record import record
from engine.presentation.studies.report import study_report
from engine.presentation.studies.results import StudyResults
from engine.presentation.studies.scenarios import scenario_table
from engine.recovery.planning import assign
from engine.studies.runner import run_study
from engine.studies.setup import is_complete, store_study
from main import main
from tests.engine.studies.protection.cases import hamlet_project
from tests.support import ROOT

HAMLET_LOSS = 5 * 1000 - 5 * 10 * (1 + 0.5 * 0.05**2)  # five containers stay at home, and save their hour


def results_of(project, kind="level", budgets=(100,), **settings):
    design = Design(kind, budgets, **{"scenarios": 2, "aim": "cost", **settings})
    return StudyResults(run_study(project, design), project)


def test_the_answer_is_in_money_and_names_who_is_cut_off():
    results = results_of(hamlet_project())
    (entry,) = record(results)["results"]
    assert entry["total_cost"] - entry["baseline_cost"] == pytest.approx(HAMLET_LOSS) == entry["mean_loss"]
    assert entry["resilience"] == pytest.approx(entry["baseline_cost"] / entry["total_cost"])
    assert (entry["aim"], entry["stranded"], entry["mean_total_time"]) == ("cost", 2, None)
    assert entry["unsent"] == [{"origin": "Port", "destination": "Hamlet", "volume": pytest.approx(5)}]
    answer = describe(results).answer
    assert "4,950 units a day" in answer and "most often for Hamlet" in answer
    assert [series.y for series in describe(results).plots[0].series] == [[pytest.approx(HAMLET_LOSS)]] * 2
    assert scenario_table(results).texts()[0][-1] == "Port to City"
    assert results.is_stranded(results.hardest) and results.scenario(results.hardest).aim == "cost"


def test_a_loss_a_day_follows_the_period_that_the_demand_covers():
    assert "707.1 units a day" in describe(results_of(edits.change_settings(hamlet_project(), period_days=7.0))).answer


def test_levels_keep_to_the_steps():
    plans = [
        results_of(hamlet_project(), budgets=(90,), steps=steps).study.samples[0].trials[0].plans for steps in (0, 4)
    ]
    assert plans == [({"trunk": pytest.approx(0.9)},), ({"trunk": 0.75},)]


def test_links_are_ranked_by_money_and_not_by_who_is_cut_off():
    by_cost, by_time = (record(results_of(hamlet_project(), "links", aim=aim))["links"] for aim in ("cost", "time"))
    assert [row["link"] for row in by_cost[:2]] == ["trunk", "bridge"] == [row["link"] for row in by_time[1::-1]]
    assert by_cost[1]["added_cost"] == pytest.approx(HAMLET_LOSS)


@pytest.mark.parametrize("kind", KINDS)
def test_each_study_is_reported_and_saved_whole(kind, tmp_path):
    project = edits.change_settings(hamlet_project(), shortfall_cost=None)
    results = results_of(project, kind, growths=(0, 3), steps=4)
    assert is_complete(results.study) and not results.study.samples[0].failures and not results.study.overloads
    assert "starting shortfall cost" in str(
        [each for each in study_report(results).front if isinstance(each, Statement)]
    )
    write_project(store_study(project, results.study), tmp_path / "a.portmend")
    assert read_project(tmp_path / "a.portmend").studies == (results.study,)


def test_the_first_page_says_what_rests_on_illustrative_values():
    project = hamlet_project()
    project = edits.put(project, links=[replace(project.network.links["trunk"], assumed=("capacity", "repair_cost"))])
    front = " ".join(block.text for block in study_report(results_of(project)).front if isinstance(block, Statement))
    assert "1 of the 2 exposed links" in front and "capacity for 1 of the 3 links" in front


def test_every_case_prices_unsent_freight_alike():
    project = edits.change_settings(hamlet_project(), shortfall_cost=None)
    results = results_of(project, "growth", growths=(0, 0.1))
    price = assign(project.network, Scenario(aim="cost")).shortfall_cost
    today, later = (entry["mean_loss"] for entry in record(results)["results"])
    assert (today, later) == pytest.approx((5 * (price - 10), 5.5 * (price - 10)), rel=1e-3)


def test_the_command_follows_the_scenario_unless_a_flag_says_otherwise(tmp_path, capsys):
    project = edits.change_scenario(hamlet_project(), aim="cost", steps=2, budget=100.0)
    write_project(project, path := tmp_path / "a.portmend")

    def run(*flags):
        assert main(["study", str(path), "--scenarios", "1", "--json", *flags]) == 0
        data = json.loads(capsys.readouterr().out)
        return data["aim"], data["steps"], data["results"][0]["mean_loss"]

    assert run() == ("cost", 2, pytest.approx(HAMLET_LOSS))
    assert run("--shortfall-cost", "2000", "--steps", "0") == ("cost", 0, pytest.approx(HAMLET_LOSS + 5000))
    assert run("--aim", "time") == ("time", 2, None)


def test_storms_do_not_help_the_coast():
    coast = load_example("coast")
    active = coast.scenario
    settings = {"hazards": ("storm surge",), "behaviour": active.behaviour, "aim": active.aim, "steps": active.steps}
    results = results_of(coast, budgets=(active.budget,), **settings | {"scenarios": 6})
    assert results.lead.values("resilience", 0).max() <= 1 + 1e-6
    assert results.levels[results.lead, 0].interval[1] <= 1 + 1e-6
    assert not any("above 1" in warning for warning in describe(results).warnings)


def test_the_studies_of_release_1_open_whole_and_current():
    project = read_project(ROOT / "tests" / "engine" / "formats" / "version_1.portmend")
    assert len(project.studies) == len(KINDS)
    for study in project.studies:
        results = StudyResults(study, project)
        assert results.current and is_complete(study) and study_report(results).front
        assert record(results)["aim"] == "time" and not any(harm.failure for harm in study.harms.values())
