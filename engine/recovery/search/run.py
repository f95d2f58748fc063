"""What one search is given, and the islands on which it assigns exactly."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from engine.assignment.graph import Graph
from engine.assignment.one_origin.solver import OneOriginSolver
from engine.assignment.shortest_paths import ForwardStar, forward_star
from engine.control import Stop
from engine.model.scenario import Search
from engine.recovery.damage import Damage
from engine.recovery.equilibrium import Equilibrium
from engine.recovery.problem import BilevelProblem
from engine.recovery.search.history import History
from engine.recovery.search.islands import MOST_ISLANDS, Islands, Mapper
from engine.recovery.search.tables import build_upper_level

_WARM_GAP = 1e-7  # enough to rank plans, where the last digits are dear; the chosen plan is assigned again in full
_WORTH_THREADS = 1e4  # work of an assignment, below which handing it to a thread costs more than it saves
_MOST_FLOWS = 4e7  # commodities x arcs, on all islands together


@dataclass(frozen=True, eq=False)
class Run:
    problem: BilevelProblem
    damage: Damage  # the problem's, perhaps with higher least levels
    budget: float
    search: Search
    history: History
    stop: Stop
    mapper: Mapper

    @cached_property
    def undamaged(self) -> Equilibrium:
        return self.problem.equilibrium(np.ones(self.damage.size))

    @property
    def exact_work(self) -> float:
        """Of one assignment from a cold start."""
        return max(self.undamaged.flows.work, 1.0)

    def exact_islands(self, most: int = MOST_ISLANDS) -> Islands:
        assigner = self.problem.assigner
        solvers = [assigner.new_solver()]
        count = most if self.exact_work > _WORTH_THREADS else 1
        while count > 1 and count * np.size(getattr(solvers[0].space, "flows", 0)) > _MOST_FLOWS:
            count //= 2
        solvers += [assigner.new_solver() for _ in range(count - 1)]
        gap = assigner.gap if isinstance(solvers[0], OneOriginSolver) else max(assigner.gap, _WARM_GAP)
        return self.islands([solver.space for solver in solvers], gap)

    def islands(self, carriers: list[Any], gap: float) -> Islands:
        upper = build_upper_level(self.problem.assigner, self.damage, self.budget, self.stop)
        upper.state["gap"] = gap
        return Islands(upper, carriers, self._star, self.search.seed, self.mapper)

    @cached_property
    def _star(self) -> ForwardStar:
        return forward_star(Graph.of(self.damage.arcs))
