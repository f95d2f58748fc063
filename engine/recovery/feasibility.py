"""Whether money can get all freight through, settled exactly by linear and integer programs."""

from dataclasses import replace

import numpy as np

from engine.assignment.arcs import Floats
from engine.assignment.interface import FEASIBILITY_TOLERANCE
from engine.control import Stop
from engine.language.numbers import format_exact
from engine.language.text import tr
from engine.model.errors import InputError
from engine.recovery.budget import affordable
from engine.recovery.contraction import contract, deliverable_within
from engine.recovery.damage import Damage
from engine.recovery.programs.capacity_feasibility import CapacityFeasibility
from engine.recovery.programs.connectivity import reconnect

LEAST_OPENING = 1e-3  # the level at which a search opens a destroyed link under soft capacities


def least_budget(damage: Damage, stop: Stop | None = None) -> Floats | None:
    """The levels of the cheapest plan that serves all demand, or None if no plan that keeps the pins does."""
    levels, serves_all = _cheapest_best_delivery(damage, np.inf, stop)
    return levels if serves_all else None


def most_delivered(damage: Damage, budget: float, stop: Stop | None = None) -> Floats:
    """The levels of the cheapest among the plans within the budget that deliver most."""
    require_affordable_pins(damage, budget)
    levels = _cheapest_best_delivery(damage, budget, stop)[0]
    return np.where((damage.price == 0) & (levels > 0), damage.upper, levels)  # a free repair is not left half done


def require_affordable_pins(damage: Damage, budget: float) -> None:
    if not affordable(pinned := damage.spent(damage.lower), budget):
        raise InputError(
            tr(
                "The pinned repairs cost {cost}, more than the budget of {budget}. "
                "Raise the budget, or lower or remove a pin.",
                cost=format_exact(pinned),
                budget=format_exact(budget),
            )
        )


def _cheapest_best_delivery(damage: Damage, budget: float, stop: Stop | None) -> tuple[Floats, bool]:
    if not len(damage.arcs.trips.volume):
        return damage.lower.copy(), True
    if damage.arcs.hard:
        levels, undelivered = CapacityFeasibility(damage, budget, stop).solve()
        return levels, undelivered <= FEASIBILITY_TOLERANCE
    return _under_soft_capacities(damage, budget, stop)


def _under_soft_capacities(damage: Damage, budget: float, stop: Stop | None) -> tuple[Floats, bool]:
    """Only destroyed links have limits, so the programs work on the network contracted around those."""
    total = damage.arcs.trips.total
    contraction = contract(damage.arcs, damage.limit(damage.lower) >= total, damage.limit(damage.upper) > 0)
    at_risk = contraction.arcs.trips.total
    if not at_risk:
        return damage.lower.copy(), True
    small = replace(damage, arcs=contraction.arcs, load_limit=damage.load_limit[contraction.kept])
    closed = np.unique(small.of_arc[small.limit(small.lower) == 0])
    if (small.steps[closed] > 0).all():
        # Connectivity alone is a relaxation that is far easier to branch on, and it is exact if its links have room.
        levels, connected = reconnect(small, budget, stop)
        delivered = deliverable_within(small.arcs, small.limit(levels), stop).sum()
        if delivered >= connected - FEASIBILITY_TOLERANCE * total:
            return levels, bool(delivered >= at_risk - FEASIBILITY_TOLERANCE * total)
    levels, undelivered = CapacityFeasibility(small, budget, stop).solve()
    return levels, undelivered * at_risk <= FEASIBILITY_TOLERANCE * total
