"""Studies on a real Dask cluster: a scheduler and workers in processes of their own, on loopback."""

import json
import os
import socket
import subprocess
import sys
import time
from dataclasses import replace

import pytest

from engine.control import Stop
from engine.formats.project_file import read_project
from engine.model.errors import InputError
from engine.model.protection import ProtectionDesign
from engine.model.scenario import Search
from engine.model.study import Design
from engine.studies import cluster as cluster_module
from engine.studies import progress as progress_module
from engine.studies.protection.runner import run_protection
from engine.studies.runner import run_study
from engine.studies.setup import is_complete
from main import main
from tests.engine.studies.protection.cases import random_project
from tests.support import ROOT

distributed = pytest.importorskip("distributed")

DESIGN = Design("budget", (2000, 5000), scenarios=4, search=Search("pso", particles=4, iterations=3))
LONG = replace(DESIGN, kind="level", scenarios=20)
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    def __init__(self, folder):
        self.folder, self.workers = folder, []
        file = folder / "scheduler.json"
        # It runs where Portmend cannot be imported, since it must not need it.
        self.scheduler = self._start("dask_scheduler", folder, "--port", "0", "--scheduler-file", str(file))
        while not (file.exists() and file.read_text().strip().endswith("}")):
            assert self.scheduler.poll() is None
            time.sleep(0.1)
        self.address = json.loads(file.read_text())["address"]
        self.client = distributed.Client(self.address, set_as_default=False)

    def _start(self, program, source, *flags):
        command = [sys.executable, "-m", f"distributed.cli.{program}", *flags, *LOOPBACK]
        environment = {**os.environ, "PYTHONPATH": str(source), "DASK_TEMPORARY_DIRECTORY": str(self.folder)}
        return subprocess.Popen(command, cwd=source, env=environment, stderr=subprocess.DEVNULL)

    def add_worker(self, source=ROOT):
        self.workers.append(self._start("dask_worker", source, self.address, "--no-nanny", "--nthreads", "1"))
        self._settle()
        return self.workers[-1]

    def kill(self, worker):
        worker.kill()
        worker.wait()
        self.workers.remove(worker)
        self._settle()

    def _settle(self):
        while len(self.client.nthreads()) != len(self.workers):
            assert all(worker.poll() is None for worker in self.workers)
            time.sleep(0.05)

    def close(self):
        self.client.close()
        for process in (*self.workers, self.scheduler):
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory, example):
    run_study(example, replace(DESIGN, scenarios=1))  # compiles once, for the workers too
    started = Cluster(tmp_path_factory.mktemp("cluster"))
    try:
        with pytest.raises(InputError, match="has no workers"):
            run_study(example, DESIGN, scheduler=started.address)
        started.add_worker()
        yield started
    finally:
        started.close()


@pytest.fixture
def once(monkeypatch):
    """A progress callback that acts when a few scenarios are done."""
    monkeypatch.setattr(progress_module.StageClock, "is_due", lambda clock: True)

    def callback(act, after=5):
        waiting = [act]
        return lambda progress: progress.done >= after and waiting and waiting.pop()()

    return callback


def test_the_results_equal_the_local_ones(cluster, example, tmp_path):
    assert run_study(example, DESIGN, scheduler=cluster.address) == run_study(example, DESIGN)
    flags = ["study", "example", "--kind", "links", "--scenarios", "2", "--effort", "0.1", "--save"]
    assert main([*flags, str(tmp_path / "far.portmend"), "--scheduler", cluster.address]) == 0
    assert main([*flags, str(tmp_path / "near.portmend")]) == 0
    assert read_project(tmp_path / "far.portmend") == read_project(tmp_path / "near.portmend")


def test_protection_gives_the_local_result_too(cluster):
    project, design = random_project(0, exposed=4), ProtectionDesign((30_000,))
    assert run_protection(project, design, scheduler=cluster.address) == run_protection(project, design)


def test_a_killed_worker_loses_nothing(cluster, example, once):
    def replace_the_only_worker():
        cluster.kill(cluster.workers[0])
        cluster.add_worker()

    first = cluster.workers[0]
    study = run_study(example, LONG, progress=once(replace_the_only_worker), scheduler=cluster.address)
    assert first.poll() is not None and study == run_study(example, LONG)


def test_a_stopped_study_resumes(cluster, example, once):
    stop = Stop()
    cut = run_study(example, LONG, progress=once(stop.request), stop=stop, scheduler=cluster.address)
    assert 5 <= cut.tried < 60 and not is_complete(cut) and not any(sample.failures for sample in cut.samples)
    assert run_study(example, LONG, [cut], scheduler=cluster.address) == run_study(example, LONG)


def test_a_worker_of_another_version_is_refused_even_if_it_joins_later(cluster, example, once, tmp_path):
    (tmp_path / "engine").mkdir()
    (tmp_path / "engine" / "__init__.py").touch()
    (tmp_path / "engine" / "version.py").write_text('VERSION = "0.0.1"')
    with pytest.raises(InputError, match=r"another version.*0\.0\.1"):
        run_study(example, LONG, progress=once(lambda: cluster.add_worker(tmp_path)), scheduler=cluster.address)
    with pytest.raises(InputError, match=r"another version.*127\.0\.0\.1.*0\.0\.1"):
        run_study(example, LONG, scheduler=cluster.address)
    cluster.kill(cluster.workers[-1])


def test_a_lost_scheduler_ends_the_study_with_a_remedy(example, once, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 2)
    own = Cluster(tmp_path)
    try:
        own.add_worker()
        own.client.close()
        with pytest.raises(InputError, match="was lost"):
            run_study(example, LONG, progress=once(own.scheduler.kill, after=0), scheduler=own.address)
    finally:
        own.close()


def test_an_address_without_a_scheduler_is_named(example, monkeypatch):
    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        for address in (f"tcp://127.0.0.1:{silent.getsockname()[1]}", "", "nonsense://"):
            with pytest.raises(InputError, match="No Dask scheduler answers"):
                run_study(example, DESIGN, scheduler=address)
