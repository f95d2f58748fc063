"""The particle swarm of Gao and Liu (2022), section 4.2."""

import math

import numpy as np

from engine.model.scenario import Search
from engine.recovery.search.history import History
from engine.recovery.search.islands import Islands
from engine.recovery.search.lower_level import new_batch
from engine.recovery.search.pso_steps import POSITION, iterate, make_affordable, move

_MOVES_A_CALL = 100_000
_RECENT = 0.2  # the swarm was still improving if it gained more than `_GAIN` in this last share of its iterations
_GAIN = 1e-4


def run_swarm(islands: Islands, search: Search, history: History) -> bool:
    """Improve the islands' best levels. Returns whether the swarm was still improving at its end."""
    island, random = islands.members[0], np.random.default_rng(search.seed)
    upper, shape = island.upper, (search.particles, len(island.upper.decisions))
    positions = random.random(shape)
    swarm = np.array([positions, random.uniform(-search.first_speed, search.first_speed, shape), positions])
    batch, own_scores = new_batch(swarm[POSITION]), np.full((search.particles, 2), math.inf)
    strengths = np.array([search.own_pull, search.swarm_pull]).reshape(2, 1, 1)
    # A study's threads queue for the GIL between calls, so an unwatched swarm makes few of them.
    alone = len(islands.members) == 1
    at_once = 1 + _MOVES_A_CALL // positions.size if alone and not history.watched else 1
    earlier = math.inf
    for first in range(0, search.iterations, at_once):
        done = np.arange(first + 1, min(first + at_once, search.iterations) + 1) / search.iterations
        inertia = search.first_inertia - (search.first_inertia - search.last_inertia) * done
        pulls = strengths * random.random((len(done), 2, *shape))
        if alone:
            iterate(island.carriers, upper, batch, (swarm, own_scores), (inertia, pulls))
        else:
            make_affordable(upper, batch.plans)
            batch = islands.evaluate(batch.plans)
            move(swarm, own_scores, batch, inertia[0], pulls[0])
        history.add(batch.values, (upper.best, islands.best_value), islands.evaluations, done[-1])
        earlier = islands.best_value if done[-1] <= 1 - _RECENT else earlier
        if upper.stop[0]:
            break
    return islands.best_value < earlier * (1 - _GAIN)
