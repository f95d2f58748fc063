"""The 0-1 knapsack problem, for proposing portfolios from the gains of single candidates."""

import numpy as np

from engine.assignment.arcs import Flags, Floats, Ints

_CORE = 10  # items on each side of the break item


def by_ratio(gains: Floats, costs: Floats, among: Flags) -> Ints:
    """These items, the most gain for the money first."""
    items = np.flatnonzero(among)
    return items[np.argsort(-gains[items] / np.maximum(costs[items], 1e-100), kind="stable")]


def fill(chosen: Flags, order: Ints, costs: Floats, budget: float) -> Flags:
    """Add, in this order, every item that still fits."""
    chosen, room = chosen.copy(), budget - float(costs[chosen].sum())
    for item in order[~chosen[order] & (costs[order] <= room)].tolist():
        if costs[item] <= room:
            chosen[item], room = True, room - costs[item]
    return chosen


def pack(gains: Floats, costs: Floats, budget: float, forced: Flags, allowed: Flags) -> Flags:
    """Most gain within the budget, which covers the `forced` items.

    Items far from the break item follow their ratio. The core around it is solved exactly, by keeping the undominated
    pairs of cost and gain as each of its items is added.
    """
    room = budget - float(costs[forced].sum())
    order = by_ratio(gains, costs, allowed & ~forced & (gains > 0) & (costs <= room))
    first = max(0, int(np.searchsorted(np.cumsum(costs[order]), room, side="right")) - _CORE)
    chosen, core = forced.copy(), order[first : first + 2 * _CORE]
    chosen[order[:first]] = True
    room -= float(costs[order[:first]].sum())
    spent, gained, taken = np.zeros(1), np.zeros(1), np.zeros(1, dtype=np.int64)
    for bit, item in enumerate(core.tolist()):
        fits = spent + costs[item] <= room
        spent, gained = np.append(spent, spent[fits] + costs[item]), np.append(gained, gained[fits] + gains[item])
        taken = np.append(taken, taken[fits] | 1 << bit)
        cheapest = np.lexsort((-gained, spent))
        kept = cheapest[np.append(True, np.diff(np.maximum.accumulate(gained[cheapest])) > 0)]
        spent, gained, taken = spent[kept], gained[kept], taken[kept]
    chosen[core[(taken[-1] >> np.arange(len(core))) & 1 == 1]] = True
    return fill(chosen, order, costs, budget)
