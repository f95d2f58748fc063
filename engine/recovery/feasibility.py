"""Whether money can get all freight through, settled exactly by linear and integer programs."""

import numpy as np

from engine.assignment.arcs import Floats
from engine.assignment.interface import FEASIBILITY_TOLERANCE
from engine.control import Stop
from engine.model.errors import InputError
from engine.recovery.damage import Damage, affordable
from engine.recovery.programs.reopening import reopen
from engine.recovery.programs.widening import Widening

# Under soft capacities any opening of a destroyed link carries everything, however slowly, so no budget would be
# the least. This repair level is the smallest that counts as reopening one.
LEAST_OPENING = 1e-3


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
            f"The pinned repairs cost {pinned:,.10g}, more than the budget of {budget:,.10g}. "
            "Raise the budget, or lower or remove a pin."
        )


def _cheapest_best_delivery(damage: Damage, budget: float, stop: Stop | None) -> tuple[Floats, bool]:
    if not len(damage.arcs.trips.volume):
        return damage.lower.copy(), True
    if not damage.arcs.hard:
        return reopen(damage, np.where(damage.whole, 1.0, LEAST_OPENING), budget, stop)
    levels, undelivered = Widening(damage, budget, stop).solve()
    return levels, undelivered <= FEASIBILITY_TOLERANCE
