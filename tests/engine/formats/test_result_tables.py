from dataclasses import replace
from functools import partial

import pytest

from engine.formats.result_tables import exportable, link_sheet, plan_sheet, solution_sheets, trip_sheet
from engine.formats.sheet import COMMA, SEMICOLON, write_csv, write_workbook
from engine.formats.sources import read_damage, read_plan
from engine.model import edits
from engine.model.errors import InputError
from engine.model.scenario import Scenario
from engine.recovery.explain import explain
from engine.recovery.journeys import journeys
from engine.recovery.planning import assign, solve


def records(sheet):
    """Rows by heading, without the units."""
    return [dict(zip((heading.split(" (")[0] for heading in sheet.header), row, strict=True)) for row in sheet.rows]


@pytest.fixture(scope="module")
def solved(example):
    """Table 7 with awkward link ids."""
    project = example
    for old, new in (("6", "=1+1"), ("14", "007"), ("16", "Мост 1-2")):
        project = edits.change_links(project, [old], id=new)
    solution = solve(project.network, project.scenario)
    solution = replace(solution, explanation=explain(project.network, solution))
    return edits.store_solution(project, project.scenario.name, solution)


def test_plan_lists_every_damaged_link_with_the_dearest_first(solved):
    rows = records(plan_sheet(solved.network, solved.solution))
    assert [row["link"] for row in rows] == ["=1+1", "007", "Мост 1-2"]
    assert [row["spent"] for row in rows] == pytest.approx([4800, 1200, 0])
    assert (rows[0]["time_lost_if_dropped"], rows[0]["delivered_if_dropped"]) == (None, pytest.approx(0.9))
    dropped = assign(solved.network, solved.scenario, {"=1+1": 1.0}).total_time
    assert rows[1]["time_lost_if_dropped"] == pytest.approx(dropped - 53_740.38, abs=0.01)


@pytest.mark.parametrize("style", [COMMA, SEMICOLON, None])
def test_an_exported_plan_reads_back_as_plan_and_as_damage(solved, tmp_path, style):
    path = tmp_path / ("plan.csv" if style else "results.xlsx")
    if style:
        write_csv(plan_sheet(solved.network, solved.solution), path, style)
        assert read_damage(path, solved.network) == solved.scenario.losses
    else:
        write_workbook(solution_sheets(solved.network, solved.solution), path)
    plan = read_plan(path, solved.network)
    assert {link: level for link, level in plan.items() if level} == solved.solution.recovered.plan


def test_the_workbook_adds_up(solved):
    sheets = {sheet.name: records(sheet) for sheet in solution_sheets(solved.network, solved.solution)}
    summary = {row["figure"]: row["value"] for row in sheets["Summary"]}
    assert summary["Total time"] == pytest.approx(53_740.38, abs=0.01)
    assert summary["Fingerprint of the inputs"] == solved.solution.fingerprint
    for ending, total in (("", 53_740.38), ("_before", 50_357.77)):
        by_link = sum(row[f"flow{ending}"] * (row[f"time{ending}"] or 0) for row in sheets["Links"])
        by_destination = sum(row[f"delivered{ending}"] * row[f"mean_time{ending}"] for row in sheets["Service"])
        assert (by_link, by_destination) == pytest.approx((total, total), abs=0.01)
    assert [(row["plan"], row["status"]) for row in sheets["Comparison"]] == [
        ("Recommended plan", "served"),
        ("No repair", "stranded"),
    ]
    assert len(sheets["Search"]) == len(solved.solution.history)


def test_only_two_way_links_have_a_way_back(example):
    network = edits.change_links(example, ["2"], two_way=True).network
    rows = records(link_sheet(network, assign(network, Scenario())))
    assert [row["link"] for row in rows if row["flow_back"] is not None] == ["2"]


def test_times_by_origin_and_destination(solved):
    plan, trace = solved.solution.recovered.plan, partial(journeys, solved.network)
    rows = records(trip_sheet(solved.network, solved.scenario, plan, trace))
    assert sum(row["volume"] * row["time"] for row in rows) == pytest.approx(53_740.38, abs=0.01)
    assert sum(row["volume"] * row["time_before"] for row in rows) == pytest.approx(50_357.77, abs=0.01)
    assert sum(row["delivered_no_repair"] for row in rows) == pytest.approx(3100)
    assert all((row["time_no_repair"] is None) == (row["delivered_no_repair"] == 0) for row in rows)


def test_times_that_did_not_converge_are_reported(solved, caplog):
    def trace(scenario, plan):
        found = journeys(solved.network, scenario, plan)
        found.converged = bool(plan or not scenario.losses)
        return found

    trip_sheet(solved.network, solved.scenario, solved.solution.recovered.plan, trace)
    assert ["'time_no_repair' did not converge" in message for message in caplog.messages] == [True]


def test_an_outdated_solution_is_not_exportable(solved):
    for edited in (edits.change_scenario(solved, budget=10.0), edits.change_links(solved, ["1"], capacity=900.0)):
        with pytest.raises(InputError, match="outdated"):
            exportable(edited, edited.solution)


def test_exports_follow_a_new_name_and_drop_own_plans_edited_since(solved):
    scores = {name: assign(solved.network, solved.scenario, {"007": 0.5}) for name in ("kept", "edited", "deleted")}
    project = edits.store_solution(solved, solved.scenario.name, replace(solved.solution, alternatives=scores))
    project = edits.change_scenario(project, name="Flood", plans={"kept": {"007": 0.5}, "edited": {"007": 0.7}})
    solution = exportable(project, project.solution)
    assert (solution.scenario.name, list(solution.alternatives)) == ("Flood", ["kept"])
