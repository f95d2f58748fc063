from dataclasses import replace

import openpyxl
import pytest

from engine.control import Stop
from engine.formats.sheet import COMMA, SEMICOLON, write_csv, write_workbook
from engine.formats.sources import load_damage, read_plan
from engine.model import edits
from engine.model.errors import InputError
from engine.model.scenario import Scenario
from engine.presentation.exports import Destination
from engine.presentation.plans.exports import PLAN_EXPORTS, Solved
from engine.presentation.plans.states import exportable, only_state
from engine.presentation.plans.workbook import plan_table, solution_tables, traffic_tables
from engine.recovery import journeys
from engine.recovery.explain import explain
from engine.recovery.planning import assign, solve


def records(sheet):
    """Rows by heading, without the units."""
    return [dict(zip((heading.split(" (")[0] for heading in sheet.header), row, strict=True)) for row in sheet.rows]


def sheets_of(project):
    return [table.sheet() for table in solution_tables(project, project.solution)]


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
    rows = records(plan_table(solved.network, solved.solution).sheet())
    assert [row["link"] for row in rows] == ["=1+1", "007", "Мост 1-2"]
    assert [row["spent"] for row in rows] == pytest.approx([4800, 1200, 0])
    assert (rows[0]["time_lost_if_dropped"], rows[0]["delivered_if_dropped"]) == (None, pytest.approx(0.9))
    dropped = assign(solved.network, solved.scenario, {"=1+1": 1.0}).total_time
    assert rows[1]["time_lost_if_dropped"] == pytest.approx(dropped - 53_740.38, abs=0.01)


@pytest.mark.parametrize("style", [COMMA, SEMICOLON, None])
def test_an_exported_plan_reads_back_as_plan_and_as_damage(solved, tmp_path, style):
    path = tmp_path / ("plan.csv" if style else "results.xlsx")
    if style:
        write_csv(plan_table(solved.network, solved.solution).sheet(), path, style)
        assert load_damage(path, solved.network).losses == solved.scenario.losses
    else:
        write_workbook(sheets_of(solved), path)
    plan = read_plan(path, solved.network)
    assert {link: level for link, level in plan.items() if level} == pytest.approx(
        solved.solution.recovered.plan, rel=1e-14
    )


def test_the_workbook_adds_up(solved):
    sheets = {sheet.name: records(sheet) for sheet in sheets_of(solved)}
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


def test_people_see_sections_while_the_plan_table_keeps_its_links(solved, tmp_path):
    project = edits.change_links(solved, ["007", "Мост 1-2"], section="East road")
    project = edits.change_scenario(project, pins={"007": 0.25, "=1+1": 1.0}, plans={"Mine": {"007": 0.5}})
    solution = solve(project.network, project.scenario)
    solution = replace(solution, alternatives={"Mine": assign(project.network, project.scenario, {"007": 0.5})})
    project = edits.store_solution(project, project.scenario.name, solution)
    assert list(exportable(project, solution).alternatives) == ["Mine"]
    sheets = {sheet.name: records(sheet) for sheet in sheets_of(project)}
    assert [(row["Section or link"], row["Cost"]) for row in sheets["Sections"]][1] == ("East road (2 links)", 1150)
    assert [(row["section"], row["pinned"]) for row in sheets["Plan"]][1:] == [("East road", True)] * 2
    write_workbook(sheets_of(project), tmp_path / "r.xlsx")
    assert read_plan(tmp_path / "r.xlsx", project.network) == solution.recovered.plan


def test_only_two_way_links_have_a_way_back(example):
    network = edits.change_links(example, ["2"], two_way=True).network
    rows = records(traffic_tables(network, only_state(assign(network, Scenario())))[0].sheet())
    assert [row["link"] for row in rows if row["flow_back"] is not None] == ["2"]


def export_times(solved, path):
    export = next(export for export in PLAN_EXPORTS if export.flag == "times")
    return export.prepare(Solved.of(solved, solved.solution), Destination(path, None))(Stop())


def test_times_by_origin_and_destination(solved, tmp_path):
    assert export_times(solved, tmp_path / "t.xlsx") == []
    header, *cells = openpyxl.load_workbook(tmp_path / "t.xlsx")["Times"].values
    rows = [dict(zip((heading.split(" (")[0] for heading in header), row, strict=True)) for row in cells]
    assert sum(row["volume"] * row["time"] for row in rows) == pytest.approx(53_740.38, abs=0.01)
    assert sum(row["volume"] * row["time_before"] for row in rows) == pytest.approx(50_357.77, abs=0.01)
    assert sum(row["delivered_no_repair"] for row in rows) == pytest.approx(3100)
    assert all((row["time_no_repair"] is None) == (row["delivered_no_repair"] == 0) for row in rows)


def test_times_that_did_not_converge_are_reported(solved, tmp_path, monkeypatch):
    def trace(network, scenario, plan, stop, real=journeys.journeys):
        found = real(network, scenario, plan)
        found.converged = bool(plan or not scenario.losses)
        return found

    monkeypatch.setattr(journeys, "journeys", trace)
    assert ["'time_no_repair' did not converge" in text for text in export_times(solved, tmp_path / "t.csv")] == [True]


def test_the_headings_of_release_1_come_first_and_in_their_order(solved):
    headers = {table.sheet().name: table.sheet().header for table in solution_tables(solved, solved.solution)}
    traffic = "flow{0} (containers),flow_back{0} (containers),time{0} (hours),time_back{0} (hours)"
    served = "delivered{0} (containers),mean_time{0} (hours)"
    endings = "", "_before", "_no_repair"
    expected = {
        "Summary": "figure,value,unit",
        "Plan": "link,repair,name,from,to,mode,loss,spent (units),pinned,flow (containers),flow_back (containers),"
        "time_lost_if_dropped (containers x hours),delivered_if_dropped",
        "Links": "link,repair,name,from,to,mode,two_way,loss,spent (units),capacity_left (containers),congestion,"
        f"capacity_value (units),{','.join(map(traffic.format, endings))}",
        "Service": "destination,name,demand (containers),shortfall (containers),"
        + ",".join(map(served.format, endings)),
        "Comparison": "plan,status,spent (units),delivered,total_time (containers x hours),resilience",
    }
    assert {name: ",".join(headers[name]) for name in expected} == expected


def test_a_csv_leaves_out_the_solvers_noise(solved, tmp_path):
    write_csv(traffic_tables(solved.network, only_state(solved.solution.damaged))[1].sheet(), tmp_path / "s.csv", COMMA)
    assert "Warehouse 2,,500,0,500," in (tmp_path / "s.csv").read_text(encoding="utf-8-sig")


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
