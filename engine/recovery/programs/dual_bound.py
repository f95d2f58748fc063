"""A lower bound for networks of any size, by Lagrangian duality.

No plan within the budget beats the single-level model with every repair made as far as the budget could take it alone.
That model is convex in the flows, so it lies above its tangent at any flows h. With the tangent's prices p, any tolls
m >= 0 on the limits, and the delay e that a unit imposes on the rest,

    value >= sum over trips of volume min(shortest route under p + m, w)  -  sum over arcs of (q e h + m limit).

So the bound holds however accurate the assignment that gave h and m.
"""

import numpy as np

from engine.assignment.arcs import sums
from engine.assignment.graph import Graph
from engine.control import Stop
from engine.recovery.programs.single_level import SingleLevelModel


def dual_bound(model: SingleLevelModel, stop: Stop | None) -> float | None:
    if (ideal := model.ideal()) is None:
        return None
    arcs, flow = ideal.arcs, np.maximum(ideal.flows.flow, 0)
    limit, trips = arcs.limit(ideal.capacity), arcs.trips
    externality = arcs.value_of_time * ideal.free_time * arcs.congestion(flow, ideal.capacity).externality
    toll = np.where((limit > 0) & (limit < np.inf), np.maximum(ideal.flows.limit_price, 0), 0.0)
    price = arcs.cost + arcs.value_of_time * arcs.time(flow, ideal.capacity, ideal.free_time) + externality + toll
    trip, arc = Graph.of(arcs).routes(np.where(limit > 0, price, np.inf), np.inf, stop)
    shortest = np.where(np.isin(np.arange(len(trips.volume)), trip), sums(trip, price[arc], len(trips.volume)), np.inf)
    cheapest = trips.volume @ np.minimum(shortest, trips.shortfall_cost)
    return float(cheapest - externality @ flow - toll[toll > 0] @ limit[toll > 0])
