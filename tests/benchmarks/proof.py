"""Feasibility, baselines and the proof: processor time, the bound reached, and how long other threads had to wait."""

import threading
import time
from dataclasses import replace

from engine.control import Stop
from engine.formats.examples import load_example
from engine.model.scenario import Scenario
from engine.recovery.baselines import baseline_plan
from engine.recovery.bound import prove
from engine.recovery.feasibility import least_budget
from engine.recovery.planning import solve
from tests.oracles import damage_of
from tests.support import random_network, random_scenario

SECONDS = 10


def cases():
    yield "Table 7", load_example().network, Scenario(losses={"6": 1, "14": 1, "16": 1}, budget=6000)
    coast = load_example("coast")
    for scenario in coast.scenarios:
        yield scenario.name, coast.network, scenario
    network = random_network(0, nodes=500)
    yield "synthetic", network, random_scenario(0, network, damaged=300, budget_share=0.02)


def milliseconds(function, *arguments):
    function(*arguments)
    start = time.thread_time()
    function(*arguments)
    return 1000 * (time.thread_time() - start)


def watched_proof(network, solution):
    """The proof, stopped as a user would; the longest wait of this thread; and the time that stopping took."""
    stop, proofs, stall = Stop(), [], 0.0
    worker = threading.Thread(target=lambda: proofs.append(prove(network, solution, 1.5 * SECONDS, stop)))
    start = last = time.perf_counter()
    worker.start()
    while worker.is_alive():
        time.sleep(0.005)
        stall, last = max(stall, time.perf_counter() - last), time.perf_counter()
        if last - start > SECONDS:
            stop.request()
    return proofs[0], stall, max(last - start - SECONDS, 0)


def main():
    for name, network, scenario in cases():
        damage, solution = damage_of(network, scenario), solve(network, scenario)
        proof, stall, stopping = watched_proof(network, solution)
        print(f"{name}: {len(network.links)} links, {len(scenario.losses)} damaged")
        print(f"  least budget {milliseconds(least_budget, damage):.1f} ms")
        for kind in ("single_level_time", "single_level_flow"):
            print(f"  {kind} {milliseconds(baseline_plan, kind, damage, scenario.budget):.1f} ms")
        room = replace(solution, proof=proof).room_for_improvement
        print(f"  proof: within {room:.3%}, {'closed' if proof.closed else 'open'} after {proof.seconds:.1f} s")
        print(f"  longest wait {1000 * stall:.0f} ms; stopped in {stopping:.2f} s", flush=True)


if __name__ == "__main__":
    main()
