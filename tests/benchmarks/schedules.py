"""Schedules against the stored orders and times of shared/reference/schedules: `python -m tests.benchmarks.schedules`.

Arguments: a glob of case names, and a number of seeds.
"""

import csv
import fnmatch
import json
import sys
import tempfile
import time
from dataclasses import replace

import engine
from main import main
from tests.support import SHARED

CASES = SHARED / "reference" / "schedules"


def timed(*arguments):
    wall, processor = time.perf_counter(), time.process_time()
    found = engine.schedule(*arguments)
    return found, time.perf_counter() - wall, time.process_time() - processor


def reference_cases(pattern, seeds):
    for case in json.loads((CASES / "schedules.json").read_text()):
        if fnmatch.fnmatch(case["name"], pattern):
            with open(CASES / case["damage"], newline="") as file:
                days = {row["link"]: float(row["days"]) for row in csv.DictReader(file)}
            network, every = engine.load(CASES / case["network"]).network, dict.fromkeys(days, 1.0)
            network = replace(network, settings=replace(network.settings, shortfall_cost=1e9))
            works = engine.Works(case["crews"])
            scenario = engine.Scenario(losses=every, slowdown=0, behaviour="ue", days=days, works=works)
            for seed in range(seeds):
                found, seconds, processor = timed(network, scenario, every, engine.Search(seed=seed))
                theirs = f"{case['their_seconds'] / seconds:,.0f} times theirs" if "their_seconds" in case else ""
                print(
                    f"{case['name']:26} {found.loss_during_works / case['best_loss'] - 1:+8.3%} {seconds:6.1f} s "
                    f"({processor:5.1f} s of processor) {found.history[-1].stages:6,} stages  {theirs}",
                    flush=True,
                )


def quelimane(jobs=200, crews=5):
    """The flooded sections that carried most, on OpenStreetMap's roads with synthetic demand and class durations."""
    with tempfile.TemporaryDirectory() as folder:
        path = f"{folder}/quelimane.portmend"
        main(["import", str(SHARED / "data" / "quelimane"), "--port", "150000", "--out", path])
        project = engine.load(path)
    network, scenario = project.network, replace(project.scenario, works=engine.Works(crews))
    usual = engine.assign(network, replace(scenario, losses={})).links
    busiest = sorted(scenario.losses, key=lambda link: -usual[link].flow - (usual[link].flow_back or 0))
    sections = list(dict.fromkeys(network.links[link].section or link for link in busiest))[:jobs]
    plan = {link: 1.0 for link in busiest if (network.links[link].section or link) in sections}
    found, seconds, processor = timed(network, scenario, plan)
    others = {name: f"{timing.value / found.timing.value - 1:+.0%}" for name, timing in found.alternatives.items()}
    print(f"Quelimane, {len(found.jobs)} jobs, {crews} crews: {seconds:.1f} s ({processor:.1f} s of processor)", others)


if __name__ == "__main__":
    pattern = sys.argv[1] if len(sys.argv) > 1 else "*"
    reference_cases(pattern, int(sys.argv[2]) if len(sys.argv) > 2 else 1)
    if fnmatch.fnmatch("quelimane", pattern):
        quelimane()
