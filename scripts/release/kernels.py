"""Compiles every kernel for a bundle, by doing every kind of work once. Run in a process of its own, by build.spec."""

import os
import pkgutil
import shutil
import sys
from dataclasses import replace
from importlib import import_module
from itertools import product
from pathlib import Path

import release.start  # noqa: F401 (before numba)

# isort: split
import engine
from engine.assignment.problems import find_problems
from engine.kernel_store import cache_folder, source_stamp
from engine.model.scenario import AIMS, BEHAVIOURS, METHODS
from engine.model.study import Design
from engine.recovery.journeys import journeys
from engine.recovery.planning import warm_up
from engine.scheduling.scheduler import reorder
from engine.studies.runner import run_study


def exercise(network: engine.Network, scenario: engine.Scenario) -> None:
    warm_up(network, large=True)
    find_problems(network)
    for method, behaviour, aim, (share, steps) in product(METHODS, BEHAVIOURS, AIMS, ((0, 0), (1, 0), (1, 4))):
        asked = replace(scenario, behaviour=behaviour, aim=aim, steps=steps, budget=share * scenario.budget)
        solution = engine.solve(network, asked, engine.Search(method, effort=0.3, particles=6, iterations=4))
        trips = journeys(network, asked, solution.recovered.plan)
        for destination in {destination for _, destination in network.demand}:
            trips.routes(destination)


def exercise_schedules(project: engine.Project) -> None:
    """A few jobs are ordered exactly, and many by annealing."""
    losses = project.scenario.losses
    for count, crews, horizon in product((3, len(losses)), (1, 2), (None, 365.0)):
        works = engine.Works(crews=crews, horizon=horizon)
        scenario = replace(project.scenario, losses=dict(list(losses.items())[:count]), works=works)
        found = engine.schedule(project.network, scenario, search=engine.Search(effort=0.02))
        reorder(project.network, found, [job.links[0] for job in reversed(found.jobs)])


def exercise_all() -> None:
    project, coast = engine.load("example"), engine.load("coast")
    paper = project.network
    second_origin = {**paper.demand, ("Node 1", "Warehouse 3"): 10.0}
    for whole, demand, rule in product((False, True), (paper.demand, second_origin), ("hard", "soft")):
        links = [replace(link, whole_repair=whole) for link in paper.links.values()]
        network = engine.Network.of(paper.nodes.values(), links, demand, replace(paper.settings, capacity_rule=rule))
        exercise(network, project.scenario)
    engine.solve(coast.network, coast.scenario, engine.Search(effort=0.1))
    exercise_schedules(coast)
    engine.protect(coast, engine.ProtectionDesign((2e7,), scenarios=2, effort=0.02))
    run_study(project, Design("budget", budgets=(2000.0, 4000.0), scenarios=2))


def current_files() -> list[Path]:
    """The stored code of today's kernels. The folder outlives builds, so it may hold yesterday's too."""
    from numba.core.dispatcher import Dispatcher

    files, missed = [], []
    for found in pkgutil.walk_packages(engine.__path__, "engine."):
        for name, kernel in vars(import_module(found.name)).items():
            if isinstance(kernel, Dispatcher) and kernel.__module__ == found.name:
                stored = list(cache_folder().glob(f"*.{kernel.__name__}.*-{source_stamp(found.name)}-*.kernel"))
                if not stored:
                    missed.append(f"{found.name}.{name}")
                files += stored
    if missed:
        sys.exit(f"These were not compiled: {', '.join(missed)}. Add work that needs them to {__file__}.")
    return files


if __name__ == "__main__":
    os.environ["PORTMEND_KERNELS"], target = sys.argv[1], Path(sys.argv[2])
    exercise_all()
    shutil.rmtree(target, ignore_errors=True)
    target.mkdir(parents=True)
    for file in current_files():
        shutil.copy(file, target)
