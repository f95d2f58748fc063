"""The particles of the memetic swarm."""

from typing import Any, NamedTuple

import numpy as np

from engine.assignment.arcs import Floats
from engine.compiled import records
from engine.recovery.search.upper_level import STRANDED

PARTICLES = 8
PARTICLE = records("value", integers="failures")


class Swarm(NamedTuple):
    particles: Any
    positions: Floats


class Turn(NamedTuple):
    """One island's share of a generation."""

    island: int  # it moves the leader, and the particles whose number is this modulo `islands`
    islands: int
    evaluations: int
    work: float  # it ends with whichever is used up first
    focus: float  # the share of jumps that the leader makes


def new_swarm(levels: Floats) -> Swarm:
    particles = np.zeros(PARTICLES, PARTICLE)
    particles["value"] = STRANDED
    return Swarm(particles, np.tile(levels, (PARTICLES, 1)))
