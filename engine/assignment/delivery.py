"""How much of the demand given capacities can carry, and what holds the rest back."""

import numpy as np

from engine.assignment.arcs import Arcs, Floats, Ints
from engine.assignment.graph import Graph
from engine.assignment.programs.freight import ArcFreight, Freight, build_freight, hold_least
from engine.assignment.programs.linear import TOLERANCE
from engine.control import Stop


def deliverable(arcs: Arcs, capacity: Floats, stop: Stop | None = None) -> Floats:
    """By trip: volumes that fit together and add up to the most that can be delivered.

    Where trips compete for the same room, those that are cheapest for carriers go first; a network large enough to
    be solved by routes gives any one of the largest deliveries.
    """
    volume, limit = arcs.trips.volume, arcs.limit(capacity)
    if _never_full(arcs, limit):
        return np.where(Graph.of(arcs).reachable(limit > 0, stop), volume, 0.0)
    freight = _largest_delivery(arcs, limit, stop)
    shortfall = freight.program.objective
    if shortfall > TOLERANCE and isinstance(freight, ArcFreight):
        price = arcs.cost + arcs.value_of_time * arcs.free_time
        freight.program.set_costs(freight.shortfall, 0.0)
        freight.program.set_costs(freight.flows, price[freight.arc_of_flow] / (price.mean() or 1.0))
        hold_least(freight, freight.shortfall, shortfall)
    delivered = freight.delivered()
    partial = np.where(freight.volume - delivered <= TOLERANCE, volume, delivered / freight.scale)
    return np.where(delivered <= np.minimum(TOLERANCE, freight.volume / 2), 0.0, partial)


def bottleneck(arcs: Arcs, capacity: Floats, stop: Stop | None = None) -> tuple[float, Ints]:
    """The most that can be delivered, and full arcs that alone would allow no more: with one origin, a least cut."""
    limit = arcs.limit(capacity)
    if _never_full(arcs, limit):
        return float(deliverable(arcs, capacity, stop).sum()), np.zeros(0, dtype=np.int64)
    freight = _largest_delivery(arcs, limit, stop)
    limiting = (freight.program.duals[freight.arc_rows] < -100 * TOLERANCE) & (limit > 0)
    return arcs.trips.total - freight.program.objective / freight.scale, np.flatnonzero(limiting)


def _never_full(arcs: Arcs, limit: Floats) -> bool:
    return bool(np.all((limit == 0) | (limit >= arcs.trips.total)))


def _largest_delivery(arcs: Arcs, limit: Floats, stop: Stop | None) -> Freight:
    freight = build_freight(arcs, limit, limit, stop)
    freight.program.set_costs(freight.shortfall, 1.0)
    freight.solve()  # delivering nothing always fits
    return freight
