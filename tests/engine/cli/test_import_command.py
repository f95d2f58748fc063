import json

import pytest

from engine.formats.project_file import read_project, write_project
from engine.formats.sources import write_network
from main import main
from tests.import_support import NETWORK, TABLES, write_files, write_layer


def run(*arguments):
    return main(["import", *map(str, arguments)])


def test_guesses_are_printed_and_can_be_overruled(tmp_path, capsys):
    write_files(tmp_path, roads='from,to,cap,km\nPort,Town,"1,200",30')
    assert run(tmp_path / "roads.csv", "--out", tmp_path / "a.portmend") == 0
    printed = capsys.readouterr()
    assert "capacity=cap" in printed.out and "roads.csv:two_way=yes" in printed.out
    assert "row 2, column cap: Is '1,200' 1200 or 1.2? Taken as: 1200" in printed.err
    assert "no demand" in printed.err
    assert read_project(tmp_path / "a.portmend").network.links["1"].capacity == 1200
    options = (
        "--answer",
        "roads.csv:decimal_mark=comma",
        "--column",
        "roads.csv:length=",
        "--column",
        "roads.csv:cost=km",
    )
    assert run(tmp_path / "roads.csv", "--out", tmp_path / "a.portmend", *options) == 0
    link = read_project(tmp_path / "a.portmend").network.links["1"]
    assert (link.capacity, link.cost, link.free_flow_time) == (1.2, 30, None)


def test_a_hazard_map_is_added_to_a_project(tmp_path):
    roads = write_layer(tmp_path / "roads.shp", ["LINESTRING (0 0, 1000 0)"], n=[1])
    flood = write_layer(tmp_path / "flood.shp", ["POLYGON ((1 -9, 90 -9, 90 9, 1 -9))"], depth=[1.0])
    project = tmp_path / "a.portmend"
    assert run(roads, "--out", project, "--snap", "2") == 0
    assert run(project, flood, "--out", project, "--loss", "flood.shp:0=0", "--loss", "flood.shp:2=50%") == 0
    assert read_project(project).scenario.losses == {"1": 0.25}


def test_tntp_takes_its_weights(tmp_path):
    write_network(NETWORK, tmp_path / "a_net.tntp", "tntp")
    costs = []
    for weight in ("1", "2", "0"):
        assert run(tmp_path / "a_net.tntp", "--out", tmp_path / "a.portmend", "--toll-weight", weight) == 0
        costs.append(read_project(tmp_path / "a.portmend").network.links["1"].cost)
    assert costs[1] == 2 * costs[0] > costs[2] == 0


def test_a_name_too_long_for_the_disk_is_bad_input(tmp_path):
    assert run(tmp_path / ("x" * 300), "--out", tmp_path / "a.portmend") == 2


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (["--answer", "nonsense=1"], "do not raise the question nonsense"),
        (["--role", "links.csv=hazard"], "It cannot be 'hazard'"),
        (["--role", "absent.csv=links"], "There is no table absent.csv"),
        (["--column", "links.csv:cost=price"], "There is no column 'price'"),
        (["--column", "cost"], "has no '='"),
        (["--out", "links.csv"], "ends in .portmend"),
    ],
)
def test_bad_options_write_nothing(tmp_path, capsys, options, expected):
    assert run(write_files(tmp_path, **TABLES), "--out", tmp_path / "a.portmend", *options) == 2
    assert expected in capsys.readouterr().err
    assert not (tmp_path / "a.portmend").exists()


@pytest.mark.parametrize(("flag", "name"), [("--csv", "Plan - Storm.csv"), ("--xlsx", "Results.xlsx")])
def test_exported_results_bring_their_plan_and_leave_the_network_alone(tmp_path, example, flag, name):
    project = tmp_path / "a.portmend"
    write_project(example, project)
    assert main(["solve", str(project), "--method", "pso", flag, str(tmp_path / name)]) == 0
    assert run(project, tmp_path / name, "--out", project) == 0
    found = read_project(project)
    assert (found.network, found.scenario.losses) == (example.network, example.scenario.losses)
    (plan,) = (plan for key, plan in found.scenario.plans.items() if key not in example.scenario.plans)
    assert plan["6"] == pytest.approx(1, abs=0.05)


def test_an_exported_plan_reads_back_as_a_plan(tmp_path, capsys):
    damage = ["--damage", str(write_files(tmp_path, damage="link,loss\n6,1\n14,1\n16,1") / "damage.csv")]
    scenario, plan = ["example", *damage, "--slowdown", "3", "--behaviour", "so", "--json"], str(tmp_path / "plan.csv")
    assert main(["solve", *scenario, "--budget", "4000", "--method", "pso", "--csv", plan]) == 0
    solved = json.loads(capsys.readouterr().out)
    assert main(["assign", *scenario, "--plan", plan]) == 0
    assert json.loads(capsys.readouterr().out)["total_time"] == pytest.approx(solved["total_time"], rel=1e-7)
