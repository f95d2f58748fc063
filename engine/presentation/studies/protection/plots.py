"""The charts and maps of a protection study."""

from collections.abc import Mapping
from dataclasses import replace

from engine.language.text import tr
from engine.model.protection import Portfolio
from engine.presentation.figures import Plot, Series
from engine.presentation.studies.links import link_ranking
from engine.presentation.studies.protection.answer import is_held_back
from engine.presentation.studies.protection.results import ProtectionResults, rounded
from engine.presentation.studies.protection.tables import return_periods
from engine.studies.protection.appraisal import annual, loss_at


def benefit_curve(results: ProtectionResults, before: Portfolio) -> Plot:
    """Present values against budget. Where the gap between the two lines is widest, more money stops paying."""
    study, advised = results.study, results.advised
    lists = {0.0: before, **{each.budget or 0.0: each for each in study.portfolios}}
    if advised:
        lists.setdefault(advised.cost, advised)
    budgets = sorted(lists)
    appraisals = [results.appraisal(lists[budget]) for budget in budgets]
    scale, unit = results.scale(budgets[-1])
    x = [budget / scale for budget in budgets]
    ends = [((each.benefits - each.margin) / scale, (each.benefits + each.margin) / scale) for each in appraisals]
    series = [
        Series(tr("Benefits"), x, [each.benefits / scale for each in appraisals], ends, shade=0),
        Series(tr("Costs"), x, [each.costs / scale for each in appraisals], shade=1),
    ]
    axes = tr("Budget ({unit})", unit=unit), tr("Present value ({unit})", unit=unit)
    plot = Plot(tr("Benefit against budget"), "lines", *axes, series)
    if advised is None:
        return plot
    name = tr("Recommended") if is_held_back(results) else tr("More stops paying")
    return replace(plot, upright_mark=(advised.cost / scale, name))


def hazard_bars(results: ProtectionResults, before: Portfolio) -> Plot:
    parts = {tr("Repairs"): before.repair, tr("Freight loss"): before.freight}
    losses = {name: [annual(results.study, part, each) for each in results.hazards] for name, part in parts.items()}
    scale, unit = results.scale(max(map(max, losses.values())))
    series = [
        Series(name, range(len(values)), [value / scale for value in values], shade=shade)
        for shade, (name, values) in enumerate(losses.items())
    ]
    axis = tr("{measure} ({unit})", measure=tr("Loss a year"), unit=unit)
    return Plot(tr("Expected loss by hazard"), "bars", "", axis, series, results.hazards)


def return_period_bars(results: ProtectionResults, before: Portfolio) -> Plot | None:
    losses = {
        hazard: {at: loss_at(results.study, before, hazard, at) for at in return_periods(results, before, hazard)}
        for hazard in results.hazards
    }
    if not (periods := sorted({period for own in losses.values() for period in own})):
        return None
    scale, unit = results.scale(max(loss for own in losses.values() for loss in own.values()))
    series = [
        Series(hazard, [periods.index(at) for at in own], [loss / scale for loss in own.values()], shade=shade)
        for shade, (hazard, own) in enumerate(losses.items())
    ]
    axes = tr("Return period (years)"), tr("{measure} ({unit})", measure=tr("Loss of one event"), unit=unit)
    return Plot(tr("Loss by return period"), "bars", *axes, series, [tr("{number}", number=at) for at in periods])


def list_ranking(results: ProtectionResults) -> Plot | None:
    saved = {item.links: item.repair_saved + item.freight_saved for item, _ in results.items}
    return _ranking(results, tr("Loss averted a year"), saved) if saved else None


def loss_rankings(results: ProtectionResults) -> list[Plot]:
    study, plots = results.study, []
    for title, by_link in (
        (tr("Expected repair cost a year"), study.repair_by_link),
        (tr("Expected freight loss a year"), study.freight_by_link),
    ):
        sections: dict[tuple[str, str], list[str]] = {}
        for key in by_link:
            section = link.section if (link := results.network.links.get(key)) else ""
            sections.setdefault((section, "" if section else key), []).append(key)
        if totals := {tuple(links): sum(by_link[key] for key in links) for links in sections.values()}:
            plots.append(_ranking(results, title, totals))
    return plots


def _ranking(results: ProtectionResults, title: str, values: Mapping[tuple[str, ...], float]) -> Plot:
    """A section has one bar, and each of its links shows the section's figure on the map."""
    shown = {links: rounded(value) for links, value in sorted(values.items(), key=lambda item: -item[1])}
    plot = link_ranking(results.network, title, tr("Loss a year"), results.unit, {key[0]: shown[key] for key in shown})
    names = [results.title(links) for links in list(shown)[: len(plot.categories)]]
    return replace(plot, categories=names, link_values={link: shown[links] for links in shown for link in links})
