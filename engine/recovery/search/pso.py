"""The particle swarm of Gao and Liu (2022), section 4.2."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from engine.assignment.arcs import Floats
from engine.compiled import kernel
from engine.model.scenario import Search
from engine.recovery.search.landscape import Landscape, evaluate, run, spending, within_budget

_POSITION, _VELOCITY, _OWN_BEST = range(3)  # layers of a swarm, each by particle and link
_LATEST, _BEST = range(2)  # layers of the scores, each by particle: its shortfall, then its total time
_MOVES_A_CALL = 100_000


def fly(carriers: Any, land: Landscape, search: Search, watched: bool) -> Iterator[tuple[Floats, float]]:
    """Improve `land.best`, yielding the latest total times (infinite if stranded) and the share done."""
    random, shape = np.random.default_rng(search.seed), (search.particles, len(land.links))
    positions = random.random(shape)
    swarm = np.array([positions, random.uniform(-search.first_speed, search.first_speed, shape), positions])
    scores = np.full((2, search.particles, 2), math.inf)
    strengths = np.array([search.own_pull, search.swarm_pull]).reshape(2, 1, 1)
    # A study's threads queue for the GIL between calls, so an unwatched swarm makes few of them.
    at_once = 1 if watched else 1 + _MOVES_A_CALL // positions.size
    for first in range(0, search.iterations, at_once):
        done = np.arange(first + 1, min(first + at_once, search.iterations) + 1) / search.iterations
        inertia = search.first_inertia - (search.first_inertia - search.last_inertia) * done
        run(_iterate, carriers, land, swarm, scores, inertia, strengths * random.random((len(done), 2, *shape)))
        yield scores[_LATEST, :, 1].copy(), float(done[-1])


@kernel
def _iterate(carriers: Any, land: Landscape, swarm: Floats, scores: Floats, inertia: Floats, pulls: Floats) -> None:
    positions, score = swarm[_POSITION], scores[_LATEST]
    for iteration in range(len(inertia)):
        score[:] = math.inf
        for index in range(len(positions)):
            if land.stop[0]:
                return
            _make_affordable(land, positions[index])
            total = score[index, 1] = evaluate(carriers, land, positions[index])
            score[index, 0] = land.meter[0]["violation"] if total == math.inf else 0.0
        _move(swarm, scores, inertia[iteration], pulls[iteration])


@kernel
def _move(swarm: Floats, scores: Floats, inertia: float, pulls: Floats) -> None:
    positions, velocities, own_best = swarm[_POSITION], swarm[_VELOCITY], swarm[_OWN_BEST]
    score, own_score, leader = scores[_LATEST], scores[_BEST], 0
    for index in range(len(positions)):  # feasible beats infeasible (Table 3)
        if score[index, 0] < own_score[index, 0] or score[index, 1] < own_score[index, 1]:
            own_score[index, 0], own_score[index, 1] = score[index, 0], score[index, 1]
            for link in range(positions.shape[1]):
                own_best[index, link] = positions[index, link]
        if (own_score[index, 0], own_score[index, 1]) < (own_score[leader, 0], own_score[leader, 1]):
            leader = index
    for index in range(len(positions)):  # equations 17 and 18
        for link in range(positions.shape[1]):
            here = positions[index, link]
            velocities[index, link] *= inertia
            velocities[index, link] += pulls[0, index, link] * (own_best[index, link] - here)
            velocities[index, link] += pulls[1, index, link] * (own_best[leader, link] - here)
            positions[index, link] += velocities[index, link]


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
