"""What a search shows of itself while it runs."""

from collections.abc import Callable
from dataclasses import replace

from engine.assignment.arcs import Floats
from engine.model.results import Progress, Step
from engine.recovery.damage import Damage
from engine.recovery.search.upper_level import STRANDED

Report = Callable[[Progress], None]

_MOST_SHOWN = 40  # particles


class History:
    """Keeps nothing unless someone watches."""

    def __init__(self, damage: Damage, report: Report | None) -> None:
        self._damage, self._report = damage, report
        self._steps: list[Step] = []
        self._done, self._earlier = 0.0, 0

    @property
    def watched(self) -> bool:
        return self._report is not None

    def add(self, values: Floats, best: tuple[Floats, float], assignments: int, done: float) -> None:
        """`values` are the particles' objectives, and `best` the best levels with theirs."""
        if self._report is None:
            return
        served = sorted(value for value in values.tolist() if value < STRANDED)
        low, median, high = (served[round(q * (len(served) - 1))] if served else None for q in (0.25, 0.5, 0.75))
        step = Step(
            iteration=len(self._steps) + 1,
            best=best[1] if best[1] < STRANDED else None,
            low=low,
            median=median,
            high=high,
            feasible_share=len(served) / len(values),
            assignments=self._earlier + assignments,
            particles=tuple(value if value < STRANDED else None for value in values[:_MOST_SHOWN].tolist()),
        )
        self._steps.append(step)
        self._done = max(self._done, min(done, 1.0))
        self._report(Progress(step, self._done, self._damage.plan(best[0])))

    def restart(self) -> None:
        """Another search follows, which counts its assignments from 0."""
        self._earlier = self._steps[-1].assignments if self._steps else 0

    def steps(self, improving: bool) -> tuple[Step, ...]:
        if improving and self._steps:
            return (*self._steps[:-1], replace(self._steps[-1], improving=True))
        return tuple(self._steps)
