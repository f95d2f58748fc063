"""Every affordable plan, when all open decisions are whole repairs and there are few of them."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from engine.assignment.arcs import Floats
from engine.compiled import kernel
from engine.recovery.budget import affordable
from engine.recovery.damage import Damage
from engine.recovery.search.landscape import Landscape, evaluate, run

_BATCHES = 20


def list_plans(damage: Damage, budget: float, most: int) -> Floats | None:
    """One row a plan, or None if a repair can be partial or there are more than `most`."""
    free = np.flatnonzero(damage.lower < damage.upper)
    if not damage.whole[free].all():
        return None
    plans = damage.lower[np.newaxis].copy()
    for link in free:
        more = plans[::-1].copy()  # mirrored, so that neighbours differ little and warm restarts are quick
        more[:, link] = 1.0
        plans = np.vstack([plans, more[[affordable(spent, budget) for spent in more @ damage.price]]])
        if len(plans) > most:
            return None
    return plans


def try_all(carriers: Any, land: Landscape, plans: Floats) -> Iterator[tuple[Floats, float]]:
    batches = np.array_split(plans, min(len(plans), _BATCHES))
    for number, batch in enumerate(batches, 1):
        values = np.full(len(batch), math.inf)
        run(evaluate_each, carriers, land, batch, values)
        yield values, number / len(batches)


@kernel
def evaluate_each(carriers: Any, land: Landscape, plans: Floats, values: Floats) -> None:
    for index in range(len(plans)):
        if not land.stop[0]:
            values[index] = evaluate(carriers, land, plans[index])
