"""The default method: a swarm of local optima. A particle jumps, descends, and keeps the result if it is better."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from engine.assignment.arcs import Floats
from engine.compiled import kernel, records
from engine.recovery.search import moves
from engine.recovery.search.descent import descend
from engine.recovery.search.landscape import Landscape, copy, run
from engine.recovery.search.pricing import Market, build_market, priced_plan
from engine.recovery.search.randomness import uniform
from engine.recovery.search.steps import CENTRE, HOME, Walker, build_walker

PARTICLES = 8
ITERATIONS = 30
PARTICLE = records("value", integers="failures")

_SEARCH_TOLERANCE = 2e-6  # of total time: smaller predicted gains end a descent
_FINAL_TOLERANCE = 1e-10


class Swarm(NamedTuple):
    particles: Any
    positions: Floats


def allowance(land: Landscape, origins: int, effort: float) -> int:
    """How many assignments a search may use. It depends on sizes alone, so that any machine finds the same plan."""
    free = int(np.count_nonzero(land.links["lower"] < land.links["upper"]))
    wanted = min(40 * free * math.sqrt(len(land.arcs)), 3500)
    bearable = max(4e7 / (len(land.arcs) * origins), 200)
    return math.ceil(effort * min(wanted, bearable))


def fly(
    carriers: Any, land: Landscape, starts: Sequence[Floats], evaluations: int, watched: bool
) -> Iterator[tuple[Floats, float]]:
    """Improve `land.best` from these starts, yielding the particles' total times and the share of the work done.

    Unless `watched` it yields just once, having made the same moves without coming back for the GIL.
    """
    walker = build_walker(land, evaluations)
    swarm = Swarm(np.zeros(PARTICLES, PARTICLE), np.tile(land.best, (PARTICLES, 1)))
    values = swarm.particles["value"]
    values[:] = math.inf
    for start in starts:
        value = polish(carriers, land, walker, start, _SEARCH_TOLERANCE)
        if value < values[worst := int(values.argmax())]:
            values[worst], swarm.positions[worst] = value, walker.points[CENTRE]
    budget, best = land.meter["budget"].item(), land.meter["best"].item()
    market = build_market(land, 0.1 * best / budget if budget > 0 and best < math.inf else 0.0)
    for first in range(0, ITERATIONS, stride := 1 if watched else ITERATIONS):
        run(_iterate, carriers, land, walker, market, swarm, evaluations, first, first + stride)
        if first + stride == ITERATIONS:
            polish(carriers, land, walker, land.best, _FINAL_TOLERANCE)
        yield values, (first + stride) / ITERATIONS


def polish(carriers: Any, land: Landscape, walker: Walker, levels: Floats, tolerance: float) -> float:
    walker.points[CENTRE], walker.walk["avoided"] = levels, -1
    return run(_descend, carriers, land, walker, tolerance)


@kernel
def _descend(carriers: Any, land: Landscape, walker: Walker, tolerance: float) -> float:
    return descend(carriers, land, walker, math.inf, tolerance, False)


@kernel
def _iterate(
    carriers: Any, land: Landscape, walker: Walker, market: Market, swarm: Swarm, evaluations: int, first: int, end: int
) -> None:
    """Each iteration moves particles until it has used its share of the assignments, or finds nothing new to try."""
    for iteration in range(first, end):
        done = (iteration + 1) / ITERATIONS
        quota = int(done * evaluations)
        for _ in range(4 * (quota - land.meter[0]["evaluations"])):
            if land.stop[0] or land.meter[0]["evaluations"] >= quota:
                break
            index, needs_plan = _jump(land, walker, market, swarm, done)
            if needs_plan:
                priced_plan(carriers, land, market, walker.points[CENTRE])
            to_beat = swarm.particles[index]["value"]
            _land(walker, swarm, index, descend(carriers, land, walker, to_beat, _SEARCH_TOLERANCE, True))


@kernel
def _jump(land: Landscape, walker: Walker, market: Market, swarm: Swarm, done: float) -> tuple[int, bool]:
    """Choose a particle and put its jump in the centre; or say that it should start again from a priced plan."""
    particles, centre = swarm.particles, walker.points[CENTRE]
    leader = 0
    for index in range(len(particles)):
        if particles[index].value < particles[leader].value:
            leader = index
    index = leader if uniform(land) < 0.15 + 0.5 * done else int(uniform(land) * len(particles))
    particle, walker.walk[0].avoided = particles[index], -1
    copy(swarm.positions[index], centre)
    copy(centre, walker.points[HOME])
    chance = uniform(land)
    if index != leader and (particle.failures > 6 + len(centre) or particle.value == math.inf):
        particle.value, particle.failures = math.inf, 0
        if chance < 0.6:
            return index, True
        for link in range(len(centre)):
            centre[link] = land.links[link].lower
        moves.fill(land, market, centre, False)
    elif chance < 0.04:
        return index, True
    elif chance > 0.85:
        moves.shift(land, market, centre)
    elif chance < 0.25 and index != leader:
        moves.pull(land, centre, swarm.positions[leader])
    else:
        walker.walk[0].avoided = moves.kick(land, market, centre)
        if uniform(land) < 0.6:
            moves.shed(land, centre, swarm.positions[index])
            moves.fill(land, market, centre, True)
    return index, False


@kernel
def _land(walker: Walker, swarm: Swarm, index: int, value: float) -> None:
    particle = swarm.particles[index]
    particle.failures = 0 if value < particle.value * (1 - 1e-5) else particle.failures + 1
    if value < particle.value:
        particle.value = value
        copy(walker.points[CENTRE], swarm.positions[index])
