"""Local search on the true bilevel objective: long steps by a separable model, then short ones by cutting planes.

The objective has kinks where a link fills or empties, and good plans sit on them or on the edge of stranding. Tangent
planes from both sides locate a kink, within a trust region, and the carriers' cuts locate the edge.
"""

import math
from typing import Any

from engine.compiled import kernel, portable
from engine.recovery.equations import missing_share, spending
from engine.recovery.search.allocation import allocate
from engine.recovery.search.lower_level import differentiate, evaluate
from engine.recovery.search.randomness import uniform
from engine.recovery.search.separable import fit
from engine.recovery.search.trust_region import MOST_PLANES, TrustRegion, height, lift, recall, step
from engine.recovery.search.upper_level import STRANDED, UpperLevel, copy, find_gradient, within_budget

_MOST_CUTS = 60  # met in one descent, besides one for each decision
_OPTIMISM = 3.0  # a descent is given up when it would need this many times the gain that its planes predict
_MOST_FAILURES = 2  # steps in a row by the separable model that are no better
_MANY_DECISIONS = 20
_FAR_OVER, _MOST_EASINGS = 0.08, 8  # beyond this share over the budget, a step sheds only half of the excess
_GO, _UNGUIDED, _FINISHED = range(3)


@kernel
def descend(carriers: Any, upper: UpperLevel, region: TrustRegion, to_beat: float, fresh: bool) -> float:
    """Move the centre to a local optimum within the budget and return its objective, or STRANDED if none is reached.

    The centre may start stranded or over budget. With `fresh`, ground that was covered before ends the descent.
    """
    centre, trial, most_cuts = region.centre, region.trial, _MOST_CUTS + len(region.centre)
    value, cuts = STRANDED, 0
    while value == STRANDED:
        cuts += 1
        if (
            cuts > most_cuts
            or upper.stop[0]
            or not lift(upper, region)
            or (fresh and recall(region, centre, -1.0) >= 0)
        ):
            return STRANDED
        value = evaluate(carriers, upper, centre)
    recall(region, centre, value)
    differentiate(carriers, upper)
    affordable = within_budget(upper, centre)
    _begin(upper, region)
    _move(upper, region, value, False)
    _refit(upper, region, value, False)
    state, steps = region.state[0], 0
    while steps < state.most_steps + state.easings and cuts <= most_cuts and value > 0 and not upper.stop[0]:
        verdict = _propose(upper, region, to_beat, affordable, steps)
        if verdict == _FINISHED:
            break
        if verdict == _UNGUIDED:
            continue
        known = recall(region, trial, -1.0) if fresh else -1.0
        if known >= 0 and (known < value or not affordable):
            return STRANDED
        found = known if known >= 0 else evaluate(carriers, upper, trial)
        if found == STRANDED:
            cuts += 1
            continue
        steps += 1
        if known < 0:
            recall(region, trial, found)
            differentiate(carriers, upper)
        learning = affordable
        if found < value or not affordable:
            _move(upper, region, found, affordable)
            value, affordable = found, within_budget(upper, centre)
        else:
            _stay(upper, region, found, known < 0)
        if known < 0:
            _refit(upper, region, found, learning)
        else:
            state.failures = _MOST_FAILURES
    return value if affordable else STRANDED


@portable
def _begin(upper: UpperLevel, region: TrustRegion) -> None:
    """Unguided steps leap between far corners, which is worth its assignments only among few decisions."""
    state = region.state[0]
    copy(region.centre, region.trial)
    state.guided = len(region.centre) > _MANY_DECISIONS or uniform(upper) > min(0.5, 5 / len(region.centre))
    state.jump, state.failures, state.easings = _from_home(upper, region), 0, 0


@portable
def _from_home(upper: UpperLevel, region: TrustRegion) -> float:
    """The largest relative difference in a link's capacity, so that barely opening a closed link counts as far."""
    distance = 0.0
    for index in range(len(region.trial)):
        loss, trial, home = upper.decisions[index].loss, region.trial[index], region.home[index]
        distance = max(distance, loss * abs(trial - home) / max(1 - missing_share(loss, max(trial, home)), 1e-9))
    return distance


@portable
def _propose(upper: UpperLevel, region: TrustRegion, to_beat: float, affordable: bool, steps: int) -> int:
    """Put the next levels in `trial`, and say whether they are worth an assignment."""
    state, budget, change = region.state[0], upper.state[0].budget, math.inf
    if not state.guided:
        change = step(upper, region, affordable)
    elif state.failures < _MOST_FAILURES:
        change = allocate(upper, region.separable, budget, region.trial, region.box[0])
    if change < math.inf and (steps > 0 or not affordable) and _is_hopeless(upper, region, change, to_beat, affordable):
        return _FINISHED
    # Only a contender for the best plan needs all the digits.
    least_gain = max(state.tolerance * state.value, 0.02 * (state.value - upper.state[0].best))
    if change < math.inf and (-change > least_gain or not affordable):
        excess = spending(upper.price, region.centre) - budget
        if state.guided and excess > _FAR_OVER * budget and state.easings < _MOST_EASINGS:
            state.easings += 1
            allocate(upper, region.separable, budget + excess / 2, region.trial, region.box[0])
        return _GO
    if not state.guided:
        return _FINISHED
    state.guided, state.radius = False, min(state.radius, 0.05) if affordable else 1.0
    return _UNGUIDED


@portable
def _is_hopeless(upper: UpperLevel, region: TrustRegion, change: float, to_beat: float, affordable: bool) -> bool:
    state = region.state[0]
    if affordable and state.value <= to_beat:
        return False
    hoped = (state.fitted if state.guided else state.value) + min(change * _OPTIMISM, change / _OPTIMISM)
    sliding_home = _from_home(upper, region) < min(0.05, 0.25 * state.jump) and state.value > to_beat and change < 0
    return sliding_home or (hoped > to_beat and not (state.guided and state.failures))


@portable
def _move(upper: UpperLevel, region: TrustRegion, value: float, keep_planes: bool) -> None:
    """Make the trial the centre. Old planes stay while they lie below it, as they do around a convex kink."""
    state, trial = region.state[0], region.trial
    state.radius = min(1.0, max(0.5 * state.radius, 2 * _stride(region))) if keep_planes else 1.0
    if keep_planes:
        _copy_plane(region, 0, MOST_PLANES)
    old, state.planes = state.planes if keep_planes else 0, 1
    for plane in range(1, old + 1):
        source = plane if plane < old else MOST_PLANES
        near = _distance(region, source) <= 2 * state.radius
        if near and state.planes < MOST_PLANES and height(region, source, trial) <= value:
            _copy_plane(region, source, state.planes)
            state.planes += 1
    _take_plane(upper, region, 0, value)
    copy(trial, region.centre)
    state.value = value


@portable
def _refit(upper: UpperLevel, region: TrustRegion, value: float, learning: bool) -> None:
    """Fit the separable model to the trial, even if it was no better: its gradient shows which levels overshot."""
    state = region.state[0]
    if state.guided:
        state.fitted, state.failures = value, state.failures + 1 if value > state.value else 0
        find_gradient(upper, region.slopes[MOST_PLANES])
        fit(upper, region.separable, region.trial, region.slopes[MOST_PLANES], learning)


@portable
def _stay(upper: UpperLevel, region: TrustRegion, value: float, has_gradient: bool) -> None:
    """The trial was no better: learn its plane if that lies below the centre, and look nearer."""
    state, stride = region.state[0], _stride(region)
    state.radius = 0.3 * stride
    if has_gradient:
        if state.planes == MOST_PLANES:
            state.planes -= 1
            for plane in range(1, state.planes):
                _copy_plane(region, plane + 1, plane)
        _take_plane(upper, region, state.planes, value)
        if height(region, state.planes, region.centre) <= state.value * (1 + 1e-9):
            state.planes += 1
            state.radius = 0.7 * stride


@portable
def _take_plane(upper: UpperLevel, region: TrustRegion, plane: int, value: float) -> None:
    size = len(upper.decisions)
    find_gradient(upper, region.slopes[plane])
    for index in range(size):
        region.anchors[plane, index] = region.trial[index]
    region.anchors[plane, size] = value


@portable
def _copy_plane(region: TrustRegion, source: int, target: int) -> None:
    copy(region.slopes[source], region.slopes[target])
    copy(region.anchors[source], region.anchors[target])


@portable
def _stride(region: TrustRegion) -> float:
    """From the centre, where the first plane touches, to the trial."""
    return _distance(region, 0)


@portable
def _distance(region: TrustRegion, plane: int) -> float:
    distance = 0.0
    for index in range(len(region.centre)):
        distance = max(distance, abs(region.trial[index] - region.anchors[plane, index]))
    return distance
