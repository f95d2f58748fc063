"""Discounted costs and benefits. The works are paid for in year 0, which is undiscounted and already protected."""

from dataclasses import dataclass

import numpy as np

from engine.assignment.arcs import Floats
from engine.model.protection import ByEvent, Portfolio, ProtectionDesign, ProtectionStudy
from engine.studies.statistics import stratified_margin

_RATE_RANGE = (-0.95, 1000.0)


@dataclass(frozen=True, eq=False)
class CashFlow:
    """By year t, for one unit of each: f(t) = 1 + t x frequency growth, f(t) (1 + demand growth)^t, and the cost."""

    repair: Floats
    freight: Floats
    cost: Floats  # the works, and their upkeep
    discount: Floats  # (1 + rate)^-t

    @classmethod
    def of(cls, design: ProtectionDesign) -> "CashFlow":
        years = np.arange(design.years, dtype=np.float64)
        frequency = np.maximum(1 + design.frequency_growth * years, 0.0)
        freight = frequency * (1 + design.demand_growth) ** years
        return cls(frequency, freight, (years == 0) + design.upkeep, (1 + design.discount_rate) ** -years)

    @property
    def factors(self) -> tuple[float, float, float]:
        """The present values of one unit of repair cost a year, of freight loss a year, and of protection cost."""
        return float(self.discount @ self.repair), float(self.discount @ self.freight), float(self.discount @ self.cost)


@dataclass(frozen=True)
class Appraisal:
    repair_saved: float  # a year, today
    freight_saved: float
    benefits: float  # present values
    costs: float
    rate_of_return: float | None  # infinite if year 0 alone repays the works; None if no rate breaks even
    payback_years: int | None  # until the discounted benefits cover the costs for good; None if they never do
    margin: float = 0.0  # half the width of the 95 % interval of the benefits

    @property
    def net_present_value(self) -> float:
        return self.benefits - self.costs

    @property
    def benefit_cost_ratio(self) -> float | None:
        return self.benefits / self.costs if self.costs else None


def appraise(
    design: ProtectionDesign,
    cost: float,
    repair_saved: float,
    freight_saved: float,
    margin: float = 0.0,
    delay: int = 0,
) -> Appraisal:
    """With a `delay`, the benefits of that many first years are lost."""
    flow = CashFlow.of(design)
    benefits, costs = repair_saved * flow.repair + freight_saved * flow.freight, cost * flow.cost
    benefits[:delay] = 0.0
    owing = np.flatnonzero(np.cumsum(flow.discount * (benefits - costs)) < 0)
    payback = int(owing[-1]) + 2 if len(owing) else 1
    return Appraisal(
        repair_saved,
        freight_saved,
        float(flow.discount @ benefits),
        float(flow.discount @ costs),
        _rate_of_return(benefits - costs) if cost else None,
        payback if cost and payback <= design.years else None,
        margin,
    )


def appraise_portfolio(study: ProtectionStudy, portfolio: Portfolio) -> Appraisal:
    """On the fresh sample. Each event is compared with itself unprotected, which narrows the interval."""
    before = study.unprotected or portfolio
    repair, freight = _saved(before.repair, portfolio.repair), _saved(before.freight, portfolio.freight)
    repair_factor, freight_factor, _ = CashFlow.of(study.design).factors
    present = [repair_factor * one + freight_factor * other for one, other in zip(repair, freight, strict=True)]
    margin = stratified_margin(rates_of(study), present)
    return appraise(study.design, portfolio.cost, annual(study, repair), annual(study, freight), margin)


def rates_of(study: ProtectionStudy, hazard: str | None = None) -> Floats:
    """By source; 0 for those of other hazards, if one is named."""
    return np.array([source.rate * (hazard in (None, source.hazard)) for source in study.sources])


def annual(study: ProtectionStudy, losses: ByEvent | list[Floats], hazard: str | None = None) -> float:
    """The expected annual loss: the sum over sources of rate x mean event loss."""
    return float(rates_of(study, hazard) @ [np.mean(events) for events in losses])


def totals(portfolio: Portfolio) -> list[Floats]:
    """By source and event: repair cost and freight loss together."""
    return [np.add(*parts) for parts in zip(portfolio.repair, portfolio.freight, strict=True)]


def loss_at(study: ProtectionStudy, portfolio: Portfolio, hazard: str, return_period: float) -> float:
    """The event loss that a hazard reaches or exceeds once in this many years, on average.

    For a set of maps it is the mean loss of the level with this period, which must be one of them.
    """
    own = [(source, events) for source, events in zip(study.sources, totals(portfolio), strict=True)]
    own = [(source, events) for source, events in own if source.hazard == hazard]
    if level := [(source.rate, events.mean()) for source, events in own if source.return_period == return_period]:
        rates, means = zip(*level, strict=True)
        return float(np.average(means, weights=rates))
    losses = np.concatenate([events for _, events in own])
    weights = np.concatenate([np.full(len(events), source.rate / len(events)) for source, events in own])
    worst = np.argsort(-losses, kind="stable")
    at = int(np.searchsorted(np.cumsum(weights[worst]), (1 - 1e-9) / return_period))
    return float(losses[worst[at]]) if at < len(worst) else 0.0


def _saved(before: ByEvent, after: ByEvent) -> list[Floats]:
    return [np.subtract(*pair) for pair in zip(before, after, strict=True)]


def _rate_of_return(net: Floats) -> float | None:
    from scipy.optimize import brentq

    def present(rate: float) -> float:
        return float(net @ (1 + rate) ** -np.arange(len(net), dtype=np.float64))

    low, high = _RATE_RANGE
    if net[0] >= 0 or present(high) > 0:
        return np.inf if present(0.0) > 0 else None
    low = 0.0 if present(0.0) > 0 else low
    return float(brentq(present, low, high)) if present(low) > 0 else None
