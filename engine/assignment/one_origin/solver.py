"""The one-origin kernels behind the `Solver` interface."""

import numpy as np

from engine.assignment.arcs import Arcs, Floats
from engine.assignment.interface import Cut, Flows, Sensitivity
from engine.assignment.one_origin import interior_point as method
from engine.assignment.one_origin.layout import Workspace
from engine.control import Stop
from engine.model.errors import Cancelled


class OneOriginSolver:
    """Starts afresh each time, so its flows depend on the last call alone."""

    def __init__(self, arcs: Arcs, space: Workspace) -> None:
        self.space = space
        self._origin = int(arcs.trips.origin[0])
        self._answer = np.zeros((5, len(arcs.link)))
        self._no_toll, self._never = np.zeros(len(arcs.link)), Stop()
        self._gap, self._need = space.state["gap"], space.state["need"]

    def solve(
        self, capacity: Floats, free_time: Floats, gap: float, toll: Floats | None = None, stop: Stop | None = None
    ) -> Flows | Cut:
        answer, toll = self._answer, self._no_toll if toll is None else toll
        status = method.equilibrate(self.space, capacity, free_time, toll, gap, (stop or self._never).flag, answer)
        if status == method.STOPPED:
            raise Cancelled
        if status == method.DOES_NOT_FIT:
            return Cut(answer[method.CUT_WEIGHT].copy(), self._need.item())
        flow, limit_price = answer[method.FLOW].copy(), answer[method.LIMIT_PRICE].copy()
        return Flows(flow, limit_price, self._gap.item(), status == method.SOLVED)

    def sensitivity(self) -> Sensitivity:
        method.differentiate(self.space, self._answer)
        return Sensitivity(self._answer[method.BY_PRICE].copy(), self._answer[method.BY_LIMIT].copy())

    def origin_flow(self, origin: int) -> Floats:
        return self._answer[method.FLOW] * (origin == self._origin)
