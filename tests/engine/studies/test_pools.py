import os
import sys
import time
from functools import partial

import pytest

from engine.control import Stop
from engine.language.text import tr
from engine.model.scenario import Search
from engine.model.study import Design
from engine.studies import pools, subprocesses
from engine.studies.pools import LocalPool, Task, run_tasks
from engine.studies.runner import run_study
from tests.support import ROOT


class Runner:
    def __init__(self, parent, stop):
        self.parent, self.stop = parent, stop

    def where(self):
        return os.getpid()

    def fail(self):
        raise ValueError(tr("Enter a whole number."))

    def die_if_away(self):
        print("a solver's own output")
        return os.getpid() if os.getpid() == self.parent else os._exit(1)

    def hang(self, file):
        file.touch()
        while not self.stop.requested:
            time.sleep(0.01)


@pytest.fixture
def pool():
    """With its process started."""
    stop, prepare = Stop(), partial(Runner, os.getpid())
    started = LocalPool(prepare(stop), prepare, stop, threads=2)
    started._start_processes()
    yield started
    stop.request()
    started.close()
    assert all(each._process.poll() is not None for each in started._processes)


def ask(pool, method, *arguments, on_wake=lambda done: None):
    got = []
    run_tasks(pool, [Task(method, arguments, got.append, got.append)], pool._stop, on_wake)
    return got


def test_a_process_answers_and_its_errors_keep_their_wording(pool):
    assert ask(pool, "where") != [os.getpid()]
    assert ask(pool, "fail")[0].wording.template == "Enter a whole number."


def test_the_task_of_a_process_that_dies_is_done_here(pool):
    assert ask(pool, "die_if_away") == ask(pool, "where") == [os.getpid()]


def test_a_stop_ends_a_busy_process(pool, tmp_path):
    def stop_once_busy(done):
        if (tmp_path / "busy").exists():
            pool._stop.request()

    assert ask(pool, "hang", tmp_path / "busy", on_wake=stop_once_busy) == []


def test_a_program_that_embeds_python_is_not_started_again(monkeypatch):
    monkeypatch.setattr(sys, "executable", "qgis-bin.exe")
    with pytest.raises(OSError, match="embedded"):
        subprocesses.Subprocess(b"")


def test_a_long_study_moves_to_processes_and_gives_the_same(example, monkeypatch):
    """Through main.py, as the frozen program does."""
    design = Design("gain", (4000,), scenarios=15, search=Search("pso", particles=4, iterations=3))
    alone, asked, ask_process = run_study(example, design, threads=1), [], subprocesses.Subprocess.ask
    monkeypatch.setattr(pools, "PROCESS_WORTH_SECONDS", -1.0)
    monkeypatch.setattr(subprocesses, "_command", lambda: [sys.executable, str(ROOT / "main.py"), subprocesses.FLAG])
    monkeypatch.setattr(subprocesses.Subprocess, "ask", lambda *call: asked.append(ask_process(*call)) or asked[-1])
    assert run_study(example, design, threads=2) == alone and asked
