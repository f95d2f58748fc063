"""A protection study in its project, with the appraisals and the money formats that all its findings share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from engine.language.numbers import format_number
from engine.language.text import tr, trn
from engine.model.network import Network
from engine.model.project import Project
from engine.model.protection import Contribution, Portfolio, ProtectionStudy
from engine.presentation.tables import Entry, Marked
from engine.presentation.words import isolated, link_name, link_title, money
from engine.studies.protection.appraisal import Appraisal, appraise, appraise_portfolio
from engine.studies.protection.setup import Setup, current_setup

MILLION = 1e6
_DIGITS = 3  # an estimate from a sample bears no more


@dataclass(frozen=True, eq=False)
class ProtectionResults:
    study: ProtectionStudy
    project: Project  # as it is now: the study may be outdated

    @property
    def network(self) -> Network:
        return self.setup.network if self.setup else self.project.network

    @cached_property
    def setup(self) -> Setup | None:
        return current_setup(self.study, self.project)

    @property
    def current(self) -> bool:
        return self.setup is not None

    @cached_property
    def hazards(self) -> list[str]:
        return list(dict.fromkeys(source.hazard for source in self.study.sources))

    @property
    def advised(self) -> Portfolio | None:
        """The recommended list, unless it is empty or still to be found."""
        recommended = self.study.recommended
        return recommended if recommended and recommended.links else None

    @cached_property
    def sampled(self) -> bool:
        """False if every variant always does the same damage, as flood maps do."""
        before = self.study.unprotected
        return before is not None and any(len(set(events)) > 1 for events in (*before.repair, *before.freight))

    def appraisal(self, portfolio: Portfolio) -> Appraisal:
        return appraise_portfolio(self.study, portfolio)

    @cached_property
    def items(self) -> list[tuple[Contribution, Appraisal]]:
        """The recommended links and sections, the most valuable first."""
        design = self.study.design
        pairs = [
            (each, appraise(design, each.cost, each.repair_saved, each.freight_saved))
            for each in self.study.contributions
        ]
        return sorted(pairs, key=lambda pair: -pair[1].net_present_value)

    def name(self, links: Sequence[str]) -> str:
        """Of a link or a section, for a sentence."""
        link = self.network.links.get(links[0])
        return links[0] if link is None else isolated(link.section) or link_name(self.network, link.id)

    def title(self, links: Sequence[str]) -> str:
        """Likewise, for a table."""
        link = self.network.links.get(links[0])
        if link and link.section:
            return trn("{name} ({count} link)", "{name} ({count} links)", len(links), name=isolated(link.section))
        return link_title(self.network, links[0])

    @property
    def unit(self) -> str:
        return self.network.settings.money_unit

    def money(self, value: float) -> str:
        """Rounded, for a sentence."""
        if abs(value := rounded(value)) < MILLION:
            return money(self.network, value)
        return tr("{amount} million {unit}", amount=value / MILLION, unit=isolated(self.unit))

    def scale(self, largest: float) -> tuple[float, str]:
        """A divisor for a plot's amounts, and their unit."""
        return (MILLION, tr("million {unit}", unit=self.unit)) if largest >= MILLION else (1.0, self.unit)


def rounded(value: float) -> float:
    return round(value, _DIGITS - 1 - math.floor(math.log10(abs(value)))) if abs(value) > 1e-6 else 0.0


def short_amount(value: float) -> str:
    """Rounded, and without its unit."""
    value = rounded(value)
    return format_number(value) if abs(value) < MILLION else tr("{amount} million", amount=value / MILLION)


def estimate(value: float, strong: bool = False) -> Entry:
    """People see it rounded, and files get it whole."""
    return Marked(value, format_number(rounded(value)), "strong" if strong else "")
