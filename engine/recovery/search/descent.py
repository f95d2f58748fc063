"""Local search: a trust-region cutting-plane method on the true two-level objective.

Total time has kinks where a link fills or empties, and good plans sit on them or on the edge of stranding. Tangent
planes from both sides locate a kink, and the carriers' cuts locate the edge.
"""

import math
from typing import Any

from engine.compiled import kernel, portable
from engine.recovery.search.guide import suggest_box
from engine.recovery.search.landscape import Landscape, copy, differentiate, evaluate, find_gradient, within_budget
from engine.recovery.search.randomness import uniform
from engine.recovery.search.steps import (
    CENTRE,
    HOME,
    MOST_PLANES,
    SUGGESTED_HIGHEST,
    SUGGESTED_LOWEST,
    TRIAL,
    Walker,
    height,
    lift,
    recall,
    step,
)

_MOST_CUTS = 60  # met in one descent
_MOST_STEPS = 40
_OPTIMISM = 3.0  # a descent is given up when it would need this many times the gain that its planes predict
_GO, _UNGUIDED, _FINISHED = range(3)


@portable
def descend(carriers: Any, land: Landscape, walker: Walker, to_beat: float, tolerance: float, fresh: bool) -> float:
    """Move the centre to a local optimum within the budget and return its total time, or infinity for none.

    The centre may start stranded or over budget. With `fresh`, ground that was covered before ends the descent.
    """
    centre, trial = walker.points[CENTRE], walker.points[TRIAL]
    value, cuts = math.inf, 0
    while value == math.inf:
        cuts += 1
        if cuts > _MOST_CUTS or land.stop[0] or not lift(land, walker) or (fresh and recall(walker, centre, -1.0) >= 0):
            return math.inf
        value = evaluate(carriers, land, centre)
    recall(walker, centre, value)
    differentiate(carriers, land)
    affordable = within_budget(land, centre)
    _begin(land, walker)
    _move(land, walker, value, False)
    steps = 0
    while steps < _MOST_STEPS and cuts <= _MOST_CUTS and value > 0 and not land.stop[0]:
        change = step(land, walker, affordable)
        verdict = _judge(land, walker, change, affordable, steps, to_beat, tolerance)
        if verdict == _FINISHED:
            break
        if verdict == _UNGUIDED:
            continue
        known = recall(walker, trial, -1.0) if fresh else -1.0
        if known >= 0 and (known < value or not affordable):
            return math.inf
        found = known if known >= 0 else evaluate(carriers, land, trial)
        if found == math.inf:
            cuts += 1
            continue
        steps += 1
        if known < 0:
            recall(walker, trial, found)
            differentiate(carriers, land)
        if found < value or not affordable:
            _move(land, walker, found, affordable)
            value, affordable = found, within_budget(land, centre)
        else:
            _stay(land, walker, found, known < 0)
    return value if affordable else math.inf


@kernel
def _begin(land: Landscape, walker: Walker) -> None:
    """Unguided steps leap between far corners, which is worth its assignments only among few links."""
    walk, points = walker.walk[0], walker.points
    copy(points[CENTRE], points[TRIAL])
    walk.guided, walk.jump = uniform(land) > min(0.5, 5 / points.shape[1]), _from_home(land, walker)


@kernel
def _from_home(land: Landscape, walker: Walker) -> float:
    """The largest relative difference in a link's capacity, so that barely opening a closed link counts as far."""
    distance = 0.0
    for index in range(len(land.links)):
        loss, trial, home = land.links[index].loss, walker.points[TRIAL, index], walker.points[HOME, index]
        distance = max(distance, loss * abs(trial - home) / max(1 - loss * (1 - max(trial, home)), 1e-9))
    return distance


@kernel
def _judge(
    land: Landscape, walker: Walker, change: float, affordable: bool, steps: int, to_beat: float, tolerance: float
) -> int:
    """Whether a step that predicts this change is worth an assignment."""
    walk = walker.walk[0]
    if change < math.inf and (steps > 0 or not affordable):
        if walk.value + min(change * _OPTIMISM, change / _OPTIMISM) > to_beat:
            return _FINISHED
        if _from_home(land, walker) < min(0.05, 0.25 * walk.jump) and walk.value > to_beat and change < 0:
            return _FINISHED  # sliding back to where the particle came from
    # Only a contender for the best plan needs all the digits.
    least_gain = max(tolerance * walk.value, 0.02 * (walk.value - land.meter[0].best))
    if change < math.inf and (-change > least_gain or not affordable):
        return _GO
    if not walk.guided:
        return _FINISHED
    walk.guided, walk.radius = False, min(walk.radius, 0.05) if affordable else 1.0
    return _UNGUIDED


@kernel
def _move(land: Landscape, walker: Walker, value: float, keep_planes: bool) -> None:
    """Make the trial the centre. Old planes stay while they lie below it, as they do around a convex kink."""
    walk, trial = walker.walk[0], walker.points[TRIAL]
    walk.radius = min(1.0, max(0.5 * walk.radius, 2 * _stride(walker))) if keep_planes else 1.0
    if keep_planes:
        _copy_plane(walker, 0, MOST_PLANES)
    old, walk.planes = walk.planes if keep_planes else 0, 1
    for plane in range(1, old + 1):
        source = plane if plane < old else MOST_PLANES
        near = _distance(walker, source) <= 2 * walk.radius
        if near and walk.planes < MOST_PLANES and height(walker, source, trial) <= value:
            _copy_plane(walker, source, walk.planes)
            walk.planes += 1
    _take_plane(land, walker, 0, value)
    copy(trial, walker.points[CENTRE])
    walk.value = value
    if walk.guided:
        lowest, highest = walker.points[SUGGESTED_LOWEST], walker.points[SUGGESTED_HIGHEST]
        suggest_box(land, trial, walker.slopes[0], walker.profile, lowest, highest)


@kernel
def _stay(land: Landscape, walker: Walker, value: float, has_gradient: bool) -> None:
    """The trial was no better: learn its plane if that lies below the centre, and look nearer."""
    walk, stride = walker.walk[0], _stride(walker)
    walk.radius = 0.3 * stride
    if has_gradient:
        if walk.planes == MOST_PLANES:
            walk.planes -= 1
            for plane in range(1, walk.planes):
                _copy_plane(walker, plane + 1, plane)
        _take_plane(land, walker, walk.planes, value)
        if height(walker, walk.planes, walker.points[CENTRE]) <= walk.value * (1 + 1e-9):
            walk.planes += 1
            walk.radius = 0.7 * stride


@kernel
def _take_plane(land: Landscape, walker: Walker, plane: int, value: float) -> None:
    size = len(land.links)
    find_gradient(land, walker.slopes[plane])
    for index in range(size):
        walker.anchors[plane, index] = walker.points[TRIAL, index]
    walker.anchors[plane, size] = value


@kernel
def _copy_plane(walker: Walker, source: int, target: int) -> None:
    copy(walker.slopes[source], walker.slopes[target])
    copy(walker.anchors[source], walker.anchors[target])


@kernel
def _stride(walker: Walker) -> float:
    """From the centre, where the first plane touches, to the trial."""
    return _distance(walker, 0)


@kernel
def _distance(walker: Walker, plane: int) -> float:
    distance = 0.0
    for index in range(walker.points.shape[1]):
        distance = max(distance, abs(walker.points[TRIAL, index] - walker.anchors[plane, index]))
    return distance
