"""One-port assignment against IPOPT, and its growth with size: `python -m tests.benchmarks.one_origin`."""

import subprocess
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from engine import assign
from engine.assignment.arcs import build_arcs
from engine.assignment.solvers import make_solver
from engine.model.scenario import DEFAULT_GAP
from tests.support import random_network


def assignment(arcs, behaviour):
    return partial(make_solver(arcs, behaviour).solve, arcs.capacity, arcs.free_time, DEFAULT_GAP)


def against_ipopt():
    from tests.benchmarks.ipopt import ipopt_assignment, median_seconds, networks

    print("network  carriers  Portmend ms  IPOPT ms  ratio  with Portmend's set-up")
    for name, network in networks():
        arcs = build_arcs(network)
        for behaviour in ("so", "ue"):
            ours, theirs = assignment(arcs, behaviour), ipopt_assignment(arcs, behaviour)
            assert np.allclose(ours().flow, theirs(), atol=1e-4 * arcs.trips.total)
            own, yardstick = median_seconds(ours), median_seconds(theirs)
            set_up = median_seconds(partial(make_solver, arcs, behaviour))
            figures = (
                f"{own * 1e3:11.4f} {yardstick * 1e3:9.2f} {yardstick / own:6.0f} {yardstick / (own + set_up):6.0f}"
            )
            print(f"{name:8} {behaviour:9} {figures}")


def one_size(nodes):
    """Run in a process of its own, so that the peak memory is this size's."""
    import timeit

    network = random_network(1, nodes=nodes)
    # Wider links around the port, so that demand can grow with the network and congest it.
    x, y = network.nodes["N0"].position
    distance = {key: np.hypot(node.position[0] - x, node.position[1] - y) for key, node in network.nodes.items()}
    growth = nodes / 100
    links = [
        replace(link, capacity=link.capacity * max(1, growth * min(1, 300 / (1 + distance[link.start]))))
        for link in network.links.values()
    ]
    demand = {pair: volume * growth for pair, volume in network.demand.items()}
    network = network.of(network.nodes.values(), links, demand)
    assert assign(network).converged
    whole = min(timeit.repeat(partial(assign, network), number=1, repeat=3))
    solver = min(timeit.repeat(assignment(build_arcs(network), "so"), number=1, repeat=3))
    status = Path("/proc/self/status")
    peak = int(status.read_text().split("VmHWM:")[1].split()[0]) // 1024 if status.exists() else "?"
    print(f"{len(links):6} {solver * 1e3:10.1f} {whole * 1e3:12.1f} {peak:>8}")


if __name__ == "__main__":
    if sys.argv[1:]:
        one_size(int(sys.argv[1]))
    else:
        against_ipopt()
        print(" links  solver ms  assign() ms  peak MB", flush=True)
        for nodes in (505, 1680, 5010):
            subprocess.run([sys.executable, "-m", __spec__.name, str(nodes)], check=True)
