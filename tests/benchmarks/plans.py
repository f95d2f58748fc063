"""Quality and time of whole plans: `python -m tests.benchmarks.plans NAME [OPTIONS]`.

cases       the small reference cases beside the checkout, `best` against `pso`
draws       fresh scenarios of the paper's network, against a far longer search
real        the reference cases on real networks, through the command
disasters   fresh disasters on those networks under both aims, against a longer search
detailed    synthetic networks of 10,000 and 100,000 links, through the command

`--beside CHECKOUT` times another version in the same run, for `real` and `detailed`.
"""

import argparse
import csv
import json
import os
import statistics
import subprocess
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from engine import Scenario, Search, load, solve
from engine.assignment.arcs import build_arcs
from engine.formats.sources import load_damage
from engine.hazards.sampler import Sampler
from engine.recovery.planner import Planner
from engine.recovery.planning import warm_up
from tests.support import ROOT, SHARED

REFERENCE = SHARED / "reference"
DRAWS_A_HAZARD = 100
REAL_NETWORKS = ("portugal", "portugal-ports", "germany-ports", "anaheim", "germany", "chicago")


@cache
def ipopt_seconds(name, behaviour):
    from tests.benchmarks.ipopt import ipopt_assignment, median_seconds  # needs the extra `benchmark`

    return median_seconds(ipopt_assignment(build_arcs(load(REFERENCE / name).network), behaviour))


def cases(options):
    groups = defaultdict(list)
    for case in json.loads((REFERENCE / "cases.json").read_text()):
        if "best_time" in case:
            groups[case["network"].removesuffix("-1").removesuffix("-2")].append(case)
    print("networks   cases method  over the best known: median, worst   seconds: median, worst   IPOPT units: worst")
    for group, members in groups.items():
        for method in ("best", "pso"):
            excess, seconds, units = [], [], []
            for case in members:
                network = load(REFERENCE / case["network"]).network
                losses = load_damage(REFERENCE / case["damage"], network).losses
                scenario = Scenario("case", losses, case["slowdown"], case["budget"], case["behaviour"])
                warm_up(network)
                runs = [solve(network, scenario, Search(method)) for _ in range(3 if group == "paper" else 1)]
                excess.append(runs[0].recovered.total_time / case["best_time"] - 1)
                seconds.append(statistics.median(run.seconds for run in runs))
                if group in ("paper", "region", "nation"):
                    units.append(seconds[-1] / ipopt_seconds(case["network"], case["behaviour"]))
            quality = f"{statistics.median(excess):+28.3%} {max(excess):+8.3%}"
            times = f"{statistics.median(seconds):16.3f} {max(seconds):7.3f} {f'{max(units):19.1f}' if units else ''}"
            print(f"{group:10} {len(members):5} {method:6} {quality} {times}", flush=True)


def draws(options, seed=20_261):
    effort = options.effort or 100
    project = load("example")
    planners = {behaviour: Planner(project.network, behaviour) for behaviour in ("so", "ue")}
    scenarios = [
        Scenario(hazard.name, sampler.losses(seed, index), hazard.slowdown, 2000 + 1000 * (index % 5), behaviour)
        for hazard in project.hazards
        for sampler in [Sampler(project.network, hazard)]
        for index in range(DRAWS_A_HAZARD)
        for behaviour in [("so", "ue")[index % 2]]
    ]

    def times(scenario):
        searches = Search(), Search(seed=1, effort=float(effort)), Search("pso")
        return [planners[scenario.behaviour].recommend(scenario, search).total_time for search in searches]

    with ThreadPoolExecutor() as pool:
        served = [row for row in pool.map(times, scenarios) if row[0] is not None]
    print(f"{len(scenarios)} scenarios, {len(served)} served")
    for name, column in (("best", 0), ("pso", 2)):
        excess = [row[column] / row[1] - 1 for row in served]
        near = sum(value <= 1e-4 for value in excess)
        print(f"{name}: within 0.01 % of {effort} times the effort in {near}; at worst {max(excess):+.4%}")
    print(f"best against pso, at worst: {max(row[0] / row[2] - 1 for row in served):+.1e}")


def run_command(checkout, network, damage, **flags):
    """The answer of `portmend solve` in that checkout, with the process's peak memory in MB."""
    call = [sys.executable, "main.py", "solve", network, "--damage", damage, "--json"]
    call += [f"--{name}={value}" for name, value in flags.items()]
    settings = {"cwd": checkout, "env": {**os.environ, "PYTHONPATH": str(checkout)}, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(call, stdout=subprocess.PIPE, **settings) as process:
        answer = json.load(process.stdout)
        return answer | {"megabytes": os.wait4(process.pid, 0)[2].ru_maxrss / 1024}


def real(options):
    folder, totals = REFERENCE / "real", defaultdict(float)
    print("case            seconds, and the excess over the best known as a share of the remaining loss, by version")
    for case in json.loads((folder / "cases.json").read_text()):
        if case["name"] not in options.networks:
            continue
        flags = {name: case[name] for name in ("slowdown", "budget", "behaviour")}
        print(f"{case['name']:15}", end="")
        for checkout in filter(None, (ROOT, options.beside)):
            answer = run_command(checkout, folder / case["network"], folder / case["damage"], **flags)
            totals[checkout] += answer["seconds"]
            best = case.get("best_time")
            excess = f"{(answer['total_time'] - best) / (best - case['baseline_time']):+.2%}" if best else "stranded"
            print(f"{answer['seconds']:8.2f} {excess:>9}", end="", flush=True)
        print()
    print(f"{'all':15}", *(f"{seconds:7.2f} {'':9}" for seconds in totals.values()))


def draw_disaster(planner, number):
    """Synthetic damage around a busy link or scattered over the links in use, by turns under each aim."""
    network, arcs, rng = planner.network, planner.arcs, np.random.default_rng([7, number])
    ids = list(network.links)
    busy, tail = np.sqrt(planner.undamaged.flows.flow[: len(ids)]), arcs.tail[: len(ids)]
    roads = csr_matrix((np.ones(len(arcs.tail)), (arcs.tail, arcs.head)), (len(arcs.node_ids),) * 2)
    hops = dijkstra(roads, directed=False, indices=tail[rng.choice(len(ids), p=busy / busy.sum())])[tail]
    weight = (busy + 0.05 * busy.mean()) * (np.exp(-hops / np.quantile(hops, 0.1)) if number % 4 < 2 else 1)
    count = min(int(rng.integers(30, 80)), len(ids) // 4)
    hit = rng.choice(len(ids), count, replace=False, p=weight / weight.sum())
    losses = {ids[link]: 1.0 if rng.random() < 0.25 else float(rng.uniform(0.3, 0.95)) for link in hit}
    budget = rng.uniform(0.15, 0.5) * sum(network.links[link].repair_cost * loss for link, loss in losses.items())
    aim, steps = ("time", "cost")[number % 2], 4 * (number % 3 == 2)
    return Scenario(f"Disaster {number}", losses, 2.0, float(budget), "ue", aim=aim, steps=steps)


def disasters(options):
    """Each default run is measured against the better of itself and a longer run from another seed."""
    excesses = []
    for name in options.networks:
        network = load(REFERENCE / "real" / name).network
        planners = {aim: Planner(network, "ue", aim=aim) for aim in ("time", "cost")}
        for number in range(options.first, options.first + options.count):
            scenario = draw_disaster(planners["time"], number)
            planner, longer = planners[scenario.aim], Search(seed=1, effort=options.effort or 4)
            value, best = (planner.recommend(scenario, search).rank[1] for search in (Search(), longer))
            excesses.append(max(value - best, 0) / abs(best - planner.undamaged.effect.value))
            print(f"{name:15} {number:3} {scenario.aim:5} steps {scenario.steps} {excesses[-1]:8.2%}", flush=True)
    near = sum(excess <= 0.01 for excess in excesses)
    print(f"{near} of {len(excesses)} within 1 % of the remaining loss; at worst {max(excesses):.2%}")


def write_detailed(folder, links, rule):
    """A synthetic grid of two-way roads, with a trunk road every tenth line, three ports and 200 destinations.

    A hundredth of the links are damaged, in ten patches. Returns the budget, which pays for a quarter of the repairs.
    """
    rng, side = np.random.default_rng(0), round((links / 2) ** 0.5) + 1
    x, y = np.divmod(np.arange(side * side), side)
    across, up = np.flatnonzero(x < side - 1), np.flatnonzero(y < side - 1)
    start, end = np.append(across, up), np.append(across + side, up + 1)
    trunk = np.append(y[across], x[up]) % 10 == 0
    length = rng.uniform(0.7, 1.3, len(start)) * 300 / side
    time, capacity = length / np.where(trunk, 80, 35), np.where(trunk, 4000, 800)
    repair = length * np.where(trunk, 300, 100)
    ports = [10 * (side * share // 100) * side for share in (2, 5, 8)]
    places = rng.choice(np.flatnonzero(y > 0), 200, replace=False)
    centres = rng.uniform(0.05, 0.7, (10, 2)) * side
    near = np.hypot(x[start, None] - centres[:, 0], y[start, None] - centres[:, 1]).min(axis=1)
    chance = np.exp(-near / (0.04 * side)) * np.where(trunk, 10, 1)
    hit = rng.choice(len(start), links // 100, replace=False, p=chance / chance.sum())
    loss = np.where(rng.random(len(hit)) < 0.3, 1.0, rng.uniform(0.3, 0.95, len(hit)))
    kinds = dict.fromkeys(ports, "port") | dict.fromkeys(places.tolist(), "warehouse")
    settings = {"value_of_time": 60, "alpha": 0.15, "beta": 4, "capacity_rule": rule}
    tables = {
        "nodes": (["id", "kind", "x", "y"], ((at, kinds.get(at, "junction"), x[at], y[at]) for at in range(len(x)))),
        "links": (
            ["id", "from", "to", "capacity", "free_flow_time", "cost", "repair_cost", "two_way"],
            zip(range(len(start)), start, end, capacity, time, length, repair, ["yes"] * len(start), strict=True),
        ),
        "demand": (["origin", "destination", "volume"], ((a, b, rng.uniform(5, 45)) for a in ports for b in places)),
        "settings": (["setting", "value"], settings.items()),
        "../damage": (["link", "loss"], zip(hit, loss, strict=True)),
    }  # fmt: skip
    folder.mkdir(parents=True, exist_ok=True)
    for name, (headings, rows) in tables.items():
        with open(folder / f"{name}.csv", "w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([headings, *rows])
    return round(0.25 * repair[hit] @ loss)


def detailed(options):
    print("links   rule  seconds, MB and the remaining loss, by version")
    for rule, links in ((rule, links) for rule in ("soft", "hard") for links in (10_000, 100_000)):
        with tempfile.TemporaryDirectory() as scratch:
            network, damage = Path(scratch, "network"), Path(scratch, "damage.csv")
            flags = {"budget": write_detailed(network, links, rule), "slowdown": 2, "behaviour": "ue"}
            print(f"{links:7} {rule}", end="")
            for checkout in filter(None, (ROOT, options.beside)):
                answer = run_command(checkout, network, damage, **flags)
                loss = answer["total_time"] - answer["baseline_time"]
                print(f"{answer['seconds']:8.1f} {answer['megabytes']:6.0f} {loss:10.1f}", end="", flush=True)
            print()


if __name__ == "__main__":
    benchmarks = {work.__name__: work for work in (cases, draws, real, disasters, detailed)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("name", choices=benchmarks, nargs="?", default="cases")
    parser.add_argument("--beside", type=lambda path: Path(path).resolve(), metavar="CHECKOUT")
    parser.add_argument("--effort", type=float, help="of the longer search")
    parser.add_argument("--count", type=int, default=12, help="disasters on each network")
    parser.add_argument("--first", type=int, default=24, help="their first number; 0 to 23 served to tune the search")
    parser.add_argument("--networks", nargs="+", default=REAL_NETWORKS)
    arguments = parser.parse_args()
    benchmarks[arguments.name](arguments)
