"""Keeping plans within the budget that the pins leave."""

import numpy as np

from engine.assignment.arcs import Flags, Floats
from engine.recovery.budget import BUDGET_TOLERANCE, affordable
from engine.recovery.damage import Damage


def payable(damage: Damage, prices: Floats, budget: float) -> Flags:
    """Whether each price alone can be paid on top of the pinned repairs."""
    pinned = damage.spent(damage.lower)
    return np.array([affordable(pinned + price, budget) for price in prices], dtype=np.bool_)


def highest_levels(damage: Damage, budget: float) -> Floats:
    """How far each repair could go if it had all the money that the pins leave."""
    spare = max(budget - damage.spent(damage.lower), 0.0)
    money = spare + np.where(damage.steps > 0, BUDGET_TOLERANCE * budget, 0.0)
    part = damage.rounded_down(np.minimum(money, damage.price) / np.maximum(damage.price, 1e-300))
    return np.clip(np.where(payable(damage, damage.price, budget), 1.0, part), damage.lower, damage.upper)


def trimmed(damage: Damage, levels: Floats, budget: float) -> Floats:
    """The levels, with those that have no steps scaled down if a solver's rounding has taken them over the budget."""
    divisible = (damage.steps == 0) & damage.free & (damage.price > 0)
    spent, cost = damage.spent(levels), float(damage.price[divisible] @ levels[divisible])
    if affordable(spent, budget) or not cost:
        return levels
    return np.where(divisible, levels * max(0.0, 1 - (spent - budget) / cost), levels)
