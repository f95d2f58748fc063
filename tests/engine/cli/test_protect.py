import csv
import json
import shlex
from dataclasses import replace

import openpyxl
import pyogrio
import pytest
from pypdf import PdfReader

import engine
from engine.formats.project_file import read_project, write_project
from engine.formats.sources import write_network
from engine.model import edits
from engine.model.hazard import IntensityMap
from main import main
from tests.engine.studies.protection.cases import hamlet_project

ANNUITY = sum(1.06**-year for year in range(20))


@pytest.fixture
def path(tmp_path):
    project = edits.change_links(hamlet_project(), ["trunk"], name="The <b>A1")
    for at, node in enumerate(project.network.nodes):
        project = edits.change_nodes(project, [node], position=(100.0 * at, 50.0 * at * at))
    write_project(project, tmp_path / "hamlet.portmend")
    return tmp_path / "hamlet.portmend"


@pytest.fixture
def protect(capsys):
    def run(*arguments, code=0):
        assert main(["protect", *map(str, arguments)]) == code
        printed = capsys.readouterr()
        return printed.err if code else json.loads(printed.out) if "--json" in arguments else printed.out

    return run


def pages(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


def test_json_and_the_api_have_an_entry_for_each_budget(protect, path):
    data = protect(path, "--hazard", "storm", "--budget", 1e6, 0, 50_000, "--behaviour", "ue", "--json")
    none, some, both = data["results"]
    assert [each["protected"] for each in data["results"]] == [[], ["trunk"], ["bridge", "trunk"]]
    assert (none["net_present_value"], none["benefit_cost_ratio"], both["annual_loss"]) == (0, None, 0)
    assert (some["annual_loss_unprotected"], some["annual_loss"]) == pytest.approx((2_685_209.63, 29_749.63))
    assert some["net_present_value"] == pytest.approx(2_655_460 * ANNUITY - 50_000)
    assert some["benefit_cost_ratio"] == pytest.approx(2_655_460 * ANNUITY / some["spent"])
    assert data["recommended"]["protected"] == ["trunk"] and data["comparison"]["busiest"]["spent"] == 50_000

    result = engine.protect(engine.load(path), engine.ProtectionDesign((0, 50_000, 1e6), behaviour="ue"))
    assert result.results == data["results"] and result.complete and result.project.protection
    assert result.tables["cash_flow"][-1]["cumulative"] == pytest.approx(some["net_present_value"])


def test_the_first_page_stands_alone_and_its_command_repeats_the_study(protect, path, tmp_path):
    flags = [
        "--frequency",
        0.01,
        "--budget",
        1e6,
        "--years",
        30,
        "--discount-rate",
        "8%",
        "--upkeep",
        0.01,
        "--own",
        "bridge",
    ]
    protect(path, *flags, "--save", path, "--pdf", tmp_path / "a.pdf")
    first, *rest = pages(tmp_path / "a.pdf")
    for wanted in ("Protecting 1 link for 50,000", "30 years at 8 %", "storm (1 in 100 years)", "It pays", "The <b>A1"):
        assert wanted in first
    assert "Your own list" in first and "Basis" in first and rest[0].startswith("What to protect")

    stored = read_project(path).protection
    command = rest[-1].partition("portmend protect NETWORK")[2].partition(" Appraisal:")[0]
    protect(path, *shlex.split(command), "--fresh", "--save", path)
    assert read_project(path).protection == replace(stored, design=replace(stored.design, hazards=("storm",)))


def test_a_list_that_does_not_pay_is_not_advised(protect, path, tmp_path):
    printed = protect(path, "--frequency", 1e-4, "--budget", 1e6, "--pdf", tmp_path / "a.pdf")
    assert "No protection within these budgets pays" in printed and "ratio of 0.03" in printed
    assert "It pays" not in pages(tmp_path / "a.pdf")[0]
    assert "buy no protection" in protect(path, "--budget", 10)


def test_a_result_that_is_too_good_or_rests_on_made_up_costs_gets_no_approval(protect, path):
    assert "hard to believe" in protect(path, "--budget", 1e6)
    write_project(edits.change_links(read_project(path), ["trunk"], protection=None), path)
    assert "on illustrative costs" in protect(path, "--budget", 1e6, "--frequency", 0.01, "--protection", 0.9)


def test_tables_and_layers(protect, path, tmp_path):
    files = {"csv": "a.csv", "xlsx": "a.xlsx", "layers": "a.gpkg"}
    protect(path, "--budget", 1e6, "--csv-style", "plain", *(f"--{flag}={tmp_path / n}" for flag, n in files.items()))
    trunk, bridge = csv.DictReader((tmp_path / "a.csv").read_text("utf-8-sig").splitlines())
    assert (trunk["link"], trunk["recommended"], bridge["recommended"], bridge["budget_1000000"]) == (
        "trunk",
        "yes",
        "no",
        "yes",
    )
    assert {"By budget", "By year", "Sensitivity"} < set(openpyxl.load_workbook(tmp_path / "a.xlsx").sheetnames)
    meta, _, _, columns = pyogrio.raw.read(tmp_path / "a.gpkg", layer="links")
    layer = dict(zip(meta["fields"], columns, strict=True))
    assert layer["recommended"].tolist() == [True, False, False]
    assert layer["annual_repair_cost"].tolist() == pytest.approx([10, 0, 50])


def test_the_report_credits_its_curves_and_states_the_rule_for_common_events(protect, tmp_path):
    maps = tuple(IntensityMap(f"RP{years}", {"trunk": years / 50}, return_period=years) for years in (10, 100))
    write_project(hamlet_project(variants=maps), tmp_path / "a.portmend")
    protect(tmp_path / "a.portmend", "--pdf", tmp_path / "a.pdf")
    first, *rest = pages(tmp_path / "a.pdf")
    assert "commoner than the 10-year one are taken to cost nothing" in first and "Damage follows the curves" in first
    assert "van Ginkel" in " ".join(rest)


def test_tables_without_hazards_need_a_frequency_and_can_use_a_rule(protect, example, tmp_path):
    network = edits.change_links(example, list(example.network.links), repair_days=10.0).network
    write_network(network, tmp_path / "net", "tables")
    flags = [tmp_path / "net", "--hazard", "attack", "--behaviour", "so", "--scenarios", 3, "--effort", 0.02]
    assert "--frequency" in protect(*flags, code=2)
    assert "--cost-share" in protect(*flags, "--frequency", 0.1, code=2)
    printed = protect(*flags, "--frequency", 0.1, "--cost-share", "20%", "--protection", 0.5)
    assert "protection cost on 16" in printed and "intervals are rough" not in printed


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--discount-rate 6", "write 6% or 600%"),
        ("--discount-rate 80%", "from 0 % to 50 %"),
        ("--years 0", "from 1 to"),
        ("--budget -1", "0 or more"),
        ("--frequency 1 2", "one value for each hazard"),
        ("--pin trunk --exclude trunk", "both pinned and left out"),
        ("--own nothing", "cannot be protected: nothing"),
        ("--resume", "no protection study"),
    ],
)
def test_bad_input_names_the_remedy(protect, path, flags, message):
    assert message in protect(path, *flags.split(), code=2)
