"""What a protection study needs of a project, and whether a stored one still fits it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from engine.hazards.sampler import Sampler
from engine.language.text import listing, tr
from engine.model.errors import InputError
from engine.model.fingerprints import added_inputs, added_network_inputs, digest
from engine.model.network import Link, Network
from engine.model.project import Project
from engine.model.protection import ProtectionDesign, ProtectionStudy
from engine.studies.setup import samplers_for
from engine.studies.target import round_down

REPAIR_DRAWS = 10  # repair costs need no assignment, so the search takes them from this many times the events
_SUGGESTED_BUDGETS = 5
_SUGGESTED_SHARE = 0.5  # of the cost of protecting all that is exposed


@dataclass(frozen=True, slots=True)
class Candidate:
    """What is protected as one: a section's links that have a protection cost, or a link alone."""

    links: tuple[str, ...]
    cost: float


class Setup:
    """A network with the hazards that threaten it. Raises InputError, with what to enter, if a figure is missing."""

    def __init__(self, project: Project, design: ProtectionDesign) -> None:
        self.network, self.samplers = _with_rule(project.network, design), samplers_for(project, design.hazards)
        for sampler in self.samplers:
            _require_frequency(sampler)
            _require_repair_days(self.network, sampler)
        reached = {link for sampler in self.samplers for link in sampler.reach}
        self.exposed = [link for link in self.network.links.values() if link.id in reached]
        self.candidates = _candidates(self.network, self.exposed)

    @cached_property
    def fingerprint(self) -> str:
        hazards = [
            (each.fingerprint, each.hazard.rates, [added_inputs(variant, "works") for variant in each.hazard.variants])
            for each in self.samplers
        ]
        return digest(self.network.fingerprint, added_network_inputs(self.network, "works"), hazards)

    @property
    def unpriced(self) -> list[str]:
        """The exposed links that cannot be chosen."""
        return [link.id for link in self.exposed if link.protection_cost is None]

    @cached_property
    def candidate_of(self) -> dict[str, int]:
        return {link: at for at, candidate in enumerate(self.candidates) for link in candidate.links}

    def chosen(self, names: Sequence[str]) -> set[int]:
        """The candidates that these links or sections belong to."""
        links = self.network.links
        known = {links[link].section: at for link, at in self.candidate_of.items()} | self.candidate_of
        if unknown := [name for name in names if not name or name not in known]:
            raise InputError(
                tr(
                    "These cannot be protected: {links}. Name links or sections that a hazard can damage and that "
                    "have a protection cost.",
                    links=listing(unknown),
                )
            )
        return {known[name] for name in names}

    def excluded(self, design: ProtectionDesign) -> set[int]:
        """Leaving out a link that could not be chosen anyway is no mistake."""
        return self.chosen(
            [each for each in design.excluded if each in self.candidate_of or each not in self.network.links]
        )

    def require_lists(self, design: ProtectionDesign) -> None:
        pinned, excluded, _ = self.chosen(design.pinned), self.excluded(design), self.chosen(design.own)
        if both := [self.candidates[at].links[0] for at in sorted(pinned & excluded)]:
            raise InputError(tr("These links are both pinned and left out: {links}. Choose one.", links=listing(both)))
        cost = math.fsum(self.candidates[at].cost for at in pinned)
        if cost > design.budgets[0] * (1 + 1e-9):
            raise InputError(
                tr(
                    "The pinned links cost {cost}, which is more than the budget of {budget}. Raise it, or pin fewer.",
                    cost=cost,
                    budget=design.budgets[0],
                )
            )


def current_setup(study: ProtectionStudy, project: Project) -> Setup | None:
    """None if an edit of the network or a hazard has outdated the study."""
    try:
        setup = Setup(project, study.design)
    except InputError:
        return None
    return setup if setup.fingerprint == study.fingerprint else None


def suggested_protection_budgets(project: Project, design: ProtectionDesign) -> tuple[float, ...]:
    """Round, even steps towards half of what protecting everything would cost."""
    total = math.fsum(candidate.cost for candidate in Setup(project, design).candidates) or 1.0
    step = round_down(_SUGGESTED_SHARE * total / _SUGGESTED_BUDGETS)
    return tuple(float(f"{step * count:.12g}") for count in range(1, _SUGGESTED_BUDGETS + 1))


def _with_rule(network: Network, design: ProtectionDesign) -> Network:
    """The design's rule fills in what links lack, and those values then count as assumed."""

    def filled(link: Link) -> Link:
        values: dict[str, Any] = {}
        if link.protection_cost is None and design.cost_share is not None and link.repair_cost is not None:
            values["protection_cost"] = design.cost_share * link.repair_cost
        if link.protection is None and design.protection is not None:
            values["protection"] = design.protection
        return replace(link, **values, assumed=(*link.assumed, *values)) if values else link

    if design.cost_share is None and design.protection is None:
        return network
    return replace(network, links={key: filled(link) for key, link in network.links.items()})


def _require_frequency(sampler: Sampler) -> None:
    if sampler.hazard.rates is None:
        raise InputError(
            tr(
                "Hazard '{name}' has no frequency. Enter how often it strikes in a year (0.1 for once in ten years) "
                "under Hazards or with --frequency, or give its variants return periods.",
                name=sampler.hazard.name,
            )
        )


def _require_repair_days(network: Network, sampler: Sampler) -> None:
    timed = {sampler.ids[at] for each in sampler.exposures.values() if not each.gives_days for at in each.reach}
    if untimed := [link for link in sampler.reach if link in timed and network.links[link].repair_days is None]:
        raise InputError(
            tr(
                "Hazard '{name}' can damage links that have no repair days: {links}. Enter for each the days that it "
                "would take to rebuild all of it (the column repair_days).",
                name=sampler.hazard.name,
                links=listing(untimed),
            )
        )


def _candidates(network: Network, exposed: Sequence[Link]) -> list[Candidate]:
    def unit(link: Link) -> tuple[str, str]:
        return link.section, "" if link.section else link.id

    members: dict[tuple[str, str], list[Link]] = {
        unit(link): [] for link in exposed if link.protection_cost is not None
    }
    if not members:
        raise InputError(
            tr(
                "No link that the hazards can damage has a protection cost. For each link that could be strengthened, "
                "enter what that would cost and the share of its damage that it would avert (the columns "
                "protection_cost and protection). For a first look, give one rule for all, under Advanced or with "
                "--cost-share and --protection."
            )
        )
    for _, link in sorted(network.links.items()):
        if link.protection_cost is not None and unit(link) in members:
            members[unit(link)].append(link)
    if vague := [link.id for links in members.values() for link in links if link.protection is None]:
        raise InputError(
            tr(
                "These links have a protection cost but no protection: {links}. Enter for each the share of its damage "
                "that protecting it would avert, such as 80 %.",
                links=listing(sorted(vague)),
            )
        )
    return [
        Candidate(tuple(link.id for link in links), math.fsum(link.protection_cost or 0.0 for link in links))
        for _, links in sorted(members.items())
    ]
