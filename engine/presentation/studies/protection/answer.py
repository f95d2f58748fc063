"""What a protection study says, in sentences and key figures."""

import math
from collections.abc import Iterator

from engine.language.numbers import MISSING, format_number, format_percent
from engine.language.text import join, listing, prose, tr, trn
from engine.model.protection import Portfolio
from engine.presentation.report import KeyFigure, Statement
from engine.presentation.studies.describe import FEW_SCENARIOS, rough_warning
from engine.presentation.studies.protection.results import ProtectionResults, short_amount
from engine.presentation.tables import format_value
from engine.presentation.words import isolated
from engine.studies.protection.appraisal import Appraisal, annual, totals

_NAMED = 3
_BINDING = 0.9  # a list that spends this share of the largest budget may have been held back by it
_IMPLAUSIBLE = 100.0  # a benefit-cost ratio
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
    fields = {"cost": results.money(study.recommended.cost), "loss": loss}
    fields["saved"] = short_amount(appraisal.repair_saved + appraisal.freight_saved)
    return trn(
        "Protecting {count} link for {cost} would avert {saved} of an expected loss of {loss} a year.",
        "Protecting {count} links for {cost} would avert {saved} of an expected loss of {loss} a year.",
        len(study.recommended.links),
        **fields,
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
    """Green only if the list pays at the low end of its interval too, and on the analyst's own costs."""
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
    if appraisal.benefits > _IMPLAUSIBLE * appraisal.costs:
        text = tr(
            "Benefits so far above the costs are hard to believe. Check that the costs of repair and protection are "
            "real ones, in the same money as haulage and the value of time."
        )
        return Statement(text, "warning")
    links = filter(None, map(results.network.links.get, advised.links))
    if any(name in link.assumed for link in links for name in ("repair_cost", "protection_cost", "protection")):
        text = tr("It pays on illustrative costs. Replace them with estimates for these links before you rely on it.")
        return Statement(text, "warning")
    text = tr(
        "It pays. The benefits could be {fall} lower, or the costs {rise} higher, before the net present value is 0.",
        fall=format_percent(1 - appraisal.costs / appraisal.benefits),
        rise=format_percent(appraisal.benefits / appraisal.costs - 1),
    )
    return Statement(text, "good")


def key_figures(results: ProtectionResults, portfolio: Portfolio) -> list[KeyFigure]:
    appraisal, unit = results.appraisal(portfolio), isolated(results.unit)
    value, margin, costs = appraisal.net_present_value, appraisal.margin, appraisal.costs
    design = results.study.design
    ratio_notes = [tr("benefits {benefits}", benefits=short_amount(appraisal.benefits))]
    rate = format_value(design.discount_rate, "share")
    value_note = trn(
        "{unit}, {count} year at {rate}", "{unit}, {count} years at {rate}", design.years, unit=unit, rate=rate
    )
    value_notes = [value_note, *([tr("95 %: ± {margin}", margin=short_amount(margin))] if margin else [])]
    if margin and costs:
        low, high = (benefit_cost_text((appraisal.benefits + end) / costs) for end in (-margin, margin))
        ratio_notes.append(tr("95 %: {low} to {high}", low=low, high=high))
    years = appraisal.payback_years
    payback = trn("repaid in {count} year, discounted", "repaid in {count} years, discounted", years) if years else ""
    return [
        KeyFigure(tr("Investment"), short_amount(portfolio.cost), unit),
        KeyFigure(tr("Net present value"), short_amount(value), "\n".join(value_notes), alert=value < 0),
        KeyFigure(
            tr("Benefit-cost ratio"), benefit_cost_text(appraisal.benefit_cost_ratio), "\n".join(ratio_notes), value < 0
        ),
        KeyFigure(tr("Rate of return"), return_text(appraisal), payback),
    ]


def grounds(results: ProtectionResults) -> Iterator[str]:
    """Where the loss and the benefit come from."""
    study = results.study
    if (before := study.unprotected) is None:
        return
    yield tr(
        "The loss is {repair} a year in repairs and {freight} in delayed, diverted and unsent freight, from {hazards}.",
        repair=results.money(annual(study, before.repair)),
        freight=short_amount(annual(study, before.freight)),
        hazards=join(_hazard_with_frequency(results, hazard) for hazard in results.hazards),
    )
    if advised := results.advised:
        appraisal = results.appraisal(advised)
        yield _effect(results, advised)
        yield tr(
            "The list then saves {repair} a year in repairs and {freight} in freight.",
            repair=short_amount(appraisal.repair_saved),
            freight=short_amount(appraisal.freight_saved),
        )


def alternatives(results: ProtectionResults) -> Iterator[str]:
    """Whether more money would pay, and what simpler lists would be worth."""
    if results.advised is None:
        return
    yield more_money(results)
    values = {name: results.appraisal(each).net_present_value for name, each in results.study.rivals.items()}
    if values:
        yield tr(
            "The same money has a net present value of {busiest} on the busiest links, and {exposed} on the most "
            "exposed.",
            busiest=short_amount(values["busiest"]),
            exposed=short_amount(values["exposed"]),
        )
    if "own" in values:
        cost = results.money(results.study.rivals["own"].cost)
        yield tr("Your own list, for {cost}, has one of {value}.", cost=cost, value=short_amount(values["own"]))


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
    return tr("More money stops paying here: no larger list was found with a higher net present value.")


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
        "counted, not lives, passengers or wider effects."
    )
    intervals = tr("Intervals (95 %) cover the chance in drawing events, and no error in the inputs.")
    return prose([terms, limits, *([intervals] if results.sampled else [])])


def warnings(results: ProtectionResults) -> Iterator[str]:
    study = results.study
    if not study.complete:
        yield tr("Unfinished: not every list has been chosen and tested.")
    before = study.unprotected
    if results.sampled and study.design.scenarios < FEW_SCENARIOS:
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
    return format_number(ratio, 2 if ratio is None or abs(ratio) < 100 else 0)


def return_text(appraisal: Appraisal) -> str:
    if (rate := appraisal.rate_of_return) is None:
        return MISSING
    if rate > _HIGHEST_RATE or math.isinf(rate):
        return f"> {format_percent(_HIGHEST_RATE)}"
    return format_percent(rate, 1 if abs(rate) < 1 else 0)


def _hazard_with_frequency(results: ProtectionResults, hazard: str) -> str:
    own, name = [source for source in results.study.sources if source.hazard == hazard], isolated(hazard)
    if periods := sorted({source.return_period for source in own if source.return_period}):
        return tr("{hazard} (return periods in years: {years})", hazard=name, years=join(map(format_number, periods)))
    if not 0 < (frequency := math.fsum(source.rate for source in own)) <= 0.5:
        return tr("{hazard} ({frequency} a year)", hazard=name, frequency=frequency)
    return tr("{hazard} (1 in {years} years)", hazard=name, years=format_number(1 / frequency, digits=2))


def _effect(results: ProtectionResults, portfolio: Portfolio) -> str:
    links = [link for link in map(results.network.links.get, portfolio.links) if link]
    shares = sorted({link.protection or 0.0 for link in links}) or [0.0]
    if len(shares) == 1:
        return tr("Protection is taken to avert {share} of a link's damage.", share=format_percent(shares[0]))
    low, high = format_percent(shares[0]), format_percent(shares[-1])
    return tr("Protection is taken to avert {low} to {high} of a link's damage.", low=low, high=high)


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
