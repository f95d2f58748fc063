"""Critical links: the harm of losing each alone, how often it is repaired, and the mean spent on it."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace

from engine.language.text import prose, tr
from engine.model.network import Network
from engine.model.study import Harm
from engine.presentation.figures import Plot, Series
from engine.presentation.report import Findings
from engine.presentation.studies.levels import level_table, share
from engine.presentation.studies.results import StudyResults
from engine.presentation.tables import Column, Entry, Table
from engine.presentation.words import NEGLIGIBLE, total_time_unit

_CHARTED = 12


@dataclass
class _Repairs:
    """What the scenarios do to one link."""

    damaged_share: float = 0.0
    repaired_share: float = 0.0
    mean_spent: float = 0.0


def describe_links(results: StudyResults) -> Findings:
    harms = {link: harm or Harm() for link, harm in results.study.harms.items()}
    if results.in_money:
        ranked = sorted(harms, key=lambda link: -(harms[link].added_cost or 0))
    else:  # stranded freight outranks any delay
        ranked = sorted(harms, key=lambda link: (-harms[link].undelivered_share, -(harms[link].added_time or 0)))
    harms = {link: harms[link] for link in ranked}
    known = {link: harm for link, harm in harms.items() if harm.resilience is not None}
    repairs = _repairs(results)
    tables, plots = [_link_table(results, harms, repairs)], [_harm_plot(results, known)]
    worst = next(iter(known), None)
    sentences = [_harm_sentence(results, worst, known[worst]) if worst else tr("No link's harm is known.")]
    if results.groups:
        often = {link: 100 * repairs[link].repaired_share for link in ranked}
        spent = {link: repairs[link].mean_spent for link in ranked}
        plots.append(link_ranking(results.network, tr("How often repaired"), tr("Share of scenarios"), "%", often))
        plots.append(link_ranking(results.network, tr("Mean spend"), tr("Mean spend"), results.money_unit, spent))
        tables.append(level_table(results))
        dearest = max(spent, key=spent.__getitem__)
        if spent[dearest] > 0:
            sentences.append(
                tr(
                    "{scope}: most money goes to {link}, {money} on average, with repairs in {share} of the scenarios.",
                    scope=results.scope,
                    link=results.link_name(dearest),
                    money=results.money(spent[dearest]),
                    share=share(repairs[dearest].repaired_share),
                )
            )
    return Findings(prose(sentences), tables, plots)


def link_ranking(network: Network, title: str, measure: str, unit: str, values: Mapping[str, float]) -> Plot:
    """The largest as bars, and all of them for a map."""
    top = sorted(values, key=lambda link: -values[link])[:_CHARTED]
    series = Series(title, range(len(top)), [values[link] for link in top], shade=0)
    names = [network.links[link].label if link in network.links else link for link in top]
    largest = max([NEGLIGIBLE, *values.values()])
    decimals = max(0, 1 - math.floor(math.log10(largest)))  # two digits are all that a map's label needs
    labels = {link: round(value, decimals) for link, value in values.items()}
    axis = tr("{measure} ({unit})", measure=measure, unit=unit)
    return Plot(title, "ranks", tr("Link"), axis, [series], names, link_values=labels, link_unit=unit)


def link_description(network: Network, link: str) -> str:
    """Its name, or else its ends, for a table that has its id too."""
    if (known := network.links.get(link)) is None:
        return ""
    start, end = network.nodes[known.start].label, network.nodes[known.end].label
    return known.name or (f"{start} – {end}" if known.two_way else tr("{start} to {end}", start=start, end=end))


def _link_table(results: StudyResults, harms: Mapping[str, Harm], repairs: Mapping[str, _Repairs]) -> Table:
    alone = tr("If this link alone is destroyed and not repaired")
    if results.in_money:
        added = Column("added_cost", tr("Loss a day"), "amount", alone, results.money_unit)
    else:
        added = Column("added_time", tr("Time added"), "amount", alone, total_time_unit(results.network))
    columns = [
        Column("link", tr("Link")),
        Column("description", tr("Name or ends")),
        Column("resilience", tr("Resilience if lost"), "ratio", alone),
        added,
        Column("undelivered_share", tr("Freight cut off"), "share", alone),
        Column("damaged_share", tr("Damaged in"), "share", tr("The share of scenarios that damage this link")),
        Column("repaired_share", tr("Repaired in"), "share", tr("The share of all scenarios whose plan repairs it")),
        Column("mean_spent", tr("Mean spend"), "amount", tr("The mean over the scenarios"), results.money_unit),
    ]
    rows: list[list[Entry]] = []
    for link, harm in harms.items():
        row: list[Entry] = [link, link_description(results.network, link), harm.resilience]
        row.append(results.daily(harm.added_cost) if results.in_money else harm.added_time)
        row.append(None if harm.resilience is None else harm.undelivered_share)
        own = repairs[link]
        rows.append(
            [*row, *((own.damaged_share, own.repaired_share, own.mean_spent) if results.groups else [None] * 3)]
        )
    return Table("links", tr("Critical links"), columns, rows, links=list(harms))


def _repairs(results: StudyResults) -> Mapping[str, _Repairs]:
    by_link: dict[str, _Repairs] = defaultdict(_Repairs)
    if results.groups:
        for trial, weight in zip(results.lead.trials, results.lead.weights.tolist(), strict=True):
            for link, money in (trial.spending or {}).items():
                own = by_link[link]
                own.damaged_share += weight
                own.repaired_share += weight * (trial.plans[0].get(link, 0) > NEGLIGIBLE)
                own.mean_spent += weight * money
    for own in by_link.values():  # weights do not add up exactly
        own.damaged_share, own.repaired_share = round(own.damaged_share, 12), round(own.repaired_share, 12)
    return by_link


def _harm_plot(results: StudyResults, harms: Mapping[str, Harm]) -> Plot:
    title = tr("Harm if lost alone")
    if results.in_money:
        losses = {link: results.daily(harm.added_cost) or 0.0 for link, harm in harms.items()}
        return link_ranking(results.network, title, tr("Loss a day"), results.money_unit, losses)
    lost = {link: 100 * (1 - (harm.resilience or 0)) for link, harm in harms.items()}
    plot = link_ranking(results.network, title, tr("Resilience lost"), "%", lost)
    return replace(plot, off_scale=[link for link, harm in harms.items() if harm.added_time is None])


def _harm_sentence(results: StudyResults, link: str, harm: Harm) -> str:
    name, level = results.link_name(link), harm.resilience or 0.0
    if level > 1 - NEGLIGIBLE:
        return tr("No link, lost alone, lowers resilience.")
    if results.in_money:
        loss = results.money(results.daily(harm.added_cost))
        return tr("The most critical is {link}: without it, the loss is {loss} a day.", link=name, loss=loss)
    if not level:
        return tr(
            "The most critical is {link}: without it, {share} of the freight cannot be delivered.",
            link=name,
            share=share(harm.undelivered_share),
        )
    return tr(
        "The most critical is {link}: without it, resilience falls by {fall}, as total time rises by {rise}.",
        link=name,
        fall=share(1 - level),
        rise=share(1 / level - 1),
    )
