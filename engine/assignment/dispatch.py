"""Either solver's kernels, chosen by the type of its `space`: when a kernel is compiled, or when Python calls."""

from typing import Any

from numba.extending import overload

from engine.assignment.arcs import Ints
from engine.assignment.exchange import Answer, Condition
from engine.assignment.many_origins import adjoint, algorithm_b
from engine.assignment.many_origins.workspace import BushWorkspace
from engine.assignment.one_origin import interior_point

_COMPILED: dict[str, Any] = {"strict": False, "inline": "always", "jit_options": {"_nrt": False}}


def equilibrate(space: Any, condition: Condition, gap: float, stop: Ints, answer: Answer) -> int:
    """Fill in the flows, limit prices and unsent freight, or else the cut, and return the status."""
    method = algorithm_b if isinstance(space, BushWorkspace) else interior_point
    return method.equilibrate(space, condition, gap, stop, answer)


def differentiate(space: Any, of_cost: bool, answer: Answer) -> None:
    """Right after an equilibrium: fill in the slopes of total time, or of total cost, in prices and limits."""
    method = adjoint if isinstance(space, BushWorkspace) else interior_point
    method.differentiate(space, of_cost, answer)


@overload(equilibrate, **_COMPILED)
def _equilibrate(space: Any, condition: Any, gap: Any, stop: Any, answer: Any) -> Any:
    method = algorithm_b.equilibrate if _has_bushes(space) else interior_point.equilibrate
    return lambda space, condition, gap, stop, answer: method(space, condition, gap, stop, answer)


@overload(differentiate, **_COMPILED)
def _differentiate(space: Any, of_cost: Any, answer: Any) -> Any:
    method = adjoint.differentiate if _has_bushes(space) else interior_point.differentiate
    return lambda space, of_cost, answer: method(space, bool(of_cost), answer)


def _has_bushes(space_type: Any) -> bool:
    return space_type.instance_class is BushWorkspace
