"""Either solver's kernels, chosen by the type of its `space`: when a kernel is compiled, or when Python calls."""

from typing import Any

from numba.extending import overload

from engine.assignment.arcs import Ints
from engine.assignment.exchange import Accuracy, Answer, Condition
from engine.assignment.many_origins import adjoint, algorithm_b
from engine.assignment.many_origins.workspace import BushWorkspace
from engine.assignment.one_origin import interior_point

_COMPILED: dict[str, Any] = {"strict": False, "inline": "always", "jit_options": {"_nrt": False}}


def equilibrate(space: Any, condition: Condition, accuracy: Accuracy, stop: Ints, answer: Answer) -> int:
    """Fill in the flows, limit prices and unsent freight, or else the cut, and return the status.

    One origin is never ROUGH, since an interior point method gains little by pausing.
    """
    if isinstance(space, BushWorkspace):
        return algorithm_b.equilibrate(space, condition, accuracy, stop, answer)
    return interior_point.equilibrate(space, condition, accuracy.gap, stop, answer)


def differentiate(space: Any, of_cost: bool, answer: Answer) -> None:
    """Right after an equilibrium: fill in the slopes of total time, or of total cost, in prices and limits."""
    method = adjoint if isinstance(space, BushWorkspace) else interior_point
    method.differentiate(space, of_cost, answer)


@overload(equilibrate, **_COMPILED)
def _equilibrate(space: Any, condition: Any, accuracy: Any, stop: Any, answer: Any) -> Any:
    many, one = algorithm_b.equilibrate, interior_point.equilibrate
    if _has_bushes(space):
        return lambda space, condition, accuracy, stop, answer: many(space, condition, accuracy, stop, answer)
    return lambda space, condition, accuracy, stop, answer: one(space, condition, accuracy.gap, stop, answer)


@overload(differentiate, **_COMPILED)
def _differentiate(space: Any, of_cost: Any, answer: Any) -> Any:
    method = adjoint.differentiate if _has_bushes(space) else interior_point.differentiate
    return lambda space, of_cost, answer: method(space, bool(of_cost), answer)


def _has_bushes(space_type: Any) -> bool:
    return space_type.instance_class is BushWorkspace
