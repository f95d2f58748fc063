"""Holding flows to hard limits by the method of multipliers (Hestenes; Powell), or finding that it cannot be done."""

import numpy as np

from engine.assignment.interface import FEASIBILITY_TOLERANCE, Cut
from engine.assignment.many_origins.traffic import Survey, Traffic
from engine.control import Stop

_LEAST_STIFFNESS, _FIRST_STIFFNESS, _MOST_STIFFNESS = 10.0, 300.0, 1e12
# A stiffer penalty needs fewer corrections but is harder to balance. By the surveys that the last one took:
_GROWTH = (100.0, 10.0, 10.0, 3.0, 3.0, 3.0, 3.0, 3.0)
_EASING = 1 / 30


class Limits:
    """The course of one solve."""

    def __init__(self, traffic: Traffic) -> None:
        self._traffic = traffic
        self.tolerance = FEASIBILITY_TOLERANCE * traffic.volume
        self.allowed = self.tolerance  # the overflow that counts as fitting
        self._stiffness = 0.0
        self._surveys = 0  # since the last correction
        self._overflow, self._surcharge = np.inf, np.zeros(0)  # at the last correction

    def review(self, state: Survey, enough: float, stop: Stop) -> Cut | None:
        """Correct the multipliers if the flows have adapted to them, that is, if the excess is small or `enough`."""
        self._surveys += 1
        if not self._stiffness:
            self._correct(_FIRST_STIFFNESS)
        elif state.excess + state.drift <= max(enough, 0.3 * (state.unused + state.overused)):
            roads = self._traffic.roads
            if state.overflow > max(self.allowed, 0.5 * self._overflow):
                shortfall, cut = self._test_rises(stop)
                if shortfall > self.tolerance:
                    return cut
                # A shortfall within the tolerance shows on every arc of a chain, so the sum overstates it.
                largest = (roads["flow"] - roads["limit"]).max()
                if largest <= 2 * self.tolerance and (largest <= 4 * shortfall or self._stiffness == _MOST_STIFFNESS):
                    self.allowed = 1.01 * state.overflow
                    return None
            self._overflow, self._surcharge = state.overflow, roads["surcharge"].copy()
            self._correct(self._stiffness * _GROWTH[min(self._surveys, len(_GROWTH)) - 1])
        elif self._surveys >= len(_GROWTH):
            self._correct(self._stiffness * _EASING)
        return None

    @property
    def just_corrected(self) -> bool:
        return self._surveys == 0

    def _correct(self, stiffness: float) -> None:
        self._stiffness, self._surveys = min(max(stiffness, _LEAST_STIFFNESS), _MOST_STIFFNESS), 0
        self._traffic.correct_multipliers(self._stiffness)

    def _test_rises(self, stop: Stop) -> tuple[float, Cut]:
        """Where demand does not fit, multipliers rise without end, and their rises are lengths that prove it.

        Rounded to 0 and 1 they give the plain bottleneck, which is the tightest cut and is right soonest.
        """
        rise = np.maximum(self._traffic.roads["surcharge"] - self._surcharge, 0.0)
        found = self._traffic.test_lengths((rise > 0.4 * rise.max()).astype(np.float64), stop)
        if found[0] > self.tolerance:
            return found
        return max(found, self._traffic.test_lengths(rise, stop), key=lambda test: test[0])
