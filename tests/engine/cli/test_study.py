import csv
import json
import subprocess
import sys
import time

import openpyxl
import pytest

from engine.formats.project_file import read_project, write_project
from engine.formats.sources import write_network
from engine.model import edits
from engine.recovery.planner import Planner
from main import main
from tests.support import ROOT

QUICK = ["--method", "pso", "--particles", "4", "--iterations", "3"]


@pytest.fixture
def study(capsys):
    def run(*arguments, code=0):
        assert main(["study", *map(str, arguments), *QUICK]) == code
        printed = capsys.readouterr()
        return printed.err if code else json.loads(printed.out) if "--json" in arguments else printed.out

    return run


def test_json_has_an_entry_for_each_hazard_and_budget(study):
    line = "example --hazard earthquake --scenarios 5 --budget 4000 0 --behaviour ue --json"
    none, some = (results := study(*line.split(), "--seed", 3)["results"])
    assert (none["hazard"], none["budget"], some["budget"]) == ("earthquake", 0, 4000)
    assert (none["resilience"], none["stranded"], none["mean_total_time"]) == (0, 5, None)
    assert some["interval"][0] < some["resilience"] < some["interval"][1] and some["variance"] > 0
    assert some["mean_total_time"] > 50_813 and some["stranded"] == 0
    assert study(*line.split(), "--seed", 3)["results"] == results != study(*line.split())["results"]


def test_tables_are_printed_and_exported(study, tmp_path):
    files = {flag: tmp_path / name for flag, name in (("csv", "a.csv"), ("scenarios-csv", "b.csv"), ("xlsx", "c.xlsx"))}
    flags = [f"--{flag}={path}" for flag, path in files.items()]
    printed = study("example", "--kind", "links", "--scenarios", 2, "--csv-style", "comma", *flags)
    assert "The most critical is link 6" in printed and "Port to Node 2" in printed
    links, scenarios = (
        list(csv.DictReader(path.read_text("utf-8-sig").splitlines())) for path in [*files.values()][:2]
    )
    assert (len(links), links[0]["Link"], len(scenarios), scenarios[0]["Budget (units)"]) == (16, "6", 6, "6000")
    assert openpyxl.load_workbook(files["xlsx"]).sheetnames == ["Critical links", "Resilience levels", "Scenarios"]


def test_tables_without_hazards_get_starting_ones_and_need_a_budget(study, example, tmp_path):
    write_network(example.network, tmp_path / "net", "tables")
    assert "--budget" in study(tmp_path / "net", "--behaviour", "so", code=2)
    data = study(tmp_path / "net", "--scenarios", 1, "--budget", 4000, "--behaviour", "so", "--json")
    assert [entry["hazard"] for entry in data["results"]] == ["attack", "earthquake", "freeze"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--hazard flood", "attack, earthquake, freeze"),
        ("--scenarios 0", "from 1 to"),
        ("--budget -1", "0 or more"),
        ("--budget nan", "0 or more"),
        ("--kind links --budget 1 2", "one budget"),
        ("--kind growth --growth 30", "ambiguous"),
        ("--kind growth --growth 0 1", "write 1% or 100%"),
        ("--growth 0.1", "--kind growth"),
        ("--kind budget --target 80", "from 0 to 1"),
        ("--threads 0", "threads"),
        ("--time-limit 1", "--effort"),
        ("--resume", "no study"),
    ],
)
def test_bad_input_names_the_remedy(study, flags, message):
    assert message in study("example", *flags.split(), code=2)


def test_saving_changes_nothing_else_and_refuses_another_network(study, example, tmp_path):
    path, mine = tmp_path / "mine.portmend", edits.change_scenario(example, name="Mine")
    write_project(mine, path)
    study("example", "--scenarios", 1, "--save", path)
    assert (read_project(path).scenarios, len(read_project(path).studies)) == (mine.scenarios, 1)
    write_project(edits.remove(example, links=["8"]), path)
    assert "another network" in study("example", "--scenarios", 1, "--save", path, code=2)


def test_a_killed_study_resumes_from_its_last_save(study, tmp_path, monkeypatch):
    path = tmp_path / "study.portmend"
    command = [sys.executable, "main.py", "study", "example", "--scenarios", "100000", "--save", str(path), *QUICK]
    with subprocess.Popen(command, cwd=ROOT, stderr=subprocess.DEVNULL) as process:
        try:
            while process.poll() is None and not (path.exists() and read_project(path).studies[0].samples[0].trials):
                time.sleep(0.2)
        finally:
            process.kill()
    saved = read_project(path).studies[0].samples
    missing = sum(index not in sample.trials for sample in saved for index in range(3))

    searched, recommend = [], Planner.recommend
    monkeypatch.setattr(Planner, "recommend", lambda *args, **more: searched.append(1) or recommend(*args, **more))
    resumed = study(path, "--resume", "--scenarios", 3, "--json")
    assert len(searched) == missing < 9
    assert resumed == study("example", "--scenarios", 3, "--json")
