"""Many-origin assignment against AequilibraE's `bfw`, and warm restarts: `python -m tests.benchmarks.many_origins`.

Names of networks as arguments limit the comparison; AequilibraE needs a minute or more for Chicago-Sketch.
The argument `restarts` leaves it out.
"""

import os
import sys
import time
from dataclasses import replace

import numpy as np

from engine.assignment.arcs import build_arcs
from engine.assignment.interface import Cut
from engine.assignment.many_origins import ManyOriginSolver
from engine.formats.tntp import read_tntp
from tests.engine.assignment.many_origins.cases import beckmann, least_scale, trading_arcs
from tests.support import SHARED

GAP = 1e-6
WEIGHTS = {"SiouxFalls": {}, "Anaheim": {}, "Chicago-Sketch": {"toll_weight": 0.02, "distance_weight": 0.04}}


def timed(work, *arguments):
    """The result, and the seconds of processor time, which other programs disturb less than the clock's."""
    start = time.process_time()
    return work(*arguments), time.process_time() - start


def published(name):
    return build_arcs(read_tntp(next((SHARED / "data" / "tntp" / name).glob("*_net.tntp")), **WEIGHTS[name]))


def ours(arcs, gap):
    """From a cold start, with the solver's set-up."""
    result = ManyOriginSolver(arcs, "ue").solve(arcs.capacity, arcs.free_time, gap)
    assert result.converged
    return result.flow


def prepare_bfw(arcs):
    os.environ["AEQ_SHOW_PROGRESS"] = "FALSE"
    import pandas as pd
    from aequilibrae.matrix import AequilibraeMatrix
    from aequilibrae.paths import Graph, TrafficAssignment, TrafficClass

    trips = arcs.trips
    zones = np.unique([*trips.origin, *trips.destination, *np.flatnonzero(~arcs.through)])
    graph = Graph()
    graph.network = pd.DataFrame(
        {
            "link_id": np.arange(len(arcs.tail)) + 1,
            "a_node": arcs.tail + 1,
            "b_node": arcs.head + 1,
            "direction": 1,
            "time": np.maximum(arcs.free_time * arcs.value_of_time, 1e-9),  # it refuses 0
            **{name: getattr(arcs, name) for name in ("capacity", "cost", "alpha", "beta")},
        }
    )
    graph.prepare_graph(zones + 1)
    graph.set_graph("time")
    graph.set_blocked_centroid_flows(not arcs.through.all())
    matrix = AequilibraeMatrix()
    matrix.create_empty(zones=len(zones), matrix_names=["trips"], memory_only=True)
    matrix.index[:], matrix.matrices[:] = zones + 1, 0
    matrix.matrices[zones.searchsorted(trips.origin), zones.searchsorted(trips.destination), 0] = trips.volume
    matrix.computational_view(["trips"])
    traffic = TrafficClass("all", graph, matrix)
    traffic.set_fixed_cost("cost")
    assignment = TrafficAssignment()
    assignment.set_classes([traffic])
    assignment.set_vdf("BPR")
    assignment.set_vdf_parameters({"alpha": "alpha", "beta": "beta"})
    assignment.set_capacity_field("capacity")
    assignment.set_time_field("time")
    assignment.set_algorithm("bfw")
    assignment.set_cores(1)
    assignment.max_iter, assignment.rgap_target = 100_000, GAP
    return assignment


def against_bfw(names):
    print(f"One core, gap {GAP:g}\nnetwork         Portmend s  bfw s  ratio  Portmend to 1e-10, s")
    for name in names:
        arcs = published(name)
        flow = ours(arcs, GAP)  # also loads the kernels
        own, exact = (np.median([timed(ours, arcs, gap)[1] for _ in range(3)]) for gap in (GAP, 1e-10))
        assignment = prepare_bfw(arcs)
        yardstick = timed(assignment.execute)[1]
        theirs = assignment.results()["PCE_tot"].reindex(np.arange(len(flow)) + 1).fillna(0).to_numpy()
        assert np.isclose(beckmann(arcs, theirs), beckmann(arcs, flow), rtol=10 * GAP)
        print(f"{name:15} {own:10.4f} {yardstick:6.1f} {yardstick / own:6.0f} {exact:10.4f}")


def restarts(name, arcs, capacity, least, most, calls=300):
    """Each call gives a tenth of the arcs a new multiple of their capacity, as a search for a plan does."""
    rng, solver = np.random.default_rng(0), ManyOriginSolver(arcs, "ue")
    damaged = rng.random(len(capacity)) < 0.1
    cold = warm = slopes = cuts = 0
    for _ in range(calls):
        call = capacity * np.where(damaged, rng.uniform(least, most, len(capacity)), 1), arcs.free_time, 1e-8
        cold += timed(ManyOriginSolver(arcs, "ue").solve, *call)[1]
        result, seconds = timed(solver.solve, *call)
        assert isinstance(result, Cut) or result.converged
        warm, cuts = warm + seconds, cuts + (isinstance(result, Cut) or result.unsent.any())
        slopes += 0 if isinstance(result, Cut) else timed(solver.sensitivity)[1]
    print(f"{name:38} {cold / calls * 1e3:7.2f} {warm / calls * 1e3:8.2f} {slopes / calls * 1e3:10.3f} {cuts:9}")


def priced(arcs, capacity):
    """Under the cost aim, with ten times the mean cost of a unit at these capacities as the shortfall cost."""
    flow = ManyOriginSolver(arcs, "ue").solve(capacity, arcs.free_time, GAP).flow
    mean = flow @ (arcs.cost + arcs.value_of_time * arcs.time(flow, capacity, arcs.free_time)) / arcs.trips.total
    return replace(arcs, trips=replace(arcs.trips, shortfall_cost=np.full(len(arcs.trips.volume), 10 * mean)))


def main():
    if sys.argv[1:] != ["restarts"]:
        against_bfw(sys.argv[1:] or WEIGHTS)
    print(f"\nGap 1e-8{'':30} cold ms  warm ms  slopes ms  stranded")
    sioux_falls, ports = published("SiouxFalls"), trading_arcs(0, nodes=55, awkward=False)
    restarts("Sioux Falls, soft", sioux_falls, sioux_falls.capacity, 0.5, 1)
    restarts("  the same, cost aim", priced(sioux_falls, sioux_falls.capacity), sioux_falls.capacity, 0.5, 1)
    tight = ports.capacity * least_scale(ports, 0 * ports.capacity, ports.capacity)
    restarts("Synthetic, two ports, only just enough", ports, tight, 1, 2)
    restarts("  the same, cost aim", priced(ports, tight), tight, 1, 2)
    restarts("Synthetic, two ports, too little", ports, tight * 0.99, 0.5, 1)
    restarts("  the same, cost aim", priced(ports, tight), tight * 0.99, 0.5, 1)


if __name__ == "__main__":
    main()
