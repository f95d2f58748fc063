"""The one-origin kernels behind the `Solver` interface."""

from engine.assignment.arcs import Floats
from engine.assignment.exchange import Condition
from engine.assignment.interface import Solver
from engine.assignment.one_origin import interior_point
from engine.assignment.one_origin.workspace import InteriorWorkspace
from engine.control import Stop


class OneOriginSolver(Solver):
    """Starts afresh each time, so its flows depend on the last call alone."""

    space: InteriorWorkspace

    def commodity_flow(self, commodity: int) -> Floats:
        return self._answer.flow.copy()

    def _equilibrate(self, condition: Condition, gap: float, stop: Stop) -> int:
        return interior_point.equilibrate(self.space, condition, gap, stop.flag, self._answer)

    def _differentiate(self, of_cost: bool) -> None:
        interior_point.differentiate(self.space, of_cost, self._answer)
