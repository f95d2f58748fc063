"""The tables of a protection study. Files head their columns with the keys."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.language.numbers import format_percent
from engine.language.text import tr
from engine.model.protection import Portfolio, Variation
from engine.presentation.studies.levels import hazard_column
from engine.presentation.studies.protection.answer import benefit_cost_text, return_text
from engine.presentation.studies.protection.results import ProtectionResults, estimate
from engine.presentation.studies.words import overall_name
from engine.presentation.tables import Column, Entry, Marked, Table, format_value
from engine.studies.protection.appraisal import Appraisal, CashFlow, annual, appraise, loss_at, rates_of, totals
from engine.studies.statistics import stratified_margin

_RETURN_PERIODS = (10.0, 25.0, 50.0, 100.0, 250.0, 500.0)
_LEAST_BEYOND = 2.5  # drawn events at or beyond a return period, for a loss to be given there
_OVERRUN, _FURTHER_UPKEEP = 0.2, 0.02


def budget_table(results: ProtectionResults) -> Table:
    """The recommended list stands among the budgets, by its cost."""
    lists: list[tuple[float, Entry, Portfolio]] = [
        (each.budget or 0.0, each.budget, each) for each in results.study.portfolios
    ]
    if advised := results.advised:
        lists.append((advised.cost, Marked(None, tr("Recommended"), "strong"), advised))
    rows = [[label, *_list_cells(results, each)] for _, label, each in sorted(lists, key=lambda entry: entry[0])]
    columns = [_money(results, "budget", tr("Budget")), *_list_columns(results)]
    note = tr("Each budget's list has the least annual loss that the search found, whether or not all of it pays.")
    return Table("budgets", tr("By budget"), columns, rows, note=note, keyed=True)


def item_table(results: ProtectionResults) -> Table:
    hint = tr(
        "What it adds to the rest of the list, on the search's sample; links in series each show their joint gain"
    )
    columns = [
        Column("link", tr("Link or section")),
        _money(results, "protection_cost", tr("Cost")),
        _money(results, "repair_saved", tr("Repairs saved a year"), hint),
        _money(results, "freight_saved", tr("Freight loss saved a year"), hint),
        _money(results, "net_present_value", tr("Net present value"), hint),
        Column("benefit_cost_ratio", tr("Benefit-cost ratio"), "ratio", hint),
    ]
    rows: list[list[Entry]] = []
    for item, appraisal in results.items:
        title, first = results.title(item.links), results.network.links.get(item.links[0])
        pinned = {*item.links, first and first.section} & set(results.study.design.pinned)
        name = Marked((first and first.section) or item.links[0], tr("{link}, pinned", link=title) if pinned else title)
        rows.append([name, item.cost, estimate(item.repair_saved), estimate(item.freight_saved), *_worth(appraisal)])
    links = [item.links[0] for item, _ in results.items]
    return Table("recommended", tr("Recommended list"), columns, rows, links=links, keyed=True)


def hazard_table(results: ProtectionResults, before: Portfolio) -> Table:
    study, after = results.study, results.advised
    margin = tr("Half the width of that mean's 95 % confidence interval")
    columns = [
        hazard_column(),
        _money(results, "annual_repair_cost", tr("Repairs")),
        _money(results, "annual_freight_loss", tr("Freight loss")),
        _money(results, "annual_loss", tr("Together")),
        _money(results, "margin", tr("± (95 %)"), margin),
        *([_money(results, "annual_loss_protected", tr("With the list"))] if after else []),
    ]
    rows = []
    for hazard in [*results.hazards, None] if len(results.hazards) > 1 else results.hazards:
        figures = [annual(study, losses, hazard) for losses in (before.repair, before.freight, totals(before))]
        figures.append(stratified_margin(rates_of(study, hazard), totals(before)))
        figures += [annual(study, totals(after), hazard)] if after else []
        name = hazard or Marked(overall_name(), emphasis="strong")
        rows.append([name, *(estimate(figure, hazard is None) for figure in figures)])
    return Table("hazards", tr("Expected loss a year"), columns, rows, keyed=True)


def return_periods(results: ProtectionResults, before: Portfolio, hazard: str) -> list[float]:
    """Those of its maps, or else the usual ones that its frequency reaches and that enough events were drawn for."""
    own = [(each, len(events)) for each, events in zip(results.study.sources, before.repair, strict=True)]
    own = [(each, count) for each, count in own if each.hazard == hazard]
    if periods := sorted({each.return_period for each, _ in own if each.return_period}):
        return periods
    frequency, events = math.fsum(each.rate for each, _ in own), sum(count for _, count in own)
    return [period for period in _RETURN_PERIODS if 1 - 1e-9 <= frequency * period <= max(1, events / _LEAST_BEYOND)]


def return_period_table(results: ProtectionResults, before: Portfolio) -> Table:
    lists = [before, *filter(None, [results.advised])]
    columns = [hazard_column(), Column("return_period", tr("Once in"), "amount", unit=tr("years"))]
    columns += [_money(results, "loss", tr("Loss")), _money(results, "loss_protected", tr("With the list"))][
        : len(lists)
    ]
    rows: list[list[Entry]] = [
        [hazard, period, *(estimate(loss_at(results.study, each, hazard, period)) for each in lists)]
        for hazard in results.hazards
        for period in return_periods(results, before, hazard)
    ]
    note = tr("The loss of one event, repairs and freight together, that is reached or passed this often on average.")
    return Table("return_periods", tr("By return period"), columns, rows, note=note, keyed=True)


def rival_table(results: ProtectionResults) -> Table:
    names = {"busiest": tr("The busiest links"), "exposed": tr("The most exposed links"), "own": tr("Your own list")}
    rows = [[Marked(key, names[key]), *_list_cells(results, each)] for key, each in results.study.rivals.items()]
    if advised := results.advised:
        rows.insert(0, [Marked("recommended", tr("Recommended list"), "strong"), *_list_cells(results, advised)])
    note = tr(
        "With the same money, links are taken in order of the freight they carry, or of the capacity they lose a year."
    )
    columns = [Column("list", tr("List")), *_list_columns(results)]
    return Table("comparison", tr("Other lists"), columns, rows, note=note, keyed=True)


def sensitivity_table(results: ProtectionResults, portfolio: Portfolio) -> Table:
    design, usual, cost = results.study.design, results.appraisal(portfolio), portfolio.cost
    hint = tr("When the list is chosen again for this case, the share of its cost that stays and what is added")
    columns = [
        Column("case", tr("What if")),
        *_worth_columns(results),
        _return_column(),
        Column("kept_share", tr("List kept"), "share", hint),
        _money(results, "added_cost", tr("Added"), hint),
    ]
    rows: list[list[Entry]] = []
    for each in results.study.variations:
        changed = replace(design, discount_rate=each.discount_rate)
        appraisal = appraise(changed, cost, usual.repair_saved, each.freight_saved)
        kept = round(each.kept / cost, 2) if cost else None
        rows.append([_variation_name(each), *_worth(appraisal), _return(appraisal), kept, estimate(each.added)])
    table = Table("sensitivity", tr("Sensitivity"), columns, rows, keyed=True)
    if not portfolio.links:
        return table.only(["case", "added_cost"])
    saved, upkeep = (usual.repair_saved, usual.freight_saved), min(0.5, design.upkeep + _FURTHER_UPKEEP)
    risks = {
        tr("The works cost {share} more", share=format_percent(_OVERRUN)): appraise(
            design, cost * (1 + _OVERRUN), *saved
        ),
        tr("The works take two years"): appraise(design, cost, *saved, delay=2),
        tr("Upkeep is {share} a year", share=format_value(upkeep, "share")): appraise(
            replace(design, upkeep=upkeep), cost, *saved
        ),
    }
    rows += [[name, *_worth(appraisal), _return(appraisal), None, None] for name, appraisal in risks.items()]
    return replace(table, rows=rows)


def cash_flow_table(results: ProtectionResults, portfolio: Portfolio) -> Table:
    flow, appraisal = CashFlow.of(results.study.design), results.appraisal(portfolio)
    costs, repair = portfolio.cost * flow.cost, appraisal.repair_saved * flow.repair
    freight = appraisal.freight_saved * flow.freight
    present = flow.discount * (repair + freight - costs)
    columns = [
        Column("year", tr("Year"), "count"),
        _money(results, "cost", tr("Works and upkeep")),
        _money(results, "repair_saved", tr("Repairs saved")),
        _money(results, "freight_saved", tr("Freight loss saved")),
        _money(results, "present_value", tr("Net, discounted")),
        _money(results, "cumulative", tr("Running total")),
    ]
    by_year = np.column_stack([costs, repair, freight, present, np.cumsum(present)]).tolist()
    rows: list[list[Entry]] = [[year, *map(estimate, amounts)] for year, amounts in enumerate(by_year)]
    return Table("cash_flow", tr("By year"), columns, rows, keyed=True)


def link_table(results: ProtectionResults, links: Sequence[str]) -> Table:
    """For files: each link's expected loss without protection, and the lists that hold it."""
    study, network = results.study, results.network
    lists = {"recommended": study.recommended, **{f"budget_{each.budget:.15g}": each for each in study.portfolios}}
    members = {key: set(each.links) for key, each in lists.items() if each}
    columns = [
        *(Column(key, key) for key in ("link", "name", "section")),
        _money(results, "protection_cost", ""),
        Column("protection", "", "share"),
        _money(results, "annual_repair_cost", ""),
        _money(results, "annual_freight_loss", ""),
        *(Column(key, key) for key in members),
    ]
    rows: list[list[Entry]] = []
    for link in map(network.links.__getitem__, links):
        row: list[Entry] = [link.id, link.name, link.section, link.protection_cost, link.protection]
        row += [study.repair_by_link.get(link.id, 0.0), study.freight_by_link.get(link.id, 0.0)]
        rows.append([*row, *(link.id in chosen for chosen in members.values())])
    return Table("links", tr("Links"), columns, rows, links=links, keyed=True)


def _money(results: ProtectionResults, key: str, title: str, hint: str = "") -> Column:
    return Column(key, title, "amount", hint, results.unit)


def _worth_columns(results: ProtectionResults) -> list[Column]:
    ratio = Column("benefit_cost_ratio", tr("Benefit-cost ratio"), "ratio")
    return [_money(results, "net_present_value", tr("Net present value")), ratio]


def _worth(appraisal: Appraisal) -> list[Entry]:
    ratio = appraisal.benefit_cost_ratio
    alert = appraisal.net_present_value < 0
    return [estimate(appraisal.net_present_value), Marked(ratio, benefit_cost_text(ratio), "alert" if alert else "")]


def _return_column() -> Column:
    return Column("rate_of_return", tr("Rate of return"), "share")


def _return(appraisal: Appraisal) -> Entry:
    rate = appraisal.rate_of_return
    return Marked(None if rate is None or math.isinf(rate) else rate, return_text(appraisal))


def _list_columns(results: ProtectionResults) -> list[Column]:
    value, ratio = _worth_columns(results)
    return [
        Column("links", tr("Links"), "count"),
        _money(results, "spent", tr("Spent")),
        _money(results, "annual_loss", tr("Loss a year")),
        value,
        _money(results, "margin", tr("± (95 %)")),
        ratio,
        _return_column(),
    ]


def _list_cells(results: ProtectionResults, portfolio: Portfolio) -> list[Entry]:
    appraisal = results.appraisal(portfolio)
    value, ratio = _worth(appraisal)
    loss = estimate(annual(results.study, totals(portfolio)))
    return [len(portfolio.links), portfolio.cost, loss, value, estimate(appraisal.margin), ratio, _return(appraisal)]


def _variation_name(variation: Variation) -> str:
    if variation.shortfall_factor == 1:
        return tr("The discount rate is {rate}", rate=format_value(variation.discount_rate, "share"))
    if variation.shortfall_factor < 1:
        return tr("Unsent freight costs a third as much")
    return tr("Unsent freight costs three times as much")
