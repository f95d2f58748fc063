"""All that the window shows of a study, worked out away from the window's thread."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.hazards.sampler import Sampler
from engine.model.project import Project
from engine.model.scenario import Scenario
from engine.model.study import FIGURES, Sample, Study
from engine.studies.findings.describe import describe, is_complete, scenario_table
from engine.studies.findings.parts import Findings, Place, Reading, Table
from engine.studies.setup import current_samplers, drawn_scenario
from gui import summary
from gui.panels.studies import wording


@dataclass(frozen=True)
class Digest:
    reading: Reading
    findings: Findings
    scenarios: Table | None
    complete: bool
    samplers: dict[str, Sampler]  # by hazard; none if the study is outdated, since its draws can no longer be made

    @property
    def study(self) -> Study:
        return self.reading.study

    @property
    def current(self) -> bool:
        return bool(self.samplers)

    @cached_property
    def hardest(self) -> Place | None:
        return next(iter(self.hardest_places(1)), None)

    def hardest_places(self, count: int) -> list[Place]:
        """By resilience and then by freight delivered, at today's demand and the middle one of the budgets."""
        cases = [at for at, case in self.reading.cases.items() if case.strategy == "recommended" and not case.growth]
        if not cases:
            return []
        at, ranked = cases[(len(cases) - 1) // 2], []
        for group in self.reading.groups:
            if group.hazard:
                service = group.values("resilience", at) + group.values("delivered_share", at)
                worst = np.argsort(service, kind="stable")[:count]
                ranked += [(service[row], Place(group.hazard, group.strata[0].indices[row], at)) for row in worst]
        return [place for _, place in sorted(ranked)[:count]]

    def holds(self, place: Place) -> bool:
        samples = (sample for sample in self.study.samples if sample.hazard == place.hazard)
        known = any(place.number in sample.trials or place.number in sample.failures for sample in samples)
        return known and self.current and place.case in self.reading.cases

    def is_stranded(self, place: Place) -> bool:
        trial = self._sample(place).trials.get(place.number)
        return trial is not None and not trial.figures_of(place.case)[FIGURES.index("resilience")]

    def _sample(self, place: Place) -> Sample:
        return next(sample for sample in self.study.samples if sample.hazard == place.hazard)

    def scenario(self, place: Place) -> Scenario:
        """With the study's plan for this case as its only plan; a scenario that failed has none."""
        design = self.study.design
        case = design.cases[place.case]
        scenario = drawn_scenario(self.samplers[place.hazard], design.search.seed, place.number, case)
        in_order = (link for link in self.reading.network.links if link in scenario.losses)
        scenario = replace(scenario, losses={link: scenario.losses[link] for link in in_order})
        sample = self._sample(place)
        if place.number not in sample.trials:
            return scenario
        name = (
            wording.tr("The study's plan") if case.strategy == "recommended" else summary.baseline_name(case.strategy)
        )
        return replace(scenario, plans={name: sample.trials[place.number].plans[place.case]})


def digest_of(project: Project, study: Study, with_scenarios: bool = False) -> Digest:
    reading = Reading(study, project.network, wording.show)
    scenarios = scenario_table(reading) if with_scenarios else None
    by_hazard = {sampler.hazard.name: sampler for sampler in current_samplers(study, project)}
    return Digest(reading, describe(reading), scenarios, is_complete(study), by_hazard)
