"""What one more unit of capacity on a full link is worth to the carriers.

That is the multiplier of the link's limit, but multipliers are not unique where two full links are in series or the
demand only just fits, and a solver returns any of them. The worth is the least: the one left when this link alone
is a little wider.
"""

import numpy as np

from engine.assignment.arcs import Floats
from engine.assignment.interface import Flows
from engine.control import Stop
from engine.recovery.equilibrium import Equilibrium

_WIDER = 1e-5  # of a link's capacity
_GAP = 1e-11  # fine enough to tell a full link from one with that much room


def capacity_worth(found: Equilibrium, stop: Stop | None = None) -> Floats:
    """By link: money saved for each further unit that it admits in each direction; 0 if the aim has no value."""
    arcs, flows = found.arcs, found.flows
    size = len(arcs.link_ids)
    if not arcs.hard or found.effect.value is None:
        return np.zeros(size)
    noise = 1e-5 * float(flows.flow @ (arcs.cost + arcs.value_of_time * found.time)) / arcs.trips.total

    def by_link(result: Flows, capacity: Floats) -> Floats:
        full = (result.flow > 0) & (result.flow >= arcs.limit(capacity) * (1 - 1e-3))
        worth = np.bincount(arcs.link, result.limit_price * full, size)
        return np.where(worth > noise, worth, 0.0)

    first = by_link(flows, found.capacity)
    if not first.any():
        return first
    solver = found.assigner.new_solver()

    def widened(shares: Floats) -> Floats:
        capacity = found.capacity * (1 + _WIDER * shares[arcs.link])
        result = solver.solve(capacity, found.free_time, _GAP, stop=stop)
        return by_link(result, capacity) if isinstance(result, Flows) else first

    # Widen all full links at once, in two opposite orders. Only where the two disagree does a link need its own try.
    full = first > 0
    rank = np.cumsum(full) / np.count_nonzero(full)
    one, other = widened(full * (1 + 9 * rank)), widened(full * (11 - 9 * rank))
    worth = np.minimum(one, other) * full
    for link in np.flatnonzero((worth > 0) & ~np.isclose(one, other, rtol=1e-2, atol=100 * noise)):
        worth[link] = widened(10.0 * (np.arange(size) == link))[link]
    return worth
