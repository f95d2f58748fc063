"""What it costs to let all freight through."""

from dataclasses import dataclass

from engine.control import Stop
from engine.recovery.problem import BilevelProblem


@dataclass(frozen=True)
class Reconnection:
    budget: float | None  # that is enough; None if none is
    bound: float | None = None  # if that may not be the least: no smaller budget than this is enough


def reconnection(problem: BilevelProblem, stop: Stop | None) -> Reconnection:
    found = problem.reconnection(stop)
    return Reconnection(problem.damage.spent(found.levels), found.bound) if found.serves_all else Reconnection(None)
