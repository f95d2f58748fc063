"""Two towns cut off. North's road takes 10 days and loses 4,900 a day; South's takes 5 and loses 490."""

import csv
import datetime
import json
from dataclasses import replace
from types import SimpleNamespace

import docx
import openpyxl
import pytest
from pypdf import PdfReader

import engine
from engine.formats.project_file import write_project
from engine.formats.sources import write_network
from engine.model import edits
from engine.model.network import Link, Network, Node, Settings
from engine.model.project import Project
from engine.model.scenario import Scenario
from engine.model.works import Works
from main import main

LINKS = [
    Link("n", "Port", "North", 100, 1, 0, 1000, "North road", whole_repair=True),
    Link("s", "Port", "South", 100, 1, 0, 500, "South road", whole_repair=True),
]
NODES = Node("Port", "port", (0, 0)), Node("North", "warehouse", (1, 1)), Node("South", "warehouse", (1, -1))
SETTINGS = Settings(alpha=0, shortfall_cost=500, money_unit="euros")
NETWORK = Network.of(NODES, LINKS, {("Port", "North"): 10, ("Port", "South"): 1}, SETTINGS)
TABLES = "schedule tables --damage damage.csv --slowdown 0 --behaviour ue"
ONE_CREW = f"{TABLES} --plan plan.csv --crews 1"


@pytest.fixture
def portmend(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_network(NETWORK, tmp_path / "tables", "tables")
    (tmp_path / "damage.csv").write_text("link,loss,days\nn,1,10\ns,1,5\n")
    (tmp_path / "plan.csv").write_text("link,repair\nn,1\ns,1\n")

    def run(line, code=0):
        ended = main(line.split())
        out, err = capsys.readouterr()
        assert ended == code, err
        return SimpleNamespace(out=out, err=err, json=json.loads(out) if "--json" in line else None)

    return run


def jobs(answer):
    return [(job["link"], job["crew"], job["start"], job["end"]) for job in answer["jobs"]]


def test_the_agreed_object(portmend):
    answer = portmend(f"{ONE_CREW} --json").json
    assert jobs(answer) == [("n", 1, 0, 10), ("s", 1, 10, 15)] and answer["exact"]
    assert answer["loss_during_works"] == pytest.approx(10 * 4900 + 15 * 490)
    assert [stage["cut_off"] for stage in answer["stages"]] == [["North", "South"], ["South"], []]
    assert (answer["half_won_back"], answer["nine_tenths_won_back"]) == (10, 10)


def test_it_says_when_service_comes_back_and_what_other_orders_lose(portmend):
    text = portmend(ONE_CREW).out
    for sentence in (
        "With 1 crew, the works take 15 days. Waiting for them costs 56,350 euros.",
        "Start with North road. Half of the daily loss is won back by day 10, and nine tenths by day 10.",
        "Reconnected by day 10: North. Reconnected by day 15: South.",
        "One more crew would save 4,900 euros, before its own cost, and the works would take 10 days.",
        "No other order loses less",
        "'Shortest first' loses 19,600 euros more.",
    ):
        assert sentence in text


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--plan plan.csv --crews 1 --place s=1", [("s", 1, 0, 5), ("n", 1, 5, 15)]),
        ("--plan plan.csv --crews 1 --earliest n=7", [("s", 1, 0, 5), ("n", 1, 7, 17)]),
        ("--plan plan.csv --crews 1 --funds 20=500", [("n", 1, 0, 10), ("s", 1, 20, 25)]),
        ("--budget 1000 --crews 1", [("n", 1, 0, 10)]),
        ("--budget 1500 --crews 1 --horizon 8", [("s", 1, 0, 5)]),
    ],
)
def test_the_flags_of_the_works(portmend, flags, expected):
    assert jobs(portmend(f"{TABLES} {flags} --json").json) == expected


def test_a_place_that_stays_cut_off_is_named(portmend):
    text = portmend(f"{TABLES} --budget 1500 --crews 1 --horizon 8").out
    assert "Still short of freight after the works: North." in text and "never win back half" in text
    assert "nothing to schedule" in portmend(f"{TABLES} --budget 0 --crews 1 --pdf none.pdf --docx none.docx").out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{TABLES} --plan plan.csv", "give --crews"),
        (f"{TABLES} --crews 1", "give --budget"),
        (f"{TABLES} --plan plan.csv --crews 0", "number of crews"),
        (f"{ONE_CREW} --place x=1", "not among the damaged ones: x"),
        (f"{ONE_CREW} --place n=first", "LINK=N"),
        (f"{ONE_CREW} --earliest n=1 --earliest n=2", "two values"),
        (f"{ONE_CREW} --first-date 31/01/2027", "like 2027-01-31"),
        (f"{ONE_CREW} --csv plan.csv", "would be overwritten"),
    ],
)
def test_bad_input_exits_2_with_a_remedy(portmend, line, message):
    assert message in portmend(line, code=2).err


def test_every_export_has_crews_and_dates(portmend, tmp_path):
    portmend(
        f"{ONE_CREW} --first-date 2027-03-01 --csv w.csv --xlsx w.xlsx --layers w.geojson --pdf w.pdf --docx w.docx"
    )
    south = list(csv.DictReader((tmp_path / "w.csv").read_text(encoding="utf-8-sig").splitlines()))[1]
    assert [south[key] for key in ("link", "crew", "end (day)", "end_date")] == ["s", "1", "15", "2027-03-16"]
    assert jobs(portmend(f"{TABLES} --plan w.xlsx --crews 2 --json").json) == [("n", 1, 0, 10), ("s", 2, 0, 5)]
    assert datetime.datetime(2027, 3, 16) in list(openpyxl.load_workbook(tmp_path / "w.xlsx")["Jobs"].values)[2]
    features = [each["properties"] for each in json.loads((tmp_path / "w.geojson").read_bytes())["features"]]
    assert (features[1]["start_date"], features[-1]["reconnected"]) == ("2027-03-11", 15)
    page = " ".join(PdfReader(tmp_path / "w.pdf").pages[0].extract_text().split())
    brief = docx.Document(tmp_path / "w.docx")
    for text in page, " ".join(paragraph.text for paragraph in brief.paragraphs):
        assert "Reconnected by 16 March 2027: South." in text
    assert len(brief.inline_shapes) == 2  # the chart and the map


def test_the_plans_exports_gain_its_schedule_only_while_that_is_current(portmend, tmp_path):
    scenario = Scenario(losses={"n": 1, "s": 1}, days={"n": 10, "s": 5}, budget=1500, aim="cost", works=Works(2))
    scenario = replace(scenario, pins={"n": 1, "s": 1})
    found = engine.schedule(NETWORK, scenario, {"n": 1.0, "s": 1.0})
    write_project(edits.store_schedule(Project(NETWORK, (scenario,)), scenario.name, found), tmp_path / "p.portmend")
    for flags, scheduled in ("", True), ("--slowdown 1", False):
        portmend(f"solve p.portmend {flags} --pdf p.pdf --xlsx p.xlsx --layers p.gpkg")
        workbook = openpyxl.load_workbook(tmp_path / "p.xlsx")
        assert ("Works schedule" in [mark.title for mark in PdfReader(tmp_path / "p.pdf").outline]) == scheduled
        assert ("Jobs" in workbook.sheetnames, "crew" in next(workbook["Plan"].values)) == (scheduled, scheduled)
