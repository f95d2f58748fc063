"""Every affordable plan, when all open decisions keep to steps and there are few plans."""

import numpy as np

from engine.assignment.arcs import Floats
from engine.recovery.budget import BUDGET_TOLERANCE
from engine.recovery.damage import Damage
from engine.recovery.search.history import History
from engine.recovery.search.islands import Islands

_BATCHES = 12
_LEAST_BATCH = 32


def list_plans(damage: Damage, budget: float, most: int) -> Floats | None:
    """One row a plan, or None if a repair can take any level or there are more than `most`."""
    free = np.flatnonzero(damage.free)
    if not damage.steps[free].all():
        return None
    plans = damage.lower[np.newaxis].copy()
    for decision in free:
        steps, layers = damage.steps[decision], [plans]
        for step in range(round(damage.lower[decision] * steps) + 1, steps + 1):
            more = layers[-1][::-1].copy()  # mirrored, so that neighbours differ little and warm restarts are quick
            more[:, decision] = step / steps
            layers.append(more[more @ damage.price <= budget * (1 + BUDGET_TOLERANCE)])
            if sum(map(len, layers)) > most:
                return None
        plans = np.vstack(layers)
    return plans


def try_all(islands: Islands, plans: Floats, history: History) -> None:
    """Those that a known cut rules out are not assigned."""
    upper = islands.upper
    batches = np.array_split(plans, min(1 + len(plans) // _LEAST_BATCH, _BATCHES))
    for number, batch in enumerate(batches, 1):
        batch = batch[(batch @ upper.cuts[:, :-1].T >= upper.cuts[:, -1] - 1e-7).all(axis=1)]
        if len(batch) and not upper.stop[0]:
            values = np.sort(islands.evaluate(batch).values)
            history.add(values, (upper.best, islands.best_value), islands.evaluations, number / len(batches))
