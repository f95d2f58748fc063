import json
import stat
from dataclasses import replace
from types import SimpleNamespace

import openpyxl
import pytest

from engine.formats.project_file import write_project
from engine.formats.sources import write_network
from engine.model import edits
from main import main

FIELDS = {
    *("status", "total_time", "baseline_time", "resilience", "generalised_cost", "spent", "minimum_budget"),
    *("delivered_share", "lower_bound", "objective", "gap", "seconds", "links"),
}
TABLE_7 = "tables --damage damage.csv --slowdown 3 --behaviour so"


@pytest.fixture
def portmend(example, tmp_path, monkeypatch, capsys):
    """Runs a command line in a folder with the paper's network as tables and the damage of its Table 7."""
    monkeypatch.chdir(tmp_path)
    write_network(example.network, tmp_path / "tables", "tables")
    (tmp_path / "damage.csv").write_text("link,loss\n6,1\n14,100%\n16,1\n")

    def run(line, *more, code=0):
        ended = main([*line.split(), *more])
        out, err = capsys.readouterr()
        assert ended == code, err
        return SimpleNamespace(out=out, err=err, json=json.loads(out) if "--json" in line and out else None)

    return run


def plan_of(answer):
    return {link["id"]: link["repair"] for link in answer["links"] if link["repair"]}


def test_solve_prints_the_agreed_object(portmend):
    answer = portmend(f"solve {TABLE_7} --budget=6000 --json").json
    assert answer.keys() >= FIELDS
    assert answer["links"][0].keys() >= {"id", "loss", "repair", "flow", "flow_back", "time"}
    assert (answer["status"], answer["lower_bound"], answer["links"][0]["flow_back"]) == ("served", None, None)
    figures = [answer[name] for name in ("total_time", "baseline_time", "spent", "minimum_budget")]
    assert figures == pytest.approx([53_740.38, 50_357.77, 6000, 1800], abs=0.01)
    assert plan_of(answer) == pytest.approx({"6": 1, "14": 0.6})


def test_stranded_is_an_answer(portmend):
    answer = portmend(f"solve {TABLE_7} --budget 0 --json").json
    assert (answer["status"], answer["resilience"], answer["total_time"]) == ("stranded", 0, None)
    assert sum(each["shortfall"] for each in answer["service"]) == pytest.approx(900)
    text = portmend(f"assign {TABLE_7}").out
    assert all(
        part in text
        for part in ("22.5 % of the freight (900 containers)", "Cut off: Warehouse 4", "1,800 units", "closed")
    )


def test_tables_are_readable(portmend):
    lines = [" ".join(line.split()) for line in portmend("solve example --explain").out.splitlines()]
    assert "14 (Node 3 → Warehouse 4) 100 % 60 % 1,200 31 +31.2" in lines
    assert "No repair 0 77.5 % strands 22.5 % –" in lines


def test_flags_default_to_the_stored_scenario(portmend, example, tmp_path):
    write_project(replace(example, active=1, search=replace(example.search, seed=5)), tmp_path / "p.portmend")
    answer = portmend("solve p.portmend --json").json
    assert (answer["total_time"], answer["seed"]) == (pytest.approx(58_044.14, abs=0.01), 5)
    for line, *more in (("--budget 2000",), ("--scenario 3",), ("--scenario", "table 7: ATTACK, budget 2000")):
        answer = portmend(f"solve p.portmend --json {line}", *more).json
        assert answer["total_time"] == pytest.approx(68_564.45, abs=0.01)
    assert portmend("solve p.portmend --budget 0 --json").json["status"] == "stranded"
    stored = portmend("assign p.portmend --json")
    assert (stored.json["status"], "stored scenario" in stored.err) == ("stranded", True)
    assert portmend("assign p.portmend --undamaged --json").json["resilience"] == 1


@pytest.mark.parametrize(("behaviour", "total"), [("so", 50_357.77), ("UE", 50_813.06)])
@pytest.mark.parametrize("network", ["example", "tables"])
def test_assign_undamaged(portmend, network, behaviour, total):
    answer = portmend(f"assign {network} --behaviour {behaviour} --gap 1e-10 --json").json
    assert answer.keys() >= FIELDS
    assert answer["total_time"] == pytest.approx(total, abs=0.01)
    assert answer["gap"] <= 1e-10


@pytest.mark.parametrize("style", ["comma", "semicolon"])
def test_an_exported_plan_is_assigned_to_the_same_time(portmend, style):
    solved = portmend(f"solve {TABLE_7} --budget 4000 --csv plan.csv --csv-style {style} --json").json
    assigned = portmend(f"assign {TABLE_7} --plan plan.csv --json").json
    assert assigned["total_time"] == pytest.approx(solved["total_time"], rel=1e-9)


def test_swarm_options_and_seed_reach_the_search(portmend, tmp_path):
    line = "solve example --scenario 6 --method pso --particles 5 --iterations 7 --json"
    first, again, other = (portmend(f"{line} --seed {seed} --xlsx r.xlsx").json for seed in (1, 1, 2))
    assert plan_of(first) == plan_of(again) != plan_of(other)
    assert openpyxl.load_workbook(tmp_path / "r.xlsx")["Search"].max_row in (1 + 7, 1 + 8)


def test_pins_hold(portmend):
    plan = plan_of(portmend("solve example --pin 16=50% --pin 14=0 --json").json)
    assert (plan["16"], "14" in plan) == (0.5, False)


def test_a_section_is_pinned_by_its_name(portmend, example, tmp_path):
    write_project(edits.change_links(example, ["14", "16"], section="East"), tmp_path / "p.portmend")
    assert plan_of(portmend("solve p.portmend --pin East=25% --pin 6=1 --json").json) == {
        "6": 1,
        "14": 0.25,
        "16": 0.25,
    }


def test_a_proof_under_pins_says_so(portmend, tmp_path):
    done = portmend("solve example --pin 6=1 --pin 14=0 --prove --xlsx r.xlsx")
    assert "This takes the pinned repairs as given." in done.out
    figures = [row[0] for row in openpyxl.load_workbook(tmp_path / "r.xlsx")["Summary"].values]
    assert "Proven lower bound on total time, with the pinned repairs" in figures


def test_checks_of_the_plan(portmend, tmp_path):
    (tmp_path / "mine.csv").write_text("link,repair\n6,1\n")
    answer = portmend("solve example --prove --explain --baselines --compare mine.csv --json").json
    assert answer["lower_bound"] == pytest.approx(53_480.18, rel=5e-4)
    assert answer["baselines"].keys() == {"no_repair", "even", "single_level_time", "single_level_flow"}
    assert answer["alternatives"]["mine"]["total_time"] == answer["explanation"]["without"]["14"]["total_time"]
    assert answer["explanation"]["with_larger_budget"]["total_time"] < answer["total_time"]


def test_a_time_limit_is_reported(portmend):
    done = portmend("solve example --scenario 6 --method pso --iterations 100000 --time-limit 0.05 --json")
    assert (done.json["status"], done.json["stopped"], "stopped early" in done.err) == ("served", True, True)


def test_an_assignment_that_did_not_converge_says_so(portmend):
    done = portmend("assign example --gap 1e-300 --json")
    assert (done.json["converged"], "did not converge" in done.err) == (False, True)


def test_tntp_weights_reach_the_reader(portmend, tmp_path):
    (tmp_path / "a_net.tntp").write_text(
        "<NUMBER OF ZONES> 2\n<NUMBER OF NODES> 2\n<NUMBER OF LINKS> 1\n<END OF METADATA>\n1 2 100 7 3 0 4 0 5 1 ;\n"
    )
    (tmp_path / "a_trips.tntp").write_text("<NUMBER OF ZONES> 2\n<END OF METADATA>\nOrigin 1\n2 : 10;\n")
    answer = portmend("assign a_net.tntp --behaviour ue --toll-weight 2 --distance-weight 0.5 --json").json
    assert answer["objective"] == pytest.approx(10 * (3 + 2 * 5 + 0.5 * 7))


def test_a_weight_of_zero_replaces_the_factor_in_the_file(portmend, example, tmp_path):
    write_network(example.network, tmp_path / "a_net.tntp", "tntp")
    tolled, free = (
        portmend(f"assign a_net.tntp --behaviour so --json {flag}").json for flag in ("", "--toll-weight 0")
    )
    assert tolled["generalised_cost"] > 1.01 * tolled["total_time"]
    assert free["generalised_cost"] == pytest.approx(free["total_time"])


def test_an_export_may_lie_beside_the_inputs_but_not_replace_one(portmend, example, tmp_path):
    write_network(example.network, tmp_path / "a_net.tntp", "tntp")
    assert "would be overwritten" in portmend("assign a_net.tntp --behaviour so --csv a_trips.tntp", code=2).err
    assert "Wrote" in portmend("assign tables --behaviour so --csv tables/flows.csv").err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve absent --json", "absent"),
        ("solve tables --budget 5", "give --damage, --slowdown and --behaviour"),
        ("assign tables --damage damage.csv --behaviour so", "give --slowdown"),
        ("solve example --damage absent.csv", "absent.csv"),
        ("solve example --budget -1", "The budget is -1"),
        ("solve example --budget nan", "The budget is nan"),
        ("solve example --budget lots", "--budget"),
        ("solve example --scenario flood", "1 'Table 7: attack, budget 6000'"),
        ("solve example --pin 6", "LINK=LEVEL"),
        ("solve example --pin 6=50", "from 0 to 1"),
        ("solve example --pin 1=1", "not among the damaged ones: 1"),
        ("solve example --pin 6=1 --pin 6=0", "two values"),
        ("solve example --pin 6=1 --budget 100", "pinned repairs cost"),
        ("solve example --particles 0", "particles"),
        ("solve example --prove-time-limit -1", "time limit"),
        ("assign example --gap 2", "The gap is 2"),
        ("assign example --undamaged --damage damage.csv", "--undamaged"),
        ("solve example --map map.jpg", ".png or .svg"),
        ("solve example --csv a.csv --times a.csv", "two exports"),
        ("solve example --damage damage.csv --csv damage.csv", "would be overwritten"),
        ("assign tables --behaviour so --csv tables/links.csv", "would be overwritten"),
        ("assign tables --behaviour so --xlsx tables/Links.xlsx", "would be overwritten"),
        ("assign tables --behaviour so --times tables/demand.txt", "would be overwritten"),
        pytest.param(f"assign {'x' * 300} --behaviour so", "no file or folder", id="a name too long"),
        ("slove example", "invalid choice"),
        ("solve", "NETWORK"),
    ],
)
def test_bad_input_exits_2_with_a_remedy(portmend, line, message):
    done = portmend(line, code=2)
    assert message in done.err
    assert not done.out


def test_a_failed_export_loses_neither_the_answer_nor_the_other_files(portmend, tmp_path):
    old = tmp_path / "plan.csv"
    old.write_text("old")
    old.chmod(stat.S_IREAD)
    done = portmend("solve example --json --csv plan.csv --xlsx r.xlsx --times t.xlsx --layers r.geojson", code=2)
    assert (done.json["status"], old.read_text(), "read-only" in done.err) == ("served", "old", True)
    assert openpyxl.load_workbook(tmp_path / "r.xlsx")["Plan"]["A2"].value == "6"
    assert openpyxl.load_workbook(tmp_path / "t.xlsx")["Times"].max_row == 1 + 5
    assert len(json.loads((tmp_path / "r.geojson").read_bytes())["features"]) == 16 + 9


def test_flags_leave_a_scenario_its_name(portmend):
    text = portmend("solve example --budget 2000 --behaviour ue").out
    assert "Table 7: attack, budget 6000" in text and "changed to" not in text


def test_columns_line_up_with_wide_letters_and_control_characters(portmend, example, tmp_path):
    write_project(edits.change_nodes(example, ["Warehouse 1"], name="大连\n港\x1b"), tmp_path / "p.portmend")
    rows = portmend("assign p.portmend --undamaged").out.splitlines()[-5:]
    assert rows[0].startswith("大连 港 ")
    assert len(rows[0]) + 3 == len(rows[1])


def test_the_least_budget_is_enough_as_it_is_printed(portmend, example, tmp_path):
    write_project(edits.change_links(example, ["6", "14", "16"], repair_cost=1000.003), tmp_path / "p.portmend")
    line = next(
        line for line in portmend("solve p.portmend --budget 0").out.splitlines() if "Budget to serve all" in line
    )
    assert portmend(f"solve p.portmend --json --budget {line.split()[4]}").json["status"] == "served"
