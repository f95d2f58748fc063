"""The pieces of work that a study is made of. Each depends on its arguments alone, and any thread may run it."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from engine.control import Stop
from engine.hazards.sampler import Sampler
from engine.model.errors import Cancelled, Overloaded
from engine.model.network import Network
from engine.model.scenario import Behaviour, Plan, Scenario, Search
from engine.model.study import FIGURES, Case, Design, Harm, Trial
from engine.recovery.planner import Planner, Score
from engine.studies.setup import drawn_scenario, grown


class Bench:
    """The network, prepared once for each demand and behaviour that a design asks for."""

    def __init__(self, network: Network, design: Design, stop: Stop) -> None:
        self._network, self._design, self._stop = network, design, stop
        gap = design.search.gap
        self._today = Planner(network, design.behaviour, gap, stop)
        self._planners: dict[tuple[float, Behaviour], Planner] = {(0.0, design.behaviour): self._today}
        self.overloads: dict[float, str] = {}
        for growth, behaviour in dict.fromkeys((case.growth, case.behaviour) for case in design.cases):
            if (growth, behaviour) not in self._planners:
                try:
                    self._planners[growth, behaviour] = Planner(grown(network, growth), behaviour, gap, stop)
                except Overloaded as error:
                    self.overloads[growth] = str(error)

    def trial(self, sampler: Sampler, index: int) -> Trial:
        design = self._design
        drawn = drawn_scenario(sampler, design.search.seed, index, design.cases[0])
        search = self._search(sampler, index)
        rows: list[list[float]] = []
        plans: list[Plan] = []
        latest: dict[tuple[float, Behaviour], Score] = {}  # at the next smaller budget
        for case in design.cases:
            key = case.growth, case.behaviour
            if case.growth in self.overloads:
                rows.append([math.nan] * len(FIGURES))
                plans.append({})
                continue
            if self._stop.requested:
                raise Cancelled
            planner, scenario = self._planners[key], replace(drawn, budget=case.budget, behaviour=case.behaviour)
            score = latest[key] = self._answer(planner, scenario, case, search, latest.get(key))
            rows.append([math.nan if (value := getattr(score, name)) is None else value for name in FIGURES])
            if not math.isfinite(score.resilience):
                raise ArithmeticError("the total time is not a finite number")
            plans.append(dict(score.plan))
        spending = self._spending(drawn, plans[0]) if design.kind == "links" else None
        return Trial(np.array(rows, dtype="<f8").tobytes(), tuple(plans), spending)

    def probe(self, sampler: Sampler, index: int, trial: Trial, budget: float) -> float:
        """A finished scenario's resilience at a budget between or above those of its cases."""
        cases = self._design.cases
        below = max(at for at, case in enumerate(cases) if case.budget < budget)
        known = [trial.figures_of(at)[FIGURES.index("resilience")] for at in range(len(cases))]
        if known[below + 1 : below + 2] == [known[below]]:
            return known[below]  # more money than this bought nothing
        scenario = drawn_scenario(sampler, self._design.search.seed, index, cases[below]._replace(budget=budget))
        score = self._today.recommend(scenario, self._search(sampler, index), [trial.plans[below]], stop=self._stop)
        return float(max(score.resilience, known[below]))

    def harm(self, link: str) -> Harm:
        if link not in self._used_links:
            return Harm(1.0, 0.0)  # the equilibrium does not need it, so it stays the equilibrium
        lost = Scenario(losses={link: 1.0}, behaviour=self._design.behaviour)
        score = self._today.score(lost, {}, self._stop)
        if not score.converged:
            raise ArithmeticError("the assignment did not converge")
        if score.total_time is None:
            return Harm(0.0, None, 1 - score.delivered_share)
        return Harm(score.resilience, score.total_time - self._today.baseline_time)

    @cached_property
    def _used_links(self) -> set[str]:
        state = self._today.equilibrium(Scenario(behaviour=self._design.behaviour), {}, self._stop)
        arcs = self._today.arcs
        # Interior-point flows are never exactly 0.
        used = state.flows.flow > 1e-7 * arcs.trips.volume.min()
        return {arcs.link_ids[link] for link in arcs.link[used]}

    def _answer(self, planner: Planner, scenario: Scenario, case: Case, search: Search, last: Score | None) -> Score:
        if case.strategy != "recommended":
            from engine.recovery.baselines import baseline_plan  # its solvers are slow to load

            plan = baseline_plan(case.strategy, planner.damage(scenario), case.budget, self._stop)
            return planner.score(scenario, plan, self._stop)
        score = planner.recommend(scenario, search, [last.plan] if last else [], stop=self._stop)
        # The smaller budget's plan is still affordable, so not even rounding may make the curve fall.
        return last if last and last.resilience > score.resilience else score

    def _search(self, sampler: Sampler, index: int) -> Search:
        search = self._design.search
        return replace(search, seed=sampler.search_seed(search.seed, index))

    def _spending(self, scenario: Scenario, plan: Plan) -> dict[str, float]:
        damage = self._today.damage(scenario)
        return dict(zip(damage.ids, (damage.price * damage.levels(plan)).tolist(), strict=True))
