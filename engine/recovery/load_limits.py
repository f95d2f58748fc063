"""How much freight a link can carry and still count as serving it.

Under soft capacities the thinnest opening of a destroyed link carries everything, however slowly. So that such a
token never passes for service, a reopened link counts only up to the load x (freight over capacity) at which

    (1 + slowdown) (1 + alpha (x + s)^beta) = CRAWL (1 + alpha (x0 + s)^beta),

where x0 is its load before the disaster. Up to there it takes at most CRAWL times its usual time at any repair level.
"""

import numpy as np

from engine.assignment.arcs import Arcs, Flags, Floats
from engine.model.results import CRAWL

_HIGHEST = 5.0  # for a link whose time hardly grows with its load


def load_limits(arcs: Arcs, destroyed: Flags, slowdown: float, usual_flow: Floats | None) -> Floats:
    """By arc. Under soft capacities it is never below the arc's capacity or its usual load."""
    ones = np.ones(len(destroyed))
    if arcs.hard or not destroyed.any():
        return arcs.limit(ones)
    usual = (0.0 if usual_flow is None else usual_flow) / np.where(arcs.capacity > 0, arcs.capacity, np.inf)
    allowed = CRAWL * arcs.time(usual, ones, ones) / (1 + slowdown)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        load = (np.maximum(allowed - 1, 0) / arcs.alpha) ** (1 / arcs.beta) - arcs.background_ratio
    # A little above the usual load, which is only as exact as its assignment.
    return np.where(destroyed, np.fmax(np.minimum(load, _HIGHEST), np.maximum(usual * 1.001, 1.0)), np.inf)
