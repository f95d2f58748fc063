"""What it costs to let all freight through.

The time aim needs the exact answer, to know whether freight must stay stranded. Under the cost aim no plan depends on
it, so a hard integer program may not hold the plan up: after a while its rounded relaxation stands in for it.
"""

from dataclasses import dataclass, replace

import numpy as np

from engine.control import Stop
from engine.language.numbers import rounded_up
from engine.language.text import Text, tr
from engine.model.errors import Cancelled
from engine.recovery.feasibility import least_budget
from engine.recovery.problem import BilevelProblem

_PATIENCE = 10.0  # seconds


@dataclass(frozen=True)
class Reconnection:
    budget: float | None  # that is enough; None if none is
    notes: tuple[Text, ...] = ()  # if it may not be the least


def reconnection(problem: BilevelProblem, stop: Stop) -> Reconnection:
    damage = problem.damage
    hurried = problem.aim == "cost" and damage.steps[damage.free].any()
    try:
        with stop.or_after(_PATIENCE if hurried else None) as limited:
            levels = problem.cheapest_serving(limited)
        return Reconnection(None if levels is None else damage.spent(levels))
    except Cancelled:
        if stop.requested:
            raise
    levels = least_budget(replace(damage, steps=np.zeros_like(damage.steps)), stop)
    if levels is None:
        return Reconnection(None)
    least, enough = damage.spent(levels), damage.spent(damage.rounded_up(levels))
    note = tr(
        "The least budget that lets all freight through was not settled in time. "
        "It lies between {least} and {enough}; the higher figure is the one shown.",
        least=least,
        enough=rounded_up(enough),
    )
    return Reconnection(enough, (note,) if enough > least * (1 + 1e-9) else ())
