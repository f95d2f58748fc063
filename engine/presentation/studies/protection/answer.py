"""What a protection study says, in sentences and key figures."""

import math
from collections.abc import Iterator

from engine.language.numbers import MISSING, format_number, format_percent
from engine.language.text import join, listing, tr, trn
from engine.model.protection import Portfolio
from engine.presentation.report import KeyFigure, Statement
from engine.presentation.studies.describe import FEW_SCENARIOS, rough_warning
from engine.presentation.studies.protection.results import ProtectionResults, short_amount
from engine.presentation.tables import format_value
from engine.presentation.words import isolated
from engine.studies.protection.appraisal import Appraisal, annual, totals

_NAMED = 3
_BINDING = 0.9  # a list that spends this share of the largest budget may have been held back by it
_HIGHEST_RATE = 10.0  # of return; beyond it the figure says nothing more


def headline(results: ProtectionResults) -> str:
    study = results.study
    if study.unprotected is None:
        return tr("No scenario has been solved.")
    loss = results.money(annual(study, totals(study.unprotected)))
    if study.recommended is None:
        return tr("Without protection, the expected loss is {loss} a year.", loss=loss)
    if not study.recommended.links:
        return tr("No protection within these budgets pays for itself. The expected loss is {loss} a year.", loss=loss)
    appraisal = results.appraisal(study.recommended)
    return trn(
        "Protecting {count} link or section for {cost} would avert {saved} of an expected loss of {loss} a year.",
        "Protecting {count} links or sections for {cost} would avert {saved} of an expected loss of {loss} a year.",
        len(study.contributions),
        cost=results.money(study.recommended.cost),
        saved=short_amount(appraisal.repair_saved + appraisal.freight_saved),
        loss=loss,
    )


def worth(results: ProtectionResults, portfolio: Portfolio) -> str:
    appraisal, design = results.appraisal(portfolio), results.study.design
    return trn(
        "Over {count} year at {rate}, the net present value is {value} and the benefit-cost ratio {ratio}.",
        "Over {count} years at {rate}, the net present value is {value} and the benefit-cost ratio {ratio}.",
        design.years,
        rate=format_value(design.discount_rate, "share"),
        value=results.money(appraisal.net_present_value),
        ratio=benefit_cost_text(appraisal.benefit_cost_ratio),
    )


def verdict(results: ProtectionResults) -> Statement:
    """Green only if the list pays at the low end of its interval too."""
    if (advised := results.advised) is None:
        return Statement(_nearest_miss(results), "warning")
    appraisal = results.appraisal(advised)
    if appraisal.net_present_value <= 0:
        return Statement(tr("With the pinned links, the costs exceed the benefits."), "warning")
    if appraisal.net_present_value <= appraisal.margin:
        text = tr("The benefits exceed the costs, but by less than the sampling error. Run more scenarios to be sure.")
        return Statement(text, "warning")
    if not appraisal.costs:
        return Statement("")
    text = tr(
        "It pays. The benefits could be {fall} lower, or the costs {rise} higher, before the net present value is 0.",
        fall=format_percent(1 - appraisal.costs / appraisal.benefits),
        rise=format_percent(appraisal.benefits / appraisal.costs - 1),
    )
    return Statement(text, "good")


def key_figures(results: ProtectionResults, portfolio: Portfolio) -> list[KeyFigure]:
    appraisal, unit = results.appraisal(portfolio), isolated(results.unit)
    value, margin, costs = appraisal.net_present_value, appraisal.margin, appraisal.costs
    value_note, ratio_note = unit, ""
    if margin:
        value_note = f"{unit}\n{_interval(short_amount(value - margin), short_amount(value + margin))}"
    if margin and costs:
        ratio_note = _interval(*(benefit_cost_text((appraisal.benefits + end) / costs) for end in (-margin, margin)))
    years = appraisal.payback_years
    payback = trn("repaid in {count} year, discounted", "repaid in {count} years, discounted", years) if years else ""
    return [
        KeyFigure(tr("Investment"), short_amount(portfolio.cost), unit),
        KeyFigure(tr("Net present value"), short_amount(value), value_note, alert=value < 0),
        KeyFigure(tr("Benefit-cost ratio"), benefit_cost_text(appraisal.benefit_cost_ratio), ratio_note, value < 0),
        KeyFigure(tr("Rate of return"), return_text(appraisal), payback),
    ]


def grounds(results: ProtectionResults) -> Iterator[str]:
    """Where the loss and the benefit come from, and whether more money would pay."""
    study = results.study
    if (before := study.unprotected) is None:
        return
    yield tr(
        "The loss is {repair} a year in repairs and {freight} in delayed, diverted and unsent freight, from {hazards}.",
        repair=results.money(annual(study, before.repair)),
        freight=short_amount(annual(study, before.freight)),
        hazards=join(map(isolated, results.hazards)),
    )
    if advised := results.advised:
        appraisal = results.appraisal(advised)
        yield tr(
            "The list saves {repair} and {freight} of these; most is gained on {links}.",
            repair=short_amount(appraisal.repair_saved),
            freight=short_amount(appraisal.freight_saved),
            links=join(results.name(item.links) for item, _ in results.items[:_NAMED]),
        )
        yield more_money(results)


def is_held_back(results: ProtectionResults) -> bool:
    """Whether the largest budget, and not the lack of links that pay, ends the recommended list."""
    study, advised = results.study, results.advised
    if advised is None or results.setup is None:
        return False
    left = [each.cost for each in results.setup.candidates if each.links[0] not in advised.links]
    largest = study.portfolios[-1]
    return bool(left) and (advised.cost >= _BINDING * study.design.budgets[-1] or advised.links == largest.links)


def more_money(results: ProtectionResults) -> str:
    if is_held_back(results):
        return tr("The largest budget studied limits the list, so a larger one may pay more.")
    return tr("More money stops paying here: no larger list has a higher net present value.")


def basis(results: ProtectionResults) -> str:
    design = results.study.design
    terms = trn(
        "Basis: {count} year at a discount rate of {rate}, in constant prices; upkeep {upkeep} of the investment a "
        "year; demand growth {demand} and rise in frequency {frequency} a year.",
        "Basis: {count} years at a discount rate of {rate}, in constant prices; upkeep {upkeep} of the investment a "
        "year; demand growth {demand} and rise in frequency {frequency} a year.",
        design.years,
        rate=format_value(design.discount_rate, "share"),
        upkeep=format_value(design.upkeep, "share"),
        demand=format_value(design.demand_growth, "share"),
        frequency=format_value(design.frequency_growth, "share"),
    )
    limits = tr(
        "The works are paid for and in service in year 0, with no residual value. Only repairs and freight are "
        "counted, not lives, passengers or wider effects. Intervals (95 %) cover the chance in drawing events, and no "
        "error in the inputs."
    )
    return f"{terms} {limits}"


def warnings(results: ProtectionResults) -> Iterator[str]:
    study = results.study
    if not study.complete:
        yield tr("Unfinished: not every list has been chosen and tested.")
    before = study.unprotected
    if before and study.design.scenarios < FEW_SCENARIOS and any(len(set(each)) > 1 for each in before.repair):
        yield rough_warning()
    if study.unconverged:
        yield trn(
            "In {count} scenario an assignment did not converge; it is included.",
            "In {count} scenarios an assignment did not converge; they are included.",
            study.unconverged,
        )
    if results.setup and (unpriced := results.setup.unpriced):
        yield trn(
            "{count} exposed link has no protection cost, so it could not be chosen: {links}.",
            "{count} exposed links have no protection cost, so they could not be chosen: {links}.",
            len(unpriced),
            links=listing((results.network.links[link].label for link in unpriced), _NAMED),
        )
    if before and (helpful := [name for name in results.hazards if _lowers_cost(results, before, name)]):
        yield tr(
            "The freight loss under {hazards} is below 0. When carriers choose their own routes, damage to a link that "
            "they overuse can lower the total cost (Braess's paradox).",
            hazards=join(map(isolated, helpful)),
        )


def benefit_cost_text(ratio: float | None) -> str:
    return format_number(ratio, 2)


def return_text(appraisal: Appraisal) -> str:
    if (rate := appraisal.rate_of_return) is None:
        return MISSING
    if rate > _HIGHEST_RATE or math.isinf(rate):
        return f"> {format_percent(_HIGHEST_RATE)}"
    return format_percent(rate, 1 if abs(rate) < 1 else 0)


def _interval(low: str, high: str) -> str:
    return tr("95 %: {low} to {high}", low=low, high=high)


def _lowers_cost(results: ProtectionResults, before: Portfolio, hazard: str) -> bool:
    return annual(results.study, before.freight, hazard) < -1e-3 * annual(results.study, before.repair, hazard)


def _nearest_miss(results: ProtectionResults) -> str:
    bought = [each for each in results.study.portfolios if each.cost]
    if not bought:
        return tr("These budgets buy no protection that averts a loss. Try a larger one.")
    best = max(bought, key=lambda each: results.appraisal(each).benefit_cost_ratio or 0.0)
    return tr(
        "The best of the lists, for {cost}, has a benefit-cost ratio of {ratio}.",
        cost=results.money(best.cost),
        ratio=benefit_cost_text(results.appraisal(best).benefit_cost_ratio),
    )
