import json
import re
import shlex
from dataclasses import replace

import pytest
from pypdf import PdfReader

from engine.formats.sheet import write_csv
from engine.model import edits
from engine.model.errors import InputError
from engine.model.network import Link, Network, Node
from engine.model.project import Project
from engine.model.results import Proof
from engine.model.scenario import Scenario, Search
from engine.presentation.plans.report import plan_report
from engine.presentation.plans.workbook import plan_table
from engine.recovery.baselines import score_baselines
from engine.recovery.explain import explain
from engine.recovery.planning import assign, solve
from gui.report.pdf import lay_out
from main import main
from tests.support import random_network, random_scenario


def write_plan_report(project, solution, path):
    lay_out(project, plan_report(project, solution)).write(path)


@pytest.fixture
def printed(tmp_path):
    """The report's pages as text on one line each."""

    def write(project, solution):
        write_plan_report(project, solution, tmp_path / "plan.pdf")
        return [" ".join(page.extract_text().split()) for page in PdfReader(tmp_path / "plan.pdf").pages]

    return write


def absent(text, *parts):
    return [part for part in parts if part not in "".join(text)]


def test_the_first_page_stands_alone_and_the_sections_follow(example, printed, tmp_path):
    solution = solve(example.network, example.scenario, Search(seed=7))
    pages = printed(example, solution)
    assert not absent(pages[0], "Repair link 6 (Port to Node 2) in full", "6,000", "0.937", "53,740", "Warehouse 5")
    assert not absent(pages[1:], "14 (Node 3 → Warehouse 4) 100 % 60 % 1,200", "Seed 7", solution.fingerprint, "CC BY")
    reader = PdfReader(tmp_path / "plan.pdf")
    assert not any(page.images for page in reader.pages)  # maps and chart are vectors
    assert [mark.title for mark in reader.outline] == [
        *("Repairs", "How good is this plan?", "Service by destination", "Flows"),
        *("Convergence", "Assumptions", "Repeating this run"),
    ]


def test_proof_reasons_comparisons_pins_and_warnings(example, printed):
    network = example.network
    scenario = replace(example.scenario, pins={"16": 0.0, "6": 1.0}, plans={"All of it": {"6": 1, "14": 1, "16": 1}})
    solution = solve(network, scenario)
    solution = replace(
        solution,
        proof=Proof(53_480.18, True, 1.0),
        explanation=explain(network, solution),
        baselines=score_baselines(network, scenario),
        alternatives={name: assign(network, scenario, plan) for name, plan in scenario.plans.items()},
        notes=("Mind the gap.",),
    )
    pages = printed(example, solution)
    assert not absent(
        pages[0], "more than 7.7 % of the remaining loss", "A further 10 % of budget (600 units)", "Mind the gap."
    )
    assert not absent(
        pages[1:], "100 %, pinned", "Warehouse 5), pinned", "strands 10 %", "+31.2", "Money spread evenly"
    )
    assert not absent(pages[1:], "No repair 0 77.5 %", "Pinned repairs only 4,800 100.0 %")
    assert not absent(pages[1:], "All of it (ignores pins) 9,400 over budget 100.0 % 50,358 -6.3 % 1.000")


def test_stranded(example, printed):
    pages = printed(example, solve(example.network, replace(example.scenario, budget=0.0)))
    assert not absent(pages[0], "900 containers", "at least 1,800 units", "77.5 %")
    assert not absent(pages[1:], "Shortfall", "cut off")


def test_undamaged_and_without_positions(example, printed):
    project = edits.change_nodes(example, example.network.nodes, position=None)
    pages = printed(project, solve(project.network, Scenario()))
    assert not absent(pages[0], "nothing to repair", "There is no map", "50,358")
    assert "With the plan" not in "".join(pages[1:])


def test_modes_two_way_flows_and_full_links(example, printed):
    project = edits.change_links(edits.change_links(example, ["2"], mode="rail", two_way=True), ["1"], name="Coast")
    project = edits.change_links(project, ["6"], capacity=300.0)
    solution = solve(project.network, Scenario(losses={"16": 0.9}, budget=100.0))
    assert solution.recovered.links["6"].capacity_value > 0
    pages = printed(project, solution)
    assert not absent(pages, "By mode", "Rail 1 0", "Coast (1)", "Full links", "Worth")


def test_a_large_network_gives_a_bounded_report_that_lists_every_repair(printed):
    network = random_network(1, nodes=200, destinations=150)
    scenario = random_scenario(1, network, damaged=300, budget_share=1.0)
    scenario = replace(scenario, pins=dict.fromkeys(scenario.losses, 0.5))
    pages = printed(Project(network, (scenario,)), solve(network, scenario))
    annex = next(number for number, page in enumerate(pages) if page.startswith("Annex"))
    assert annex < 10
    assert not absent(pages[0], "Repair all 300 damaged links (300 in part)", "The largest repairs")
    assert not absent(pages[1], "276 more, listed in the annex")
    assert not absent(pages[annex:], *(f"{link} (" for link in scenario.losses))


def test_the_printed_command_repeats_the_run(example, printed, tmp_path, capsys):
    scenario = replace(example.scenarios[5], behaviour="ue", pins={"6": 0.125})
    solution = solve(example.network, scenario, Search("pso", seed=3, particles=9, iterations=6, own_pull=1.5))
    write_csv(plan_table(example.network, solution).sheet(), tmp_path / "plan.csv")
    line = re.search("portmend (solve .*) In the command", printed(example, solution)[-1])[1]
    words = [
        word.replace("NETWORK", "example").replace("FILE", str(tmp_path / "plan.csv")) for word in shlex.split(line)
    ]
    assert main([*words, "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert (answer["fingerprint"], answer["total_time"]) == (solution.fingerprint, solution.recovered.total_time)


def test_an_outdated_plan_is_refused(example, tmp_path):
    solution = solve(example.network, example.scenario)
    with pytest.raises(InputError, match="outdated"):
        write_plan_report(edits.change_links(example, ["1"], capacity=900.0), solution, tmp_path / "plan.pdf")
    assert not list(tmp_path.iterdir())


def test_every_destination_that_is_short_is_listed(printed):
    depots = [Node(f"Depot {number}.", "warehouse") for number in range(230)]
    links = [Link(str(number), "Port", depot.id, 10, 1, 1, 5) for number, depot in enumerate(depots)]
    network = Network.of([Node("Port", "port"), *depots], links, {("Port", depot.id): 8 for depot in depots})
    scenario = Scenario(losses={link.id: 0.5 for link in links[:220]})
    pages = "".join(printed(Project(network, (scenario,)), solve(network, scenario)))
    assert not absent(pages, "These are 24 of 230", *(f"{depot.id} 8 3 " for depot in depots[:220]))


def test_long_names_give_way_to_numbers_and_a_large_map_comes_once(printed):
    names = [f"Coast road, {at} km north-east of the old harbour" for at in range(2)]
    nodes = [Node(str(at), position=(at % 20, at // 20)) for at in range(230)]
    links = [Link(str(at), str(at), str(at + 1), 100, 1, 0, 10) for at in range(229)]
    links[:2] = [replace(link, section=name) for link, name in zip(links[:2], names, strict=True)]
    project = Project(Network.of(nodes, links, {("0", "9"): 5}), (Scenario(losses={"0": 1, "1": 1}, budget=20),))
    pages = printed(project, solve(project.network, project.scenario, Search(effort=0.1)))
    assert "The numbers are those" in pages[0] and "The numbers are those" not in "".join(pages[1:])
    assert not absent(pages[1], "No. Section or link", f"1 {names[0]}", f"2 {names[1]}")
    assert f"{names[0]}: 100 %" not in pages[0]
