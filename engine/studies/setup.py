"""A study's place in a project: starting one, carrying finished scenarios over, and telling when it is outdated."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from engine.hazards.sampler import Sampler
from engine.hazards.starting import hazards_of, starting_hazards
from engine.language.text import listing, tr
from engine.model.errors import InputError
from engine.model.fingerprints import digest, short_hash
from engine.model.hazard import Hazard
from engine.model.network import Network
from engine.model.project import Project
from engine.model.scenario import Aim, Scenario, Search
from engine.model.study import Case, Design, Kind, Sample, Study
from engine.studies.statistics import groups_of
from engine.studies.target import need_of, round_down
from engine.version import VERSION

CHECKPOINT_SECONDS = 5.0  # between two stores of a running study
_COST_TARGET = 0.98  # total cost includes all the haulage that goes on as usual, so levels lie near 1
_SWEEP_STEPS = 5
_BILLS_AVERAGED = 10


def samplers_for(project: Project, hazards: Sequence[str]) -> list[Sampler]:
    """Of these hazards, or of all. Raises InputError for what would fail scenario after scenario."""
    network = project.network
    samplers = [Sampler(network, hazard) for hazard in chosen_hazards(project, hazards)]
    for sampler in samplers:
        if unpriced := [link for link in sampler.reach if network.links[link].repair_cost is None]:
            raise InputError(
                tr(
                    "Hazard '{name}' can damage links that have no repair cost: {links}. Enter one for each.",
                    name=sampler.hazard.name,
                    links=listing(unpriced),
                )
            )
    return samplers


def chosen_hazards(project: Project, names: Sequence[str]) -> list[Hazard]:
    """Those with these names, in any letter case; all of them if none is named."""
    hazards = hazards_of(project)
    if not hazards:
        raise InputError(tr("The network has no links, so there is nothing to study. Draw or import a network."))
    known = {hazard.name.casefold(): hazard for hazard in hazards} | {hazard.name: hazard for hazard in hazards}
    chosen = {}
    for name in names:
        hazard = known.get(name) or known.get(name.strip().casefold())
        if hazard is None and any(each.return_periods or each.has_maps for each in hazards):
            # Importing a map gives a project a hazard of its own, which must not hide the starting ones from scripts.
            starting = (each for each in starting_hazards(project.network) if each.name == name.strip().casefold())
            hazard = next(starting, None)
        if hazard is None:
            choices = listing([each.name for each in hazards], 20)
            raise InputError(tr("There is no hazard '{name}'. Choose from: {choices}.", name=name, choices=choices))
        chosen[hazard.name] = hazard
    return list(chosen.values() or hazards)


def start_study(network: Network, samplers: Sequence[Sampler], design: Design, earlier: Iterable[Study] = ()) -> Study:
    """A study that holds every finished scenario of the `earlier` ones that still applies. Failures are tried again."""
    earlier = [study for study in earlier if study.version == VERSION]
    known = [sample for study in earlier for sample in study.samples]
    samples = []
    for sampler in samplers:
        fingerprint = digest(network.fingerprint, sampler.fingerprint, design)
        matches = [sample for sample in known if sample.fingerprint == fingerprint]
        sample = max(matches, key=lambda each: len(each.trials), default=Sample("", 0, fingerprint))
        trials = {index: trial for index, trial in sample.trials.items() if index < design.scenarios}
        samples.append(Sample(sampler.hazard.name, sampler.hazard.probability, fingerprint, trials, {}, sample.probes))
    harms = dict.fromkeys(network.links if design.kind == "links" else ())
    for study in earlier:
        same = _harm_inputs(study.design) == _harm_inputs(design)
        if harms and same and study.network_fingerprint == network.fingerprint:
            harms.update({link: harm for link, harm in study.harms.items() if harm and not harm.failure})
    return Study(design, tuple(samples), _fingerprint(network, samplers), VERSION, network.fingerprint, harms=harms)


def current_samplers(study: Study, project: Project) -> list[Sampler]:
    """Those that drew the study's scenarios. There are none if an edit of the network or a hazard has outdated it."""
    if study.network_fingerprint != project.network.fingerprint:
        return []
    try:
        samplers = samplers_for(project, study.design.hazards)
    except InputError:
        return []
    return samplers if study.fingerprint == _fingerprint(project.network, samplers) else []


def is_complete(study: Study) -> bool:
    """Whether every part has been tried. Some may have failed."""
    if study.tried < study.design.scenarios * len(study.samples) or None in study.harms.values():
        return False
    return study.design.kind != "budget" or all(need_of(study, group).probe is None for group in groups_of(study))


def stored_study(project: Project, kind: Kind) -> Study | None:
    return next((study for study in project.studies if study.design.kind == kind), None)


def store_study(project: Project, study: Study) -> Project:
    """A project keeps one study of each kind."""
    by_kind = {each.design.kind: each for each in (*project.studies, study)}
    return replace(project, studies=tuple(by_kind.values()))


def scenario_name(hazard: str, index: int) -> str:
    return tr("{hazard}, scenario {number}", hazard=hazard, number=str(index + 1))


def drawn_scenario(sampler: Sampler, design: Design, index: int, case: Case) -> Scenario:
    name, losses = scenario_name(sampler.hazard.name, index), sampler.losses(design.search.seed, index)
    slowdown = sampler.hazard.slowdown
    return Scenario(str(name), losses, slowdown, case.budget, case.behaviour, aim=design.aim, steps=design.steps)


def grown(network: Network, growth: float) -> Network:
    """With all demand raised by this share. Other traffic stays as it is."""
    if not growth:
        return network
    return replace(network, demand={pair: volume * (1 + growth) for pair, volume in network.demand.items()})


def followed_settings(scenario: Scenario, aim: Aim | None = None) -> dict[str, Any]:
    """What a new study takes from the active scenario, with a target that suits the aim."""
    aim = aim or scenario.aim
    target = _COST_TARGET if aim == "cost" else Design.target
    return {"behaviour": scenario.behaviour, "aim": aim, "steps": scenario.steps, "target": target}


def suggested_budgets(project: Project, kind: Kind, hazards: Sequence[str] = ()) -> tuple[float, ...]:
    """The active scenario's budget or, for a sweep or if it has none, round shares of a typical repair bill."""
    if kind != "budget" and project.scenario.budget > 0:
        return (project.scenario.budget,)
    links = project.network.links
    bills = [
        math.fsum(loss * (links[link].repair_cost or 0) for link, loss in sampler.losses(0, index).items())
        for sampler in (Sampler(project.network, hazard) for hazard in chosen_hazards(project, hazards))
        for index in range(_BILLS_AVERAGED)
    ]
    typical = math.fsum(bills) / len(bills) or 1.0
    if kind != "budget":
        return (round_down(typical / 2),)
    step = round_down(typical / _SWEEP_STEPS)
    return tuple(float(f"{step * count:.12g}") for count in range(1, min(8, math.ceil(typical / step)) + 1))


def _fingerprint(network: Network, samplers: Sequence[Sampler]) -> str:
    return short_hash((network.fingerprint, [(each.fingerprint, float(each.hazard.probability)) for each in samplers]))


def _harm_inputs(design: Design) -> str:
    """A link's harm involves no repair, and so no budget and no search."""
    return digest(replace(design, kind="links", budgets=(0.0,), steps=0, search=Search(gap=design.search.gap)))
