"""Schedules against the stored orders and times of shared/reference/schedules: `python -m tests.benchmarks.schedules`.

Arguments: a glob of case names, and a number of seeds.
"""

import csv
import fnmatch
import json
import sys
import time
from dataclasses import replace

import engine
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


if __name__ == "__main__":
    reference_cases(sys.argv[1] if len(sys.argv) > 1 else "*", int(sys.argv[2]) if len(sys.argv) > 2 else 1)
