"""Findings of hazards that always do the same damage, so that the right figures are those of the paper's tables."""

from dataclasses import replace

import pytest

from engine.language.text import verbatim
from engine.model import edits
from engine.model.hazard import Hazard, NamedLinks
from engine.model.network import Link, Network, Node
from engine.model.project import Project
from engine.model.study import KINDS, Design, Harm
from engine.presentation.studies.describe import describe
from engine.presentation.studies.record import record
from engine.presentation.studies.results import StudyResults
from engine.presentation.studies.scenarios import scenario_table
from engine.studies.runner import run_study

TABLE_7, TABLE_9 = 50_357.77 / 58_044.14, 50_357.77 / 51_958.89


def destroying(name, probability, *links):
    return Hazard(name, (NamedLinks(dict.fromkeys(links, (1, 1))),), probability=probability)


@pytest.fixture(scope="module")
def project(example):
    hazards = destroying("seven", 0.75, "6", "14", "16"), destroying("nine", 0.25, "1", "13", "14", "15")
    return replace(example, hazards=hazards)


def read(project, kind, budgets=(4000,), **settings):
    study = run_study(project, Design(kind, budgets, scenarios=2, **settings))
    results = StudyResults(study, project)
    findings = describe(results)
    return findings, record(results), results


def test_level(project):
    findings, data, results = read(project, "level")
    assert [entry["resilience"] for entry in data["results"]] == pytest.approx([TABLE_7, TABLE_9])
    assert data["overall"][0]["resilience"] == pytest.approx(0.75 * TABLE_7 + 0.25 * TABLE_9)
    assert "Over all hazards: with a budget of 4,000 units, resilience is 0.893" in findings.answer
    assert "lowest under seven, at 0.868" in findings.answer
    assert [row[-1] for row in scenario_table(results).sheet().rows[1:3]] == ["6 (83.3 %)", "1, 15"]
    assert scenario_table(results).texts()[1][-1] == "Port to Node 2 (83.3 %)"
    assert not any("above 1" in warning for warning in findings.warnings)


def test_a_figure_over_some_hazards_is_not_called_one_over_all(project):
    project = replace(project, hazards=(*project.hazards, destroying("left out", 0.5, "2")))
    assert (
        "Over the 2 hazards chosen: with a budget of 4,000 units, resilience is 0.893"
        in read(project, "level", hazards=("seven", "nine"))[0].answer
    )


def test_a_level_above_1_is_explained():
    """Carriers prefer a cheap barge that takes twice as long as the road."""
    links = (
        Link(name, "port", "town", 100.0, time, cost, 10.0) for name, time, cost in (("barge", 2, 0), ("road", 1, 50))
    )
    nodes = Node("port", "port"), Node("town", "warehouse")
    network = Network({node.id: node for node in nodes}, {link.id: link for link in links}, {("port", "town"): 10.0})
    findings, data, _ = read(Project(network, hazards=(destroying("drought", 1, "barge"),)), "level")
    assert data["results"][0]["resilience"] == pytest.approx(2)
    assert "above 1" in findings.warnings[-1]


def test_gain(project):
    findings, data, _ = read(project, "gain", (2000, 4000))
    small, large = data["gains"][:2]
    assert (small["without_repair"], small["gain"]) == (0, pytest.approx(50_357.77 / 68_564.45))
    assert (small["class_4"], large["class_5"]) == (1, 1)
    assert all(sum(series.y) == pytest.approx(100) for plot in findings.plots for series in plot.series)


def test_budget(project):
    findings, data, _ = read(project, "budget", (1000, 6000), target=0.7)
    assert data["needed"][0]["enough"] == pytest.approx(1800, abs=20)
    assert data["needed"][0]["confident"] == 6000
    assert all((row["short"] or -1) < row["enough"] and row["resilience"] >= 0.7 for row in data["needed"])
    assert f"takes a budget of {data['needed'][-1]['enough']:,.0f} units" in findings.answer
    assert findings.plots[0].upright_mark[0] == data["needed"][-1]["enough"]
    for curve, row in zip(findings.plots[0].series, data["needed"], strict=True):
        assert dict(zip(curve.x, curve.y, strict=True))[row["enough"]] == row["resilience"]
    assert "no budget at all" in read(replace(project, hazards=(destroying("a", 1, "8"),)), "budget")[0].answer


def test_behaviour(project):
    _, data, _ = read(project, "behaviour", hazards=("nine",))
    (row,) = data["comparison"]
    assert row["extra_time"] == pytest.approx(52_380.75 / 51_958.89 - 1, abs=1e-6)
    assert (row["so_faster"], row["ue_higher"], row["different_plans"], row["stranded_share"]) == (1, 1, 0, 0)
    assert "stranded in every scenario" in read(project, "behaviour", (0,), hazards=("seven",))[0].answer


def test_baselines(project):
    _, data, _ = read(project, "baselines", hazards=("seven",))
    ours, nothing, *others = data["comparison"]
    assert (ours["resilience"], nothing["loss"]) == pytest.approx((TABLE_7, TABLE_7))
    assert (nothing["worse"], nothing["stranded_share"]) == (1, 1)
    assert len(others) == 3 and not any(row["better"] for row in others)


def test_growth(project):
    findings, data, _ = read(project, "growth", (2000, 6000), growths=(0, 0.1, 3), hazards=("seven",))
    assert [entry["overloaded"] for entry in data["results"]] == [False] * 4 + [True] * 2
    assert data["results"][-1]["resilience"] is None
    assert data["results"][2]["stranded"] == 2  # 10 % more demand takes more than 2000 to serve
    assert [row["enough"] for row in data["needed"]] == [6000, 6000]
    assert "cannot carry 300 % more demand" in findings.answer
    assert findings.tables[0].rows[-1][-1] == "Too much even undamaged"
    assert "cannot carry any" in read(project, "growth", growths=(3,))[0].answer


def test_links(project):
    findings, data, _ = read(edits.remove(project, links=["8"]), "links")
    first, rows = data["links"][0], {row["link"]: row for row in data["links"]}
    assert (first["undelivered_share"], first["added_time"]) == (pytest.approx(500 / 4000), None)
    assert "12.5 % of the freight cannot be delivered" in findings.answer
    assert [rows[link]["damaged_share"] for link in ("14", "6", "1", "2")] == pytest.approx([1, 0.75, 0.25, 0])
    assert (rows["6"]["repaired_share"], rows["6"]["mean_spent"]) == pytest.approx((0.75, 3000), rel=1e-4)
    assert sum(row["mean_spent"] for row in rows.values()) == pytest.approx(data["overall"][0]["mean_spent"])


@pytest.mark.parametrize("kind", KINDS)
def test_an_unfinished_study_with_failures_says_so(project, kind):
    whole = read(project, kind, growths=(0,))[2].study
    first, second = whole.samples
    for kept in ({}, {0: first.trials[0]}):
        samples = replace(first, trials=kept, failures={1: "out of memory"}), replace(second, trials={})
        harms = {**dict.fromkeys(whole.harms), "1": Harm(failure=verbatim("x"))} if whole.harms else {}
        results = StudyResults(replace(whole, samples=samples, harms=harms), project)
        findings = describe(results)
        data = record(results)
        assert "Unfinished" in findings.warnings[0] and "could not be solved" in findings.warnings[1]
        assert data["failures"][0] == {"what": "seven, scenario 2", "cause": "out of memory"}
        assert (data["complete"], data["overall"], data["results"][-1]["resilience"]) == (False, None, None)
        assert findings.answer and all(table.texts() for table in findings.tables)
