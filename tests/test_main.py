"""The program as a process."""

import json
import os
import signal
import subprocess
import sys

import pytest
from pypdf import PdfReader

from engine.formats.project_file import write_project
from engine.model import edits
from engine.version import VERSION
from main import main
from tests.support import ROOT

PROGRAM = [sys.executable, str(ROOT / "main.py")]


@pytest.fixture
def cyrillic(example, tmp_path):
    path = tmp_path / "Сеть 1.portmend"
    write_project(edits.change_nodes(example, ["Warehouse 4"], name="Склад 大连"), path)
    return path


def test_version_and_help(capsys):
    assert (main(["--version"]), capsys.readouterr().out) == (0, f"Portmend {VERSION}\n")
    for command in ("solve", "assign", "study", "import"):
        assert main([command, "--help"]) == 0
        assert f"portmend {command}" in capsys.readouterr().out


def test_no_argument_or_a_project_opens_the_window(monkeypatch, cyrillic):
    opened = []
    monkeypatch.setattr("gui.application.run_window", lambda path: opened.append(path) or 0)
    assert (main([]), main([str(cyrillic)]), opened) == (0, 0, [None, cyrillic])


def test_commands_load_no_qt(tmp_path):
    script = "import main, sys; main.main(sys.argv[1:]); sys.exit('PySide6' in sys.modules)"
    line = ["solve", "example", "--csv", tmp_path / "p.csv", "--xlsx", tmp_path / "r.xlsx"]
    done = subprocess.run([sys.executable, "-c", script, *line], cwd=ROOT, capture_output=True)
    assert (done.returncode, (tmp_path / "r.xlsx").exists()) == (0, True), done.stderr


def test_pdf_and_map_with_no_display_and_a_legacy_code_page(cyrillic, tmp_path):
    environment = {name: value for name, value in os.environ.items() if "DISPLAY" not in name and "QT_" not in name}
    report, picture = tmp_path / "Отчёт.pdf", tmp_path / "map.png"
    done = subprocess.run(
        [*PROGRAM, "solve", cyrillic, "--pdf", report, "--map", picture],
        capture_output=True,
        env={**environment, "PYTHONIOENCODING": "cp1252"},
    )
    assert done.returncode == 0, done.stderr
    assert rb"\u0421\u043a\u043b\u0430\u0434" in done.stdout
    assert "Склад 大连" in PdfReader(report).pages[0].extract_text()
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_a_reader_that_leaves_early_does_not_stop_the_exports(tmp_path):
    line = [*PROGRAM, "solve", "example", "--csv", tmp_path / "p.csv"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        errors = process.stderr.read()
    assert (process.returncode, (tmp_path / "p.csv").exists()) == (0, True), errors


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_keeps_the_best_plan_so_far(tmp_path):
    endless = ["--method=pso", "--particles=500", "--iterations=100000", "--prove"]
    line = [*PROGRAM, "solve", "example", "--scenario=6", *endless, "--json", "--csv", tmp_path / "p.csv"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        assert any(progress.startswith("Searching") for progress in process.stderr)
        process.send_signal(signal.SIGINT)
        out, errors = process.communicate(timeout=60)
    answer = json.loads(out)
    assert (process.returncode, answer["status"], answer["stopped"], answer["lower_bound"]) == (0, "served", True, None)
    assert "stopped early" in errors
    assert (tmp_path / "p.csv").exists()
