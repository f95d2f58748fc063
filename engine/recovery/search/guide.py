"""How far each level is worth moving, judged by how its links would congest if the flows stayed as they are.

A tangent plane alone would strip a link whose first percent is cheap to lose and whose last is ruinous. On a large
network, finding that out by trial costs dozens of assignments for each descent.
"""

import math

from engine.assignment.arcs import Floats
from engine.assignment.bpr import congestion
from engine.compiled import kernel, portable
from engine.recovery.equations import missing_share, remaining_capacity, slowed_time
from engine.recovery.search.upper_level import UpperLevel

_SIDE = 7  # sample levels on each side of the centre, each twice as far as the last
SAMPLES = 2 * _SIDE + 1
_SPILL = 2.0  # how much steeper time rises once freight no longer fits and must go round


@kernel
def suggest_box(upper: UpperLevel, centre: Floats, gradient: Floats, profile: Floats, box: Floats) -> None:
    """Span each level from the centre to where a unit of money would save as much on every link.

    That is the continuous knapsack's condition saving(level) = rate, with the rate found by bisection on the budget.
    """
    lowest, highest = box[0], box[1]
    _sample_savings(upper, centre, gradient, profile)
    steepest = 1e-300
    for index in range(len(centre)):
        steepest = max(steepest, profile[index, _SIDE])
        lowest[index] = _floor(upper, centre, index)
    cheap, dear = steepest * 1e-7, steepest * 1e7
    for _ in range(16):
        rate, spent = math.sqrt(cheap) * math.sqrt(dear), 0.0
        for index in range(len(centre)):
            spent += upper.price[index] * max(_level_at(upper, centre, profile, index, rate), lowest[index])
        cheap, dear = (rate, dear) if spent > upper.state[0].budget else (cheap, rate)
    for index in range(len(centre)):
        lowest[index] = min(centre[index], max(_level_at(upper, centre, profile, index, dear), lowest[index]))
        highest[index] = max(centre[index], _level_at(upper, centre, profile, index, cheap))


@portable
def _sample_savings(upper: UpperLevel, centre: Floats, gradient: Floats, profile: Floats) -> None:
    """By decision and sample level: -h dt/dl at the present flow h, scaled to -gradient / price at the centre."""
    state = upper.state[0]
    for index in range(len(centre)):
        for sample in range(SAMPLES):
            profile[index, sample] = 0.0
    for index in range(len(upper.arcs)):
        arc, flow = upper.arcs[index], upper.answer.flow[index]
        if arc.decision < 0 or flow <= 0 or gradient[arc.decision] >= 0:
            continue
        capacity = remaining_capacity(arc.capacity, missing_share(arc.loss, centre[arc.decision]))
        full = flow > 0.999 * capacity * (1 - arc.background)
        for sample in range(SAMPLES):
            missing = min(missing_share(arc.loss, _sample_level(upper, centre, arc.decision, sample)), 1 - 1e-9)
            ratio = flow / remaining_capacity(arc.capacity, missing)
            curve = congestion(ratio, arc.background, arc.alpha, arc.beta)
            relief = slowed_time(arc.free, state.slowdown, missing) * curve.externality / (1 - missing)
            saving = flow * arc.loss * (arc.free * state.slowdown * (1 + curve.delay) + relief)
            spills = state.hard and not full and ratio + arc.background > 1
            profile[arc.decision, sample] += saving * (_SPILL if spills else 1.0)
    for index in range(len(centre)):
        saving, middle = max(-gradient[index], 0.0) / max(upper.price[index], 1e-100), profile[index, _SIDE]
        for sample in range(SAMPLES):
            profile[index, sample] = saving * (profile[index, sample] / middle if middle > 0 else 1.0)


@portable
def _sample_level(upper: UpperLevel, centre: Floats, index: int, sample: int) -> float:
    if sample == _SIDE:
        return centre[index]
    end = upper.decisions[index].most if sample > _SIDE else upper.decisions[index].least
    return centre[index] + (end - centre[index]) / (1 << (_SIDE - abs(sample - _SIDE)))


@portable
def _level_at(upper: UpperLevel, centre: Floats, profile: Floats, index: int, rate: float) -> float:
    """The level at which a decision's saving falls to this rate."""
    if profile[index, 0] <= rate:
        return upper.decisions[index].least
    if profile[index, SAMPLES - 1] >= rate:
        return upper.decisions[index].most
    sample = 1
    while profile[index, sample] > rate:
        sample += 1
    part = (profile[index, sample - 1] - rate) / (profile[index, sample - 1] - profile[index, sample])
    below = _sample_level(upper, centre, index, sample - 1)
    return below + part * (_sample_level(upper, centre, index, sample) - below)


@portable
def _floor(upper: UpperLevel, centre: Floats, index: int) -> float:
    """How low one level can go alone before a known cut strands freight."""
    floor, size, cuts = upper.decisions[index].least, len(centre), upper.cuts
    if centre[index] > floor:
        for cut in range(min(upper.state[0].cuts, len(cuts))):
            if cuts[cut, index] > 0:
                slack = -cuts[cut, size]
                for other in range(size):
                    slack += cuts[cut, other] * centre[other]
                floor = max(floor, centre[index] - slack / cuts[cut, index])
    return floor
