"""The best levels by the separable model: a knapsack in which a unit of money saves as much on every repair."""

import math

from engine.assignment.arcs import Floats
from engine.compiled import kernel, portable
from engine.recovery.budget import affordable
from engine.recovery.equations import spending
from engine.recovery.search.separable import CORNERS, MIDDLE, Separable, change_at
from engine.recovery.search.upper_level import UpperLevel, copy, step_above

_MOST_CUT_ROUNDS = 6
_MOST_FILLS = 24


@kernel
def allocate(upper: UpperLevel, model: Separable, budget: float, levels: Floats, spare: Floats) -> float:
    """Fill in levels within the budget and the known cuts, and return the model's change; infinity if it finds none."""
    for index in range(len(levels)):
        model.curves[index].floor = model.corners[index, 0]
    for _ in range(_MOST_CUT_ROUNDS):
        upper.state[0].work += 10 * CORNERS * len(levels)
        critical, wanted = _spend(upper, model, budget, levels)
        if not affordable(spending(upper.price, levels), budget):
            break
        change = change_at(model, levels)
        if critical >= 0:  # a step that just misses the budget may be worth more than what would pay for it
            floor, model.curves[critical].floor = model.curves[critical].floor, wanted
            _spend(upper, model, budget, spare)
            model.curves[critical].floor = floor
            if affordable(spending(upper.price, spare), budget) and change_at(model, spare) < change:
                copy(spare, levels)
                change = change_at(model, levels)
        if not _raise_floors(upper, model, levels):
            return change
    return math.inf


@portable
def _spend(upper: UpperLevel, model: Separable, budget: float, levels: Floats) -> tuple[int, float]:
    """Bisect on the price of money, and spend what is left greedily.

    Returns the first decision whose next step the money does not reach, or -1, and the level after that step.
    """
    cheap, dear = 1e-30, 1e30
    for _ in range(18):
        rate = math.sqrt(cheap) * math.sqrt(dear)
        _levels_at(upper, model, rate, levels)
        cheap, dear = (cheap, rate) if spending(upper.price, levels) <= budget else (rate, dear)
    _levels_at(upper, model, dear, levels)
    critical, wanted = -1, 0.0
    for _ in range(_MOST_FILLS + len(levels) // 8):
        left = budget - spending(upper.price, levels)
        index, level = _best_rise(upper, model, levels, math.inf if critical < 0 else left)
        if index < 0 or left <= 0:
            break
        if upper.price[index] * (level - levels[index]) <= left:
            levels[index] = level
        elif upper.decisions[index].steps:
            critical, wanted = index, level
        else:
            levels[index] += left / upper.price[index]
            break
    return critical, wanted


@portable
def _levels_at(upper: UpperLevel, model: Separable, rate: float, levels: Floats) -> None:
    """As far as each repair saves more than this for a unit of money."""
    for index in range(len(levels)):
        savings, worth, corner = model.savings[index], rate * upper.price[index], MIDDLE
        while corner > 0 and savings[corner - 1] < worth:
            corner -= 1
        while MIDDLE <= corner < CORNERS - 1 and savings[corner] > worth:
            corner += 1
        levels[index] = max(model.corners[index, corner], model.curves[index].floor)


@portable
def _best_rise(upper: UpperLevel, model: Separable, levels: Floats, money: float) -> tuple[int, float]:
    """The rise to a next corner that saves most for its money, but no step that costs more than `money`."""
    chosen, target, best = -1, 0.0, 0.0
    for index in range(len(levels)):
        corners, corner, price, steps = model.corners[index], 0, upper.price[index], upper.decisions[index].steps
        if levels[index] >= corners[CORNERS - 1]:
            continue
        while corners[corner + 1] <= levels[index]:
            corner += 1
        level = step_above(steps, levels[index] + 0.5 / steps) if steps else corners[corner + 1]
        worth = model.savings[index, corner] / max(price, 1e-100)
        if worth > best and not (steps and price * (level - levels[index]) > money):
            chosen, target, best = index, level, worth
    return chosen, target


@portable
def _raise_floors(upper: UpperLevel, model: Separable, levels: Floats) -> bool:
    """For each cut that the levels break, take back just enough of their falls. Returns whether they broke any."""
    cuts, size, broken = upper.cuts, len(levels), False
    for cut in range(min(upper.state[0].cuts, len(cuts))):
        lacking, fallen = cuts[cut, size], 0.0
        for index in range(size):
            lacking -= cuts[cut, index] * levels[index]
            fallen += cuts[cut, index] * max(model.corners[index, MIDDLE] - levels[index], 0.0)
        if lacking > 1e-12:
            broken, share = True, min(lacking / fallen, 1.0) if fallen > 0 else 0.0
            for index in range(size):
                if cuts[cut, index] > 0:
                    level = levels[index] + share * max(model.corners[index, MIDDLE] - levels[index], 0.0)
                    levels[index] = model.curves[index].floor = step_above(upper.decisions[index].steps, level)
    return broken
