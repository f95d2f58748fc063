"""Seeded random numbers and hashes inside kernels, from the SplitMix64 mixer (Steele, Lea and Flood, 2014)."""

import math

import numpy as np

from engine.compiled import portable
from engine.recovery.search.upper_level import UpperLevel


@portable
def mix(value: int) -> int:
    bits = np.uint64(value) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(2))  # type: ignore[return-value]


@portable
def uniform(upper: UpperLevel) -> float:
    """In [0, 1)."""
    upper.state[0].random += 1
    return (mix(upper.state[0].random) >> 9) / 2.0**53


@portable
def scatter(upper: UpperLevel, spread: float) -> float:
    """A factor between 1 / spread and spread, most often near 1."""
    return math.exp(math.log(spread) * (uniform(upper) - uniform(upper)))
