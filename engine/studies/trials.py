"""The tasks that a resilience study is made of. Each depends on its arguments alone, and any thread may run it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from engine.control import Stop
from engine.hazards.sampler import Sampler
from engine.language.text import Text, tr
from engine.model.errors import Cancelled, Overloaded
from engine.model.hazard import Hazard
from engine.model.network import Network
from engine.model.scenario import Behaviour, Plan, Scenario, Search
from engine.model.study import FIGURES, Case, Design, Harm, Trial
from engine.recovery.planner import Planner, Score
from engine.studies.setup import drawn_scenario, grown


class TrialRunner:
    """The network, prepared once for each demand and behaviour that a design asks for."""

    def __init__(self, network: Network, design: Design, hazards: Sequence[Hazard], stop: Stop) -> None:
        self._design, self._stop = design, stop
        self._samplers = {hazard.name: Sampler(network, hazard) for hazard in hazards}
        self._today = Planner(network, design.behaviour, design.search.gap, stop, design.aim)
        self.assumed_shortfall_cost = self._today.shortfall_cost if self._today.shortfall_assumed else None
        if self.assumed_shortfall_cost is not None:  # or each demand and behaviour would get a price of its own
            network = replace(network, settings=replace(network.settings, shortfall_cost=self.assumed_shortfall_cost))
        self._planners: dict[tuple[float, Behaviour], Planner] = {(0.0, design.behaviour): self._today}
        self.overloads: dict[float, Text] = {}
        for growth, behaviour in dict.fromkeys((case.growth, case.behaviour) for case in design.cases):
            if (growth, behaviour) not in self._planners:
                try:
                    planner = Planner(grown(network, growth), behaviour, design.search.gap, stop, design.aim)
                except Overloaded as error:
                    self.overloads[growth] = error.text
                else:
                    self._planners[growth, behaviour] = planner

    def trial(self, hazard: str, index: int) -> Trial:
        design = self._design
        drawn = drawn_scenario(self._samplers[hazard], design, index, design.cases[0])
        search = self._search(hazard, index)
        scores: list[Score | None] = []
        latest: dict[tuple[float, Behaviour], Score] = {}  # at the next smaller budget
        for case in design.cases:
            if self._stop.requested:
                raise Cancelled
            key = case.growth, case.behaviour
            if key in self._planners:
                scenario = replace(drawn, budget=case.budget, behaviour=case.behaviour)
                latest[key] = self._answer(self._planners[key], scenario, case, search, latest.get(key))
                if not math.isfinite(latest[key].resilience):
                    raise ArithmeticError(tr("The resilience is not a finite number."))
            scores.append(latest.get(key))
        plans = tuple(dict(score.plan) if score else {} for score in scores)
        figures = np.array([[getattr(score, name, None) for name in FIGURES] for score in scores], dtype="<f8")
        unsent = tuple(dict(score.unsent) if score else {} for score in scores)
        return Trial(
            figures.tobytes(),
            plans,
            spending=self._spending(drawn, plans[0]) if design.kind == "links" else None,
            total_costs=tuple(score.total_cost for score in scores if score and score.total_cost is not None),
            unsent=unsent if any(unsent) else (),
        )

    def probe(self, hazard: str, index: int, trial: Trial, budget: float) -> float:
        """A finished scenario's resilience at a budget between or above those of its cases."""
        cases = self._design.cases
        below = max(at for at, case in enumerate(cases) if case.budget < budget)
        known = [trial.figures_of(at)[FIGURES.index("resilience")] for at in range(len(cases))]
        if known[below + 1 : below + 2] == [known[below]]:
            return known[below]  # more money than this bought nothing
        scenario = drawn_scenario(self._samplers[hazard], self._design, index, cases[below]._replace(budget=budget))
        score = self._today.recommend(scenario, self._search(hazard, index), [trial.plans[below]], stop=self._stop)
        return float(max(score.resilience, known[below]))

    def harm(self, link: str) -> Harm:
        today = self._today
        # The equilibrium stays the equilibrium without a link that it does not use.
        score = today.score(Scenario(losses={link: 1.0} if link in self._used_links else {}), {}, self._stop)
        if not score.converged:
            raise ArithmeticError(tr("The assignment did not converge."))
        return Harm(
            score.resilience,
            added_time=None if score.total_time is None else score.total_time - today.baseline_time,
            undelivered_share=max(0.0, 1 - score.delivered_share) if score.stranded else 0.0,
            added_cost=None if score.total_cost is None else score.total_cost - (today.baseline_cost or 0.0),
        )

    @cached_property
    def _used_links(self) -> set[str]:
        arcs = self._today.arcs
        used = self._today.undamaged.flows.flow > 1e-7 * arcs.trips.volume.min()  # interior-point flows are never 0
        return {arcs.link_ids[link] for link in arcs.link[used]}

    def _answer(self, planner: Planner, scenario: Scenario, case: Case, search: Search, last: Score | None) -> Score:
        if case.strategy != "recommended":
            from engine.recovery.baselines import baseline_plan  # its solvers are slow to load

            plan = baseline_plan(case.strategy, planner.damage(scenario), case.budget, self._stop)
            return planner.score(scenario, plan, self._stop)
        score = planner.recommend(scenario, search, [last.plan] if last else [], stop=self._stop)
        # The smaller budget's plan is still affordable, so not even rounding may make the curve fall.
        return last if last and last.resilience > score.resilience else score

    def _search(self, hazard: str, index: int) -> Search:
        search = self._design.search
        return replace(search, seed=self._samplers[hazard].search_seed(search.seed, index))

    def _spending(self, scenario: Scenario, plan: Plan) -> dict[str, float]:
        damage = self._today.damage(scenario)
        return damage.spent_by_link(damage.levels(plan))
