"""Seeded random numbers and hashes inside kernels, from the SplitMix64 mixer (Steele, Lea and Flood, 2014)."""

import math

import numpy as np

from engine.compiled import kernel
from engine.recovery.search.landscape import Landscape


def seed_landscape(land: Landscape, seed: int) -> None:
    land.meter["random"] = np.random.default_rng(seed).integers(2**62)


@kernel
def mix(value: int) -> int:
    bits = np.uint64(value) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(2))  # type: ignore[return-value]


@kernel
def uniform(land: Landscape) -> float:
    """In [0, 1)."""
    land.meter[0].random += 1
    return (mix(land.meter[0].random) >> 9) / 2.0**53


@kernel
def scatter(land: Landscape, spread: float) -> float:
    """A factor between 1 / spread and spread, most often near 1."""
    return math.exp(math.log(spread) * (uniform(land) - uniform(land)))
