"""The budget needed for a target resilience, found by bisection on solved budgets and never by interpolation.

A scenario jumps from 0 at the least budget that serves its demand, so a line between two budgets can be far off.
"""

import math
from dataclasses import dataclass

import numpy as np

from engine.assignment.arcs import Floats
from engine.model.study import Study
from engine.studies.statistics import Group

TOLERANCE = 1e-7  # a full repair gives a resilience of 1 only to the assignment's precision
_STEPS = 50  # the answer is a round number, to a fiftieth of itself or better
_DOUBLINGS, _HALVINGS = 12, 24


@dataclass(frozen=True)
class Need:
    enough: float | None  # the least budget tried that reaches the target
    resilience: float  # with `enough`, or failing that with `short`
    short: float | None  # the largest budget tried below it
    probe: float | None = None  # the budget to try next; None when the search is over
    probes_left: int = 0  # an estimate


def need_of(study: Study, group: Group) -> Need:
    """Replay the search over what is solved so far."""
    target = study.design.target - TOLERANCE
    levels = {case.budget: group.mean(group.values("resilience", at)) for at, case in enumerate(study.design.cases)}
    for _ in range(_DOUBLINGS + _HALVINGS):
        enough = min((budget for budget, level in levels.items() if level >= target), default=None)
        short = max((budget for budget in levels if enough is None or budget < enough), default=None)
        probe, left = _next_probe(short, enough, study.design.budgets[-1])
        if probe is None or (values := probed(group, probe)) is None:
            break
        levels[probe], probe = group.mean(values), None
    return Need(enough, levels[max(levels) if enough is None else enough], short, probe, left)


def probed(group: Group, budget: float) -> Floats | None:
    """Each scenario's resilience at a budget that the search tried; None until all of them have one."""
    values = [each.sample.probes.get(budget, {}).get(index) for each in group.strata for index in each.indices]
    return None if None in values else np.array(values)


def round_down(value: float) -> float:
    """The largest of 1, 2, 5, 10, 20, ... (or of their tenths) that is at most this positive value."""
    exponent = math.floor(math.log10(value))
    steps = (float(f"{digit}e{power}") for power in (exponent, exponent - 1) for digit in (5, 2, 1))
    return next(step for step in steps if step <= value)


def _next_probe(short: float | None, enough: float | None, largest: float) -> tuple[float | None, int]:
    if short is None:
        return None, 0
    if enough is None:
        return (2 * short, 6) if short < largest * 2**_DOUBLINGS else (None, 0)
    step = round_down(enough / _STEPS)
    middle = float(f"{round((short + enough) / 2 / step) * step:.12g}")
    return (middle, max(1, round(math.log2((enough - short) / step)))) if short < middle < enough else (None, 0)
