"""The particle swarm of Gao and Liu (2022), section 4.2."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from engine.assignment.arcs import Floats
from engine.compiled import kernel
from engine.model.scenario import Search
from engine.recovery.search.landscape import Landscape, evaluate, run, spending, within_budget


def fly(carriers: Any, land: Landscape, search: Search) -> Iterator[tuple[Floats, float]]:
    """Improve `land.best`, yielding each iteration's total times (infinite if stranded) and the share done."""
    random, shape = np.random.default_rng(search.seed), (search.particles, len(land.links))
    positions = random.random(shape)
    velocities = random.uniform(-search.first_speed, search.first_speed, shape)
    own_best, own_score = positions.copy(), np.full((search.particles, 2), math.inf)
    for iteration in range(1, search.iterations + 1):
        score = np.full_like(own_score, math.inf)  # shortfall, then total time: feasible beats infeasible (Table 3)
        run(_score, carriers, land, positions, score)
        better = (score[:, 0] < own_score[:, 0]) | (score[:, 1] < own_score[:, 1])
        own_best[better], own_score[better] = positions[better], score[better]
        leader = own_best[np.lexsort((own_score[:, 1], own_score[:, 0]))[0]]
        done = iteration / search.iterations
        yield score[:, 1], done
        inertia = search.first_inertia - (search.first_inertia - search.last_inertia) * done
        velocities *= inertia  # equations 17 and 18
        velocities += search.own_pull * random.random(shape) * (own_best - positions)
        velocities += search.swarm_pull * random.random(shape) * (leader - positions)
        positions += velocities


@kernel
def _score(carriers: Any, land: Landscape, positions: Floats, score: Floats) -> None:
    for index in range(len(positions)):
        if land.stop[0]:
            break
        _make_affordable(land, positions[index])
        total = score[index, 1] = evaluate(carriers, land, positions[index])
        score[index, 0] = land.meter[0]["violation"] if total == math.inf else 0.0


@kernel
def _make_affordable(land: Landscape, levels: Floats) -> None:
    """Step 5: clip to [0, 1] and scale down to the budget. Whole repairs are rounded, and the weakest go first."""
    for index in range(len(levels)):
        link = land.links[index]
        levels[index] = 0.0 if link.whole and levels[index] < 0.5 and link.lower == 0 else levels[index]
        levels[index] = (
            max(levels[index], link.lower) if link.whole else min(max(levels[index], link.lower), link.upper)
        )
    while True:
        fixed, weakest = 0.0, -1
        for index in range(len(levels)):
            link = land.links[index]
            if link.lower == link.upper:
                fixed += link.price * link.lower
            elif link.whole and levels[index] > 0:
                fixed += link.price
                weakest = index if weakest < 0 or levels[index] < levels[weakest] else weakest
        if weakest < 0 or fixed <= land.meter[0].budget:
            break
        levels[weakest] = 0.0
    for index in range(len(levels)):
        if land.links[index].whole:
            levels[index] = land.links[index].upper if levels[index] > 0 else 0.0
    if not within_budget(land, levels):
        share = max(land.meter[0].budget - fixed, 0.0) / (spending(land, levels) - fixed)
        for index in range(len(levels)):
            link = land.links[index]
            if not link.whole and link.lower < link.upper:
                levels[index] *= share
