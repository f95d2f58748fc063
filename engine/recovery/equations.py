"""What a repair level does to a link and what it costs (Gao and Liu 2022), for numbers, arrays and kernels alike."""

from typing import Any

import numpy as np
from numba.extending import overload
from numpy.typing import NDArray

from engine.compiled import portable
from engine.recovery.budget import affordable

portable(affordable)  # it lives apart, so that the window can use it without loading numba


@portable
def missing_share(loss: Any, level: Any) -> Any:
    """missing = loss (1 - level)"""
    return loss * (1 - level)


@portable
def remaining_capacity(capacity: Any, missing: Any) -> Any:
    """c = c0 (1 - missing)"""
    return capacity * (1 - missing)


@portable
def slowed_time(free_time: Any, slowdown: float, missing: Any) -> Any:
    """free = t0 (1 + slowdown missing)"""
    return free_time * (1 + slowdown * missing)


@portable
def spending(price: NDArray[np.float64], levels: NDArray[np.float64]) -> float:
    """spent = sum of price x level, where a full repair's price is repair cost x loss."""
    return _dot(price, levels)


def _dot(first: Any, second: Any) -> float:
    return float(first @ second)


@overload(_dot, strict=False, jit_options={"_nrt": False})
def _dot_compiled(first: Any, second: Any) -> Any:
    def dot(first: Any, second: Any) -> float:
        total = 0.0
        for index in range(len(second)):
            total += first[index] * second[index]
        return total

    return dot
