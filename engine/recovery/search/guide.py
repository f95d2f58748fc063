"""How far each level is worth moving, judged by how its link would congest if the flows stayed as they are.

A tangent plane alone would strip a link whose first percent is cheap to lose and whose last is ruinous. On a large
network, finding that out by trial costs dozens of assignments for each descent.
"""

import math

from engine.assignment.arcs import Floats
from engine.compiled import kernel
from engine.recovery.search.landscape import FLOW, Landscape, power

_SIDE = 7  # sample levels on each side of the centre, each twice as far as the last
SAMPLES = 2 * _SIDE + 1
_SPILL = 2.0  # how much steeper time rises once freight no longer fits and must go round


@kernel
def suggest_box(
    land: Landscape, centre: Floats, gradient: Floats, profile: Floats, lowest: Floats, highest: Floats
) -> None:
    """Span each level from the centre to where a unit of money would save the same time on every link."""
    _sample_savings(land, centre, gradient, profile)
    steepest = 1e-300
    for index in range(len(centre)):
        steepest = max(steepest, profile[index, _SIDE])
        lowest[index] = _floor(land, centre, index)
    cheap, dear = steepest * 1e-7, steepest * 1e7  # time per unit of money
    for _ in range(16):
        rate, spent = math.sqrt(cheap) * math.sqrt(dear), 0.0
        for index in range(len(centre)):
            spent += land.links[index].price * max(_level_at(land, centre, profile, index, rate), lowest[index])
        cheap, dear = (rate, dear) if spent > land.meter[0].budget else (cheap, rate)
    for index in range(len(centre)):
        lowest[index] = min(centre[index], max(_level_at(land, centre, profile, index, dear), lowest[index]))
        highest[index] = max(centre[index], _level_at(land, centre, profile, index, cheap))


@kernel
def _sample_savings(land: Landscape, centre: Floats, gradient: Floats, profile: Floats) -> None:
    """By link and sample level: the time saved by one more unit of money, scaled to the gradient at the centre."""
    meter = land.meter[0]
    for index in range(len(centre)):
        for sample in range(SAMPLES):
            profile[index, sample] = 0.0
    for index in range(len(land.arcs)):
        arc, flow = land.arcs[index], land.answer[FLOW, index]
        if arc.link < 0 or flow <= 0 or gradient[arc.link] >= 0:
            continue
        loss = land.links[arc.link].loss
        full = flow > 0.999 * arc.capacity * (1 - loss * (1 - centre[arc.link])) * (1 - arc.share)
        for sample in range(SAMPLES):
            missing = loss * (1 - _sample_level(land, centre, arc.link, sample))
            kept = max(1 - missing, 1e-9)
            own = flow / (arc.capacity * kept)
            delay = arc.alpha * power(own + arc.share, arc.beta)
            relief = (1 + meter.slowdown * missing) * delay * arc.beta * own / ((own + arc.share) * kept)
            spills = meter.hard and not full and own + arc.share > 1
            saving = flow * arc.free * (meter.slowdown * (1 + delay) + relief)
            profile[arc.link, sample] += saving * (_SPILL if spills else 1.0)
    for index in range(len(centre)):
        saving, middle = max(-gradient[index], 0.0) / max(land.links[index].price, 1e-100), profile[index, _SIDE]
        for sample in range(SAMPLES):
            profile[index, sample] = saving * (profile[index, sample] / middle if middle > 0 else 1.0)


@kernel
def _sample_level(land: Landscape, centre: Floats, index: int, sample: int) -> float:
    if sample == _SIDE:
        return centre[index]
    end = land.links[index].upper if sample > _SIDE else land.links[index].lower
    return centre[index] + (end - centre[index]) / (1 << (_SIDE - abs(sample - _SIDE)))


@kernel
def _level_at(land: Landscape, centre: Floats, profile: Floats, index: int, rate: float) -> float:
    """The level at which a link's saving falls to this rate."""
    if profile[index, 0] <= rate:
        return land.links[index].lower
    if profile[index, SAMPLES - 1] >= rate:
        return land.links[index].upper
    sample = 1
    while profile[index, sample] > rate:
        sample += 1
    part = (profile[index, sample - 1] - rate) / (profile[index, sample - 1] - profile[index, sample])
    below = _sample_level(land, centre, index, sample - 1)
    return below + part * (_sample_level(land, centre, index, sample) - below)


@kernel
def _floor(land: Landscape, centre: Floats, index: int) -> float:
    """How low one level can go alone before a known cut strands freight."""
    floor, size = land.links[index].lower, len(centre)
    if centre[index] > floor:
        for cut in range(min(land.meter[0].cuts, len(land.cuts))):
            if land.cuts[cut, index] > 0:
                slack = -land.cuts[cut, size]
                for other in range(size):
                    slack += land.cuts[cut, other] * centre[other]
                floor = max(floor, centre[index] - slack / land.cuts[cut, index])
    return floor
