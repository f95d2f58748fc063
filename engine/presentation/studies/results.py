"""A study in its project, with the statistics and the scenarios that all its findings draw on."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.hazards.sampler import Sampler
from engine.language.text import tr, trn
from engine.model.network import Network
from engine.model.project import Project
from engine.model.scenario import Scenario
from engine.model.study import FIGURES, Case, Sample, Study
from engine.presentation import words
from engine.presentation.studies.words import overall_name, strategy_name
from engine.presentation.tables import Entry, Marked, Place
from engine.studies.setup import current_samplers, drawn_scenario
from engine.studies.statistics import Group, Level, groups_of


@dataclass(frozen=True, eq=False)
class StudyResults:
    study: Study
    project: Project  # as it is now: the study may be outdated

    @property
    def network(self) -> Network:
        return self.project.network

    @property
    def in_money(self) -> bool:
        return self.study.design.aim == "cost"

    @cached_property
    def samplers(self) -> dict[str, Sampler]:
        """By hazard. An outdated study has none, since its draws can no longer be made."""
        return {sampler.hazard.name: sampler for sampler in current_samplers(self.study, self.project)}

    @property
    def current(self) -> bool:
        return bool(self.samplers)

    @cached_property
    def groups(self) -> list[Group]:
        return groups_of(self.study)

    @cached_property
    def cases(self) -> dict[int, Case]:
        """Those that the undamaged network can carry, by their place in the design."""
        return {at: case for at, case in enumerate(self.study.design.cases) if case.growth not in self.study.overloads}

    @cached_property
    def levels(self) -> dict[tuple[Group, int], Level]:
        return {(group, at): group.level(at) for group in self.groups for at in self.cases}

    @property
    def lead(self) -> Group:
        """The group that the answer speaks of: all hazards if there is such a figure."""
        return self.groups[-1]

    @property
    def lead_first(self) -> list[Group]:
        return [self.lead, *self.groups[:-1]]

    @property
    def scope(self) -> str:
        """The lead group's name, to open a sentence."""
        if self.lead.hazard is not None:
            return tr("Under {hazard}", hazard=words.isolated(self.lead.hazard))
        if chosen := self.study.design.hazards:
            return trn("Over the {count} hazard chosen", "Over the {count} hazards chosen", len(chosen))
        return tr("Over all hazards")

    @property
    def money_unit(self) -> str:
        return self.network.settings.money_unit

    def money(self, value: float | None) -> str:
        return words.money(self.network, value)

    def daily(self, cost: float | None) -> float | None:
        """From the period that the demand covers."""
        return None if cost is None else cost / self.network.settings.period_days

    def name(self, group: Group) -> str:
        return group.hazard or overall_name()

    def row_name(self, group: Group) -> Entry:
        return group.hazard or Marked(overall_name(), emphasis="strong")

    def shade(self, group: Group) -> int | None:
        hazards = [sample.hazard for sample in self.study.samples]
        return None if group.hazard is None else hazards.index(group.hazard)

    def link_name(self, link: str) -> str:
        return words.link_name(self.network, link) if link in self.network.links else link

    @cached_property
    def hardest(self) -> Place | None:
        return next(iter(self.hardest_places(1)), None)

    def hardest_places(self, count: int) -> list[Place]:
        """By resilience and then by freight delivered, at today's demand and the middle one of the budgets."""
        cases = [at for at, case in self.cases.items() if case.strategy == "recommended" and not case.growth]
        if not cases:
            return []
        at, ranked = cases[(len(cases) - 1) // 2], []
        for group in self.groups:
            if group.hazard:
                resilience, delivered = group.values("resilience", at), group.values("delivered_share", at)
                for row in np.lexsort((delivered, resilience))[:count]:
                    place = Place(group.hazard, group.strata[0].indices[row], at)
                    ranked.append((resilience[row], delivered[row], place))
        return [place for *_, place in sorted(ranked)[:count]]

    def holds(self, place: Place) -> bool:
        samples = (sample for sample in self.study.samples if sample.hazard == place.hazard)
        known = any(place.number in sample.trials or place.number in sample.failures for sample in samples)
        return known and self.current and place.case in self.cases

    def is_stranded(self, place: Place) -> bool:
        trial = self._sample(place).trials.get(place.number)
        return trial is not None and math.isnan(trial.figures_of(place.case)[FIGURES.index("total_time")])

    def scenario(self, place: Place) -> Scenario:
        """With the study's plan for this case as its only plan; a scenario that failed has none."""
        design = self.study.design
        case = design.cases[place.case]
        scenario = drawn_scenario(self.samplers[place.hazard], design, place.number, case)
        in_order = (link for link in self.network.links if link in scenario.losses)
        scenario = replace(scenario, losses={link: scenario.losses[link] for link in in_order})
        sample = self._sample(place)
        if place.number not in sample.trials:
            return scenario
        name = tr("The study's plan") if case.strategy == "recommended" else strategy_name(case.strategy, design.aim)
        return replace(scenario, plans={str(name): sample.trials[place.number].plans[place.case]})

    def _sample(self, place: Place) -> Sample:
        return next(sample for sample in self.study.samples if sample.hazard == place.hazard)
