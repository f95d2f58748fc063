"""Taking back money that buys nothing."""

import numpy as np

from engine.assignment.arcs import Floats
from engine.control import Stop
from engine.recovery.damage import Damage
from engine.recovery.equilibrium import Assigner, Equilibrium
from engine.recovery.feasibility import LEAST_OPENING

_NO_HELP = 1e-7  # a repair that saves less than this share of total time is within the assignment's own error
_NO_FLOW = 1e-8  # of total demand


def tidy(assigner: Assigner, damage: Damage, levels: Floats, stop: Stop) -> Floats:
    """Drop repairs that do not help and trim those that go further than helps. After a stop, just the unused ones."""
    found = assigner.serve(*damage.condition(levels))
    if found is None:
        return levels
    unused = (_needed_levels(found, damage) < 0) & (levels > damage.lower)
    if unused.any():
        lean = np.where(unused, damage.lower, levels)
        if leaner := assigner.serve(*damage.condition(lean)):
            levels, found = lean, leaner
    ceiling = found.delivered_time * (1 + _NO_HELP)
    for link in np.argsort(-damage.price * levels, kind="stable")[: np.count_nonzero(damage.price * levels)]:
        needed = 0.0 if damage.whole[link] else _needed_levels(found, damage)[link]
        for level in sorted({damage.lower[link], max(needed, damage.lower[link])}):
            if stop.requested or level > levels[link] * (1 - 1e-6):
                break
            trial = levels.copy()
            trial[link] = level
            other = assigner.serve(*damage.condition(trial))
            if other and other.flows.converged and other.delivered_time <= ceiling:
                levels, found = trial, other
                break
    return levels


def _needed_levels(found: Equilibrium, damage: Damage) -> Floats:
    """The least level at which each link carries its present flow; -1 where it carries none."""
    arcs, needed = damage.arcs, np.full(len(damage.link), -1.0)
    used = np.flatnonzero((damage.of_arc >= 0) & (found.flows.flow > _NO_FLOW * arcs.trips.total))
    link = damage.of_arc[used]
    kept = found.flows.flow[used] / arcs.limit(arcs.capacity)[used] if arcs.hard else LEAST_OPENING
    np.maximum.at(needed, link, np.maximum(1 - (1 - kept) / damage.loss[link], 0))
    return needed
