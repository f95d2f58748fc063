"""Resilience levels by hazard, and the columns and plots that the other studies share."""

from collections.abc import Mapping
from dataclasses import replace

from engine.language.text import join, prose, tr
from engine.model.study import Case
from engine.presentation.figures import Plot, Series
from engine.presentation.report import Findings
from engine.presentation.studies.results import StudyResults
from engine.presentation.studies.words import carriers_name, strategy_name
from engine.presentation.tables import Column, Entry, Table, format_value
from engine.presentation.words import isolated, node_name, total_time_unit
from engine.studies.statistics import Group, Level

_NAMED_DESTINATIONS = 3


def ratio(value: float | None) -> str:
    return format_value(value, "ratio")


def share(value: float | None) -> str:
    return format_value(value, "share")


def hazard_column() -> Column:
    return Column("hazard", tr("Hazard"))


def count_column() -> Column:
    return Column("scenarios", tr("Scenarios"), "count")


def growth_column() -> Column:
    return Column("growth", tr("Demand growth"), "share")


def case_columns(results: StudyResults) -> list[Column]:
    """What tells this study's cases apart."""
    other = {
        "behaviour": [Column("behaviour", tr("Carriers"))],
        "baselines": [Column("strategy", tr("Plan"))],
        "growth": [growth_column()],
    }
    budget = Column("budget", tr("Budget"), "amount", unit=results.money_unit)
    return [*other.get(results.study.design.kind, []), budget]


def case_cells(results: StudyResults, case: Case) -> list[Entry]:
    other: dict[str, list[Entry]] = {
        "behaviour": [carriers_name(case.behaviour)],
        "baselines": [strategy_name(case.strategy, results.study.design.aim)],
        "growth": [case.growth],
    }
    return [*other.get(results.study.design.kind, []), case.budget]


def level_table(results: StudyResults) -> Table:
    if results.in_money:
        mean = tr("The mean over the scenarios")
        hint = tr("What the disaster still costs in delay, haulage and unsent freight")
        outcome = Column("mean_loss", tr("Mean loss a day"), "amount", hint, results.money_unit)
    else:
        mean = tr("The mean over the scenarios; a stranded one counts as 0")
        hint = tr("Total time, over served scenarios")
        outcome = Column("mean_total_time", tr("Mean time"), "amount", hint, total_time_unit(results.network))
    interval, tail = tr("The 95 % confidence interval of the mean"), tr("The mean of the worst tenth of the scenarios")
    columns = [
        hazard_column(),
        *case_columns(results),
        Column("resilience", tr("Resilience"), "ratio", mean),
        Column("low", tr("95 % from"), "ratio", interval),
        Column("high", tr("95 % to"), "ratio", interval),
        Column("variance", tr("Variance"), "variance", tr("Of resilience between scenarios")),
        Column("worst_decile", tr("Worst tenth"), "ratio", tail),
        Column("stranded_share", tr("Stranded"), "share", tr("The share of scenarios in which freight is left unsent")),
        outcome,
        count_column(),
    ]
    overloads = results.study.overloads
    rows: list[list[Entry]] = []
    for group in results.groups:
        for at, case in enumerate(results.study.design.cases):
            row = [results.row_name(group), *case_cells(results, case)]
            if level := results.levels.get((group, at)):
                mean_outcome = results.daily(level.mean_loss) if results.in_money else level.mean_total_time
                row += [level.resilience, *(level.interval or (None, None)), level.variance, level.worst_decile]
                row += [level.stranded_share, mean_outcome, level.scenarios]
            row += [None] * (len(columns) - len(row))
            if overloads:
                row.append(tr("Too much even undamaged") if case.growth in overloads else "")
            rows.append(row)
    noted = [*columns, Column("note", tr("Note"))] if overloads else columns
    return Table("levels", tr("Resilience levels"), noted, rows)


def level_series(
    results: StudyResults, group: Group, x_by_case: Mapping[int, float], name: str, shade: int | None
) -> Series:
    levels = [results.levels[group, at] for at in x_by_case]
    means, intervals = [level.resilience for level in levels], [level.interval for level in levels]
    return Series(name, list(x_by_case.values()), means, intervals, shade)


def series_by_hazard(results: StudyResults, x_by_case: Mapping[int, float]) -> list[Series]:
    return [level_series(results, each, x_by_case, results.name(each), results.shade(each)) for each in results.groups]


def level_bars(results: StudyResults, title: str, names_by_case: Mapping[int, str]) -> Plot:
    """A cluster of bars for each hazard, and in it a bar for each case."""
    series = []
    for shade, (at, name) in enumerate(names_by_case.items()):
        levels = [results.levels[group, at] for group in results.groups]
        means, intervals = [level.resilience for level in levels], [level.interval for level in levels]
        series.append(Series(name, range(len(levels)), means, intervals, shade))
    return Plot(title, "bars", "", tr("Resilience level"), series, [results.name(group) for group in results.groups])


def budget_curves(results: StudyResults) -> Plot:
    series = series_by_hazard(results, {at: case.budget for at, case in results.cases.items()})
    axis = tr("Budget ({unit})", unit=results.money_unit)
    return Plot(tr("Resilience against budget"), "lines", axis, tr("Resilience level"), series)


def describe_levels(results: StudyResults) -> Findings:
    last = max(results.cases)
    level = results.levels[results.lead, last]
    sentences = [_level_sentence(results, results.cases[last].budget, level)]
    if results.in_money:
        loss = results.money(results.daily(max(level.mean_loss or 0.0, 0.0)))
        sentences.append(tr("After these repairs a disaster still costs {loss} a day on average.", loss=loss))
    if len(results.groups) > 1:
        weakest = min(results.groups, key=lambda group: (not group.hazard, results.levels[group, last].resilience))
        lowest, hazard = ratio(results.levels[weakest, last].resilience), isolated(results.name(weakest))
        sentences.append(tr("Resilience is lowest under {hazard}, at {level}.", hazard=hazard, level=lowest))
    answer = prose([*sentences, _stranding_sentence(results, last)])

    if len(results.cases) > 1:
        return Findings(answer, [level_table(results)], [budget_curves(results)])
    bars = level_bars(results, tr("Resilience by hazard"), {last: tr("Mean, with 95 % interval")})
    tails = [results.levels[group, last].worst_decile for group in results.groups]
    worst = Series(tr("Worst tenth"), bars.series[0].x, tails, shade=1)
    plots = [replace(bars, series=[*bars.series, worst])]
    return Findings(answer, [level_table(results)], [_loss_bars(results, last), *plots] if results.in_money else plots)


def _loss_bars(results: StudyResults, case: int) -> Plot:
    """In money, since levels under the cost aim are often all close to 1."""
    means, intervals, tails = [], [], []
    for group in results.groups:
        resilience = group.values("resilience", case)
        losses = group.values("total_cost", case) * (1 - resilience) / results.network.settings.period_days
        means.append(group.mean(losses))
        intervals.append(group.interval(losses))
        tails.append(group.worst_decile(losses, resilience))
    places = range(len(means))
    series = [
        Series(tr("Mean, with 95 % interval"), places, means, intervals, 0),
        Series(tr("Worst tenth"), places, tails, shade=1),
    ]
    axis = tr("{measure} ({unit})", measure=tr("Loss a day"), unit=results.money_unit)
    return Plot(
        tr("Loss after repair, by hazard"), "bars", "", axis, series, [results.name(each) for each in results.groups]
    )


def _level_sentence(results: StudyResults, budget: float, level: Level) -> str:
    fields = {"scope": results.scope, "budget": results.money(budget), "level": ratio(level.resilience)}
    if level.interval is None:
        return tr("{scope}: with a budget of {budget}, resilience is {level}.", **fields)
    low, high = map(ratio, level.interval)
    return tr(
        "{scope}: with a budget of {budget}, resilience is {level} (95 % interval {low} to {high}).",
        low=low,
        high=high,
        **fields,
    )


def _stranding_sentence(results: StudyResults, case: int) -> str:
    level = results.levels[results.lead, case]
    if not level.stranded:
        return tr("All freight is delivered in every scenario.")
    often = [node for node in results.lead.cut_off(case) if node in results.network.nodes][:_NAMED_DESTINATIONS]
    if not often:
        return tr("Freight is stranded in {share} of the scenarios.", share=share(level.stranded_share))
    return tr(
        "Freight is stranded in {share} of the scenarios, most often for {places}.",
        share=share(level.stranded_share),
        places=join(node_name(results.network, node) for node in often),
    )
