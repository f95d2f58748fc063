"""A weighted sample of very many trips that keeps the flows on damaged links true."""

from typing import Any

import numpy as np

from engine.assignment.arcs import Floats, Ints

MOST_TRIPS = 5000  # without sampling
_SHARE, _LARGEST = 1 / 8, 3  # a sample is this share of the trips, but from once to so many times MOST_TRIPS
_QUIET = 0.05  # of the mean flow on damaged arcs: a quieter one gets no more of the sample
_DIGITS = 1000  # binary ones, that a float can hold


def needs_sample(trips: int) -> bool:
    return trips > MOST_TRIPS


def marks(arcs: Any, usual_flow: Floats) -> Floats:
    """Two rows by arc, to be summed along each trip's usual route.

    The first gives each damaged arc a share of the sample like the root of its flow, so that quiet ones are seen too.
    In the second each is a binary digit, the busiest first: sorted by that sum, trips with like routes are neighbours.
    """
    hit = np.flatnonzero(arcs["decision"] >= 0)
    hit = hit[np.argsort(-usual_flow[hit], kind="stable")]
    rows, flow = np.zeros((2, len(arcs))), usual_flow[hit]
    rows[0, hit] = np.maximum(flow, _QUIET * flow.mean() or 1.0) ** -0.5
    rows[1, hit] = 0.5 ** np.linspace(0, min(len(hit), _DIGITS), len(hit), endpoint=False)
    return rows


def sample_trips(volume: Floats, parts: list[Floats], order: Ints) -> tuple[Ints, Floats]:
    """Systematic sampling in proportion to size (Madow, 1949): the trips kept, and the volumes that they stand for.

    A trip's size is the sum of its shares in these amounts, which are by unit of volume. Each stretch of the `order`
    gets its due to within one trip.
    """
    size = np.sum([volume * part / ((volume * part).sum() or 1.0) for part in parts], axis=0) + 1e-300
    count = min(max(_SHARE * len(volume), MOST_TRIPS), _LARGEST * MOST_TRIPS)
    threshold = size.sum() / count
    for _ in range(20):
        threshold *= np.minimum(size / threshold, 1).sum() / count
    chance = np.minimum(size / threshold, 1)
    kept = np.sort(order[np.diff(np.floor(np.cumsum(chance[order]) + 0.5), prepend=0) > 0])
    return kept, volume[kept] / chance[kept]
