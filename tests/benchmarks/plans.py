"""Quality and time of whole plans, `best` against `pso`: `python -m tests.benchmarks.plans [cases | draws [EFFORT]]`.

`cases` runs the reference cases beside the checkout. `draws` compares with a far longer search on fresh scenarios.
"""

import json
import statistics
import sys
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from functools import cache

from engine import Scenario, Search, load, solve
from engine.assignment.arcs import build_arcs
from engine.formats.sources import read_damage
from engine.hazards.sampler import Sampler
from engine.recovery.planner import Planner
from engine.recovery.planning import warm_up
from tests.benchmarks.ipopt import ipopt_assignment, median_seconds
from tests.support import SHARED

REFERENCE = SHARED / "reference"
DRAWS_A_HAZARD = 100


@cache
def ipopt_seconds(name, behaviour):
    return median_seconds(ipopt_assignment(build_arcs(load(REFERENCE / name).network), behaviour))


def cases():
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
                losses = read_damage(REFERENCE / case["damage"], network)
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


def draws(effort=100.0, seed=20_261):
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


if __name__ == "__main__":
    {"cases": cases, "draws": draws}[(sys.argv[1:] or ["cases"])[0]](*sys.argv[2:])
