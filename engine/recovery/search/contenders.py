"""Good plans that a search has met, kept for a last comparison by exact assignment."""

import numpy as np

from engine.assignment.arcs import Floats

_MOST_KEPT = 64
_ALIKE = 0.03  # of a plan's cost: two plans that spend less than this differently count as one


class Contenders:
    def __init__(self, price: Floats) -> None:
        self._price, self.plans, self._values = price, np.zeros((0, len(price))), np.zeros(0)

    def add(self, plans: Floats, values: Floats) -> None:
        self.plans, self._values = np.vstack([self.plans, plans]), np.append(self._values, values)
        if len(self.plans) > 2 * _MOST_KEPT:
            self.rank(self._values, _MOST_KEPT)

    def rank(self, values: Floats, most: int, ceiling: float = np.inf) -> None:
        """Keep the best by these objectives that are below the ceiling, and unlike any better one."""
        kept: list[int] = []
        for index in np.argsort(values, kind="stable")[: np.count_nonzero(values < ceiling)].tolist():
            distances = np.abs(self.plans[kept] - self.plans[index]) @ self._price
            if len(kept) < most and (distances > _ALIKE * (self.plans[index] @ self._price)).all():
                kept.append(index)
        self.plans, self._values = self.plans[kept], values[kept]
