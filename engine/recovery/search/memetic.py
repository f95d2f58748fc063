"""The memetic swarm: each particle is a local optimum. It jumps, descends, and keeps the result if that is better."""

from typing import Any, NamedTuple

import numpy as np

from engine.assignment.exchange import DOES_NOT_FIT, Accuracy
from engine.compiled import kernel
from engine.recovery.search.descent import descend
from engine.recovery.search.lower_level import react
from engine.recovery.search.moves import jump
from engine.recovery.search.particles import Swarm, Turn
from engine.recovery.search.prices import LinearisedPrices, adjust_rate, keep_what_pays, open_everything, waive_costs
from engine.recovery.search.randomness import uniform
from engine.recovery.search.trust_region import TrustRegion
from engine.recovery.search.upper_level import UpperLevel, copy

_PRICING_GAP = 1e-3  # tolls are guesses, so rough flows will do
_BY_TIME = 0.35  # under the time aim, the share of priced plans that are routed by time alone


class Island(NamedTuple):
    """All that one thread works in."""

    carriers: Any
    upper: UpperLevel
    region: TrustRegion
    prices: LinearisedPrices


@kernel
def run_swarm(island: Island, swarm: Swarm, turn: Turn) -> None:
    """Move particles until the turn's assignments are used, or nothing new is found to try."""
    carriers, upper, region, prices = island
    last, most_work = upper.state[0].evaluations + turn.evaluations, upper.state[0].work + turn.work
    for _ in range(4 * turn.evaluations):
        if upper.stop[0] or upper.state[0].evaluations >= last or upper.state[0].work >= most_work:
            break
        index, afresh = jump(upper, region, prices, swarm, turn)
        if afresh:
            rate = open_everything(upper, prices, region.centre)
            by_time = upper.state[0].money_weight == 0 and uniform(upper) < _BY_TIME
            for scaling in range(1 + int(2.5 * uniform(upper))):
                if by_time:
                    waive_costs(upper)
                accuracy = Accuracy(_PRICING_GAP, 3 * _PRICING_GAP, np.bool_(False))  # type: ignore[arg-type]
                if react(carriers, upper, accuracy) >= DOES_NOT_FIT:
                    break
                keep_what_pays(upper, prices, region.centre, rate, scaling == 0)
            adjust_rate(upper, prices, region.centre)
        particle = swarm.particles[index]
        value = descend(carriers, upper, region, particle.value, np.bool_(True))  # type: ignore[arg-type]
        particle.failures = 0 if value < particle.value * (1 - 1e-5) else particle.failures + 1
        if value < particle.value:
            particle.value = value
            copy(region.centre, swarm.positions[index])
