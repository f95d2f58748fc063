"""The yardstick: one assignment of an undamaged one-port network by IPOPT, through casadi."""

import statistics
import timeit

import casadi
import numpy as np
import scipy.sparse as sparse

from engine.formats.examples import load_example
from engine.formats.sources import load
from tests.support import SHARED


def networks():
    """The example, and the synthetic networks beside the checkout if they are there."""
    yield "example", load_example().network
    for name in ("region", "nation"):
        if (SHARED / "reference" / name).is_dir():
            yield name, load(SHARED / "reference" / name).network


def ipopt_assignment(arcs, behaviour):
    """A function that solves from a cold start and returns the flows. Building the problem is not part of it."""
    count, nodes = len(arcs.tail), len(arcs.node_ids)
    flow = casadi.SX.sym("flow", count)
    beta = float(arcs.beta[0])
    delay = arcs.alpha * (flow / arcs.capacity) ** beta / (1 if behaviour == "so" else beta + 1)
    objective = casadi.dot(flow, arcs.cost + arcs.value_of_time * arcs.free_time * (1 + delay))
    signs, columns = np.r_[np.ones(count), -np.ones(count)], np.tile(np.arange(count), 2)
    incidence = sparse.csr_matrix((signs, (np.r_[arcs.head, arcs.tail], columns)), (nodes, count))
    others = np.arange(nodes) != arcs.trips.origin[0]
    demand = np.bincount(arcs.trips.destination, arcs.trips.volume, nodes)[others]
    problem = {"x": flow, "f": objective, "g": casadi.DM(incidence[others].tocsc()) @ flow}
    solver = casadi.nlpsol("assign", "ipopt", problem, {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes"}})
    given = {"lbx": casadi.DM(0), "ubx": casadi.DM(arcs.capacity), "lbg": casadi.DM(demand), "ubg": casadi.DM(demand)}
    return lambda: solver(**given)["x"].full().ravel()


def median_seconds(work):
    """Of five batches that each last at least 0.2 s."""
    work()
    timer = timeit.Timer(work)
    calls, _ = timer.autorange()
    return statistics.median(timer.repeat(5, calls)) / calls
