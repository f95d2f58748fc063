"""Resilience against budget and against demand growth, with the budget that a target takes."""

from dataclasses import replace

from engine.language.text import prose, tr
from engine.presentation.figures import Plot, Series
from engine.presentation.report import Findings
from engine.presentation.studies.levels import (
    budget_curves,
    growth_column,
    hazard_column,
    level_series,
    level_table,
    ratio,
    series_by_hazard,
)
from engine.presentation.studies.results import StudyResults
from engine.presentation.studies.words import demand_name
from engine.presentation.tables import Column, Entry, Table
from engine.presentation.words import isolated
from engine.studies.statistics import Group
from engine.studies.target import TOLERANCE, Need, need_of, probed


def describe_budgets(results: StudyResults) -> Findings:
    needs = {group: need_of(results.study, group) for group in results.groups}
    need = needs[results.lead]
    sentences = [_need_sentence(results, need)]
    if len(needs) > 1 and all(each.enough is not None and each.probe is None for each in needs.values()):
        dearest = max((group for group in needs if group.hazard), key=lambda group: needs[group].enough or 0)
        if most := needs[dearest].enough:
            hazard, budget = isolated(results.name(dearest)), results.money(most)
            sentences.append(tr("Under {hazard} alone it takes {budget}.", hazard=hazard, budget=budget))
    plot = budget_curves(results)
    curves = [_through(curve, group, needs[group].enough) for curve, group in zip(plot.series, needs, strict=True)]
    plot = replace(plot, series=curves, mark=_target_mark(results))
    if need.enough is not None and need.probe is None:
        plot = replace(plot, upright_mark=(need.enough, tr("Needed: {budget}", budget=results.money(need.enough))))
    return Findings(prose(sentences), [_need_table(results, needs), level_table(results)], [plot])


def describe_growth(results: StudyResults) -> Findings:
    design, overloads = results.study.design, results.study.overloads
    if not results.cases:
        return Findings(tr("Even undamaged, the network cannot carry any of these demands."), [level_table(results)])
    growths = [growth for growth in design.growths if growth not in overloads]
    place = {(case.growth, case.budget): at for at, case in results.cases.items()}

    def level(group: Group, growth: float, budget: float) -> float:
        return results.levels[group, place[growth, budget]].resilience

    def enough(group: Group, growth: float) -> float | None:
        return next((each for each in design.budgets if level(group, growth, each) >= design.target - TOLERANCE), None)

    least = design.budgets[0]
    sentences = [_growth_sentence(results, {growth: level(results.lead, growth, least) for growth in growths})]
    series = series_by_hazard(results, {place[growth, least]: 100 * growth for growth in growths})
    title = tr("Resilience against demand, with {budget}", budget=results.money(least))
    plots = [Plot(title, "lines", tr("Demand growth (%)"), tr("Resilience level"), series, mark=_target_mark(results))]
    tables = [level_table(results)]
    if len(design.budgets) > 1:
        sentences.append(_growth_need_sentence(results, growths[-1], enough(results.lead, growths[-1])))
        columns = [hazard_column(), growth_column(), Column("target", tr("Target"), "ratio")]
        columns.append(Column("enough", tr("Least budget studied that reaches it"), "amount", unit=results.money_unit))
        rows: list[list[Entry]] = [
            [results.row_name(group), growth, design.target, enough(group, growth)]
            for group in results.groups
            for growth in growths
        ]
        tables.append(Table("needed", tr("Budget needed"), columns, rows))
        curves = replace(plots[0], x_label=tr("Budget ({unit})", unit=results.money_unit))
        for group in results.lead_first:
            series = [
                level_series(results, group, {place[growth, b]: b for b in design.budgets}, demand_name(growth), shade)
                for shade, growth in enumerate(growths)
            ]
            title = tr("Resilience against budget: {hazard}", hazard=results.name(group))
            plots.append(replace(curves, title=title, series=series))
    if overloads:
        sentences.append(tr("Even undamaged, the network cannot carry {demand}.", demand=demand_name(min(overloads))))
    return Findings(prose(sentences), tables, plots)


def _need_table(results: StudyResults, needs: dict[Group, Need]) -> Table:
    target, unit = results.study.design.target, results.money_unit
    confidence = tr("The least budget on the curve whose whole 95 % interval reaches the target")
    columns = [
        hazard_column(),
        Column("target", tr("Target"), "ratio"),
        Column("enough", tr("Budget needed"), "amount", tr("The least budget tried that reaches the target"), unit),
        Column("resilience", tr("Resilience with it"), "ratio"),
        Column("short", tr("Not enough"), "amount", tr("The largest budget tried that falls short"), unit),
        Column("confident", tr("Budget to be confident"), "amount", confidence, unit),
    ]
    rows: list[list[Entry]] = []
    for group, need in needs.items():
        lows = ((case.budget, results.levels[group, at].interval) for at, case in results.cases.items())
        confident = next((budget for budget, ends in lows if ends and ends[0] >= target - TOLERANCE), None)
        reached = None if need.enough is None else need.resilience
        rows.append([results.row_name(group), target, need.enough, reached, need.short, confident])
    return Table("needed", tr("Budget needed"), columns, rows)


def _need_sentence(results: StudyResults, need: Need) -> str:
    fields = {"scope": results.scope, "target": ratio(results.study.design.target)}
    if need.enough is None:
        fields |= {"budget": results.money(need.short or 0), "level": ratio(need.resilience)}
        return tr("{scope}: a resilience of {target} is not reached with {budget}, which gives {level}.", **fields)
    if need.short is None:
        return tr("{scope}: a resilience of {target} is reached with no budget at all.", **fields)
    fields["budget"] = results.money(need.enough)
    if need.probe is not None:
        return tr("{scope}: a resilience of {target} takes between {short} and {budget}.", short=need.short, **fields)
    return tr("{scope}: a resilience of {target} takes a budget of {budget}.", **fields)


def _growth_sentence(results: StudyResults, levels: dict[float, float]) -> str:
    first, last = min(levels), max(levels)
    fields = {"scope": results.scope, "budget": results.money(results.study.design.budgets[0])}
    fields |= {"level": ratio(levels[first]), "demand": demand_name(first)}
    if first == last:
        return tr("{scope}: with a budget of {budget}, resilience is {level} at {demand}.", **fields)
    return tr(
        "{scope}: with a budget of {budget}, resilience is {level} at {demand} and {later_level} at {later_demand}.",
        later_level=ratio(levels[last]),
        later_demand=demand_name(last),
        **fields,
    )


def _growth_need_sentence(results: StudyResults, growth: float, needed: float | None) -> str:
    fields = {"demand": demand_name(growth), "target": ratio(results.study.design.target)}
    if needed is None:
        return tr("At {demand}, no budget studied reaches {target}.", **fields)
    fields["budget"] = results.money(needed)
    return tr("At {demand}, the least budget studied that reaches {target} is {budget}.", **fields)


def _through(curve: Series, group: Group, budget: float | None) -> Series:
    """With a point at the budget needed, since a straight line between two others would cross the target elsewhere."""
    if budget is None or budget in curve.x or (values := probed(group, budget)) is None:
        return curve
    points = [
        *zip(curve.x, curve.y, curve.intervals, strict=True),
        (budget, group.mean(values), group.interval(values)),
    ]
    x, y, intervals = zip(*sorted(points), strict=True)
    return replace(curve, x=x, y=y, intervals=intervals)


def _target_mark(results: StudyResults) -> tuple[float, str]:
    target = results.study.design.target
    return target, tr("Target {level}", level=ratio(target))
