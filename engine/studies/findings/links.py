"""Critical links: the harm of losing each alone, how often it is repaired, and the mean spent on it."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from engine.formats.sheet import Cell
from engine.model.study import Harm
from engine.studies.findings.levels import level_table
from engine.studies.findings.parts import SAME, Column, Findings, Plot, Reading, Series, Table

_CHARTED = 12


def describe_links(reading: Reading) -> Findings:
    harms = {link: harm or Harm() for link, harm in reading.study.harms.items()}
    # Stranded freight outranks any delay.
    ranked = sorted(harms, key=lambda link: (-harms[link].undelivered_share, -(harms[link].added_time or 0)))
    lost = {link: 1 - level for link in ranked if (level := harms[link].resilience) is not None}
    damaged, repaired, spent = _use(reading)
    columns = [
        Column("link", "Link"),
        Column("description", "Name or ends"),
        Column("resilience", "Resilience if lost", "ratio", "If this link alone is destroyed and not repaired"),
        Column("added_time", "Time added", "amount", "If this link alone is lost", unit=reading.time_unit),
        Column("undelivered_share", "Freight cut off", "share", "If this link alone is lost"),
        Column("damaged_share", "Damaged in", "share", "The share of scenarios that damage this link"),
        Column("repaired_share", "Repaired in", "share", "The share of all scenarios whose plan repairs this link"),
        Column("mean_spent", "Mean spend", "amount", "Over all scenarios", unit=reading.money_unit),
    ]
    rows: list[list[Cell]] = []
    for link in ranked:
        harm = harms[link]
        row = [link, _description(reading, link), harm.resilience, harm.added_time]
        row.append(harm.undelivered_share if link in lost else None)
        rows.append(
            [*row, *(values.get(link, 0.0) if reading.groups else None for values in (damaged, repaired, spent))]
        )

    plot = _ranks(reading, "Harm if lost alone", "Resilience lost", "%", {k: 100 * v for k, v in lost.items()})
    plots = [replace(plot, off_scale=[link for link in lost if harms[link].added_time is None])]
    tables = [Table("links", "Critical links", columns, rows, links=ranked)]
    worst = next(iter(lost), None)
    sentences = [_harm_sentence(reading, worst, harms[worst]) if worst else "No link's harm is known."]
    if reading.groups:
        often = {link: 100 * repaired.get(link, 0.0) for link in ranked}
        plots.append(_ranks(reading, "How often repaired", "Share of scenarios", "%", often))
        money = {link: spent.get(link, 0.0) for link in ranked}
        plots.append(_ranks(reading, "Mean spend", "Mean spend", reading.money_unit, money))
        tables.append(level_table(reading))
        dearest = max(money, key=money.__getitem__)
        if money[dearest] > 0:
            sentences.append(
                f"Most money {reading.scope} goes to {_called(reading, dearest)}: {reading.money(money[dearest])} on "
                f"average, with repairs in {reading.show(repaired[dearest], 'share')} of the scenarios."
            )
    return Findings(" ".join(sentences), tables, plots)


def _use(reading: Reading) -> tuple[dict[str, float], dict[str, float], dict[str, float]]:
    """By link: the shares of scenarios that damage it and that repair it, and the mean spent on it."""
    damaged: dict[str, float] = defaultdict(float)
    repaired, spent = defaultdict(float, damaged), defaultdict(float, damaged)
    if reading.groups:
        trials = (each.sample.trials[index] for each in reading.lead.strata for index in each.indices)
        for trial, weight in zip(trials, reading.lead.weights.tolist(), strict=True):
            for link, money in (trial.spending or {}).items():
                damaged[link] += weight
                repaired[link] += weight * (trial.plans[0].get(link, 0) > SAME)
                spent[link] += weight * money
    for shares in (damaged, repaired):
        shares.update({link: round(share, 12) for link, share in shares.items()})  # weights do not add up exactly
    return damaged, repaired, spent


def _ranks(reading: Reading, title: str, axis: str, unit: str, values: Mapping[str, float]) -> Plot:
    top = sorted(values, key=lambda link: -values[link])[:_CHARTED]
    series = Series(title, range(len(top)), [values[link] for link in top], shade=0)
    names = [reading.link_name(link) for link in top]
    largest = max(SAME, *values.values(), 0.0)
    decimals = max(0, 1 - math.floor(math.log10(largest)))  # two digits are all that a map's label needs
    labels = {link: round(value, decimals) for link, value in values.items()}
    return Plot(title, "ranks", "Link", f"{axis} ({unit})", [series], names, link_values=labels, link_unit=unit)


def _harm_sentence(reading: Reading, link: str, harm: Harm) -> str:
    if harm.added_time is None:
        effect = f"{reading.show(harm.undelivered_share, 'share')} of the freight cannot be delivered"
    elif harm.resilience and harm.resilience < 1 - SAME:
        rise, fall = (reading.show(share, "share") for share in (1 / harm.resilience - 1, 1 - harm.resilience))
        effect = f"resilience falls by {fall}, as total time rises by {rise}"
    else:
        return "No link, lost alone, raises total time."
    return f"The most critical is {_called(reading, link)}: without it, {effect}."


def _called(reading: Reading, link: str) -> str:
    description = _description(reading, link)
    return f"link {link} ({description})" if description else f"link {link}"


def _description(reading: Reading, link: str) -> str:
    network = reading.network
    if (known := network.links.get(link)) is None:
        return ""
    start, end = network.nodes[known.start].label, network.nodes[known.end].label
    return known.name or (f"{start} – {end}" if known.two_way else f"{start} to {end}")
