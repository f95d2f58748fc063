"""The congestion curve of the Bureau of Public Roads (1964), with its derivatives and its integral.

    time = free_time (1 + delay),    delay = alpha (x + s)^beta

x is the *flow ratio*, freight over capacity, and s the *background ratio*, the share of capacity that other traffic
holds. Kernels call these functions with numbers, and Python with numbers or arrays.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload

from engine.compiled import portable

# With beta below 1 the slope of an empty arc is infinite; it is taken at this load instead.
_LEAST_LOAD = 1e-60


class Congestion(NamedTuple):
    """In free-flow times. Slopes are in the flow ratio: divide by capacity for a slope in the flow."""

    delay: Any  # alpha (x + s)^beta
    slope: Any  # d delay / dx
    externality: Any  # x slope: the delay that one more unit imposes on all other freight
    externality_slope: Any  # d externality / dx


@portable
def congestion(flow_ratio: Any, background_ratio: Any, alpha: Any, beta: Any) -> Congestion:
    """The curve at one point, for the price of one power. A kernel pays only for the fields that it reads."""
    load = _at_least(flow_ratio + background_ratio, _LEAST_LOAD)
    rate = alpha * _power_below(load, beta)
    slope = beta * rate
    return Congestion(rate * load, slope, flow_ratio * slope, slope * (1 + (beta - 1) * _part(flow_ratio, load)))


@portable
def travel_time(free_time: Any, flow_ratio: Any, background_ratio: Any, alpha: Any, beta: Any) -> Any:
    return free_time * (1 + congestion(flow_ratio, background_ratio, alpha, beta).delay)


def mean_delay(flow_ratio: Any, background_ratio: Any, alpha: Any, beta: Any) -> Any:
    """The integral of the delay from 0 to x, over x. Beckmann's term is flow x free_time x (1 + this). Python only.

    alpha ((x + s)^(beta + 1) - s^(beta + 1)) / ((beta + 1) x), in a form that is exact for a tiny x too.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        log_ratio = np.log(np.divide(background_ratio, flow_ratio + background_ratio))
        mean = np.where(log_ratio == 0, 1.0, np.expm1((beta + 1) * log_ratio) / ((beta + 1) * np.expm1(log_ratio)))
        mean = np.where(background_ratio > 0, mean, 1 / (beta + 1))
    return congestion(flow_ratio, background_ratio, alpha, beta).delay * mean


def _at_least(value: Any, least: float) -> Any:
    return np.maximum(value, least)


def _power_below(load: Any, beta: Any) -> Any:
    return load ** (beta - 1.0)


def _part(flow_ratio: Any, load: Any) -> Any:
    return flow_ratio / load


@overload(_at_least, strict=False, jit_options={"_nrt": False})
def _at_least_compiled(value: Any, least: Any) -> Any:
    return lambda value, least: max(value, least)


@overload(_power_below, strict=False, jit_options={"_nrt": False})
def _power_below_compiled(load: Any, beta: Any) -> Any:
    """The usual betas need no general power."""
    return lambda load, beta: load * load * load if beta == 4 else load if beta == 2 else load ** (beta - 1.0)


@overload(_part, strict=False, jit_options={"_nrt": False, "error_model": "numpy"})
def _part_compiled(flow_ratio: Any, load: Any) -> Any:
    """Without other traffic there is nothing to divide."""
    return lambda flow_ratio, load: 1.0 if flow_ratio == load else flow_ratio / load
