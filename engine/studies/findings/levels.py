"""Resilience levels: by hazard, against budget, and against demand growth."""

from collections.abc import Mapping
from dataclasses import replace

from engine.formats.sheet import Cell
from engine.model.study import Case
from engine.studies.findings.parts import (
    BEHAVIOUR_NAMES,
    STRATEGY_NAMES,
    Column,
    Findings,
    Plot,
    Reading,
    Series,
    Table,
)
from engine.studies.statistics import Group
from engine.studies.target import TOLERANCE, Need, need_of, probed

HAZARD = Column("hazard", "Hazard")
LEVEL_AXIS = "Resilience level"


def case_columns(reading: Reading) -> list[Column]:
    """What tells this study's cases apart."""
    budget = Column("budget", "Budget", "amount", unit=reading.money_unit)
    other = {
        "behaviour": [Column("behaviour", "Carriers")],
        "baselines": [Column("strategy", "Plan")],
        "growth": [Column("growth", "Demand growth", "share")],
    }
    return [*other.get(reading.study.design.kind, []), budget]


def case_cells(reading: Reading, case: Case) -> list[Cell]:
    other: dict[str, list[Cell]] = {
        "behaviour": [BEHAVIOUR_NAMES[case.behaviour]],
        "baselines": [STRATEGY_NAMES[case.strategy]],
        "growth": [case.growth],
    }
    return [*other.get(reading.study.design.kind, []), case.budget]


def level_table(reading: Reading) -> Table:
    columns = [
        HAZARD,
        *case_columns(reading),
        Column("resilience", "Resilience", "ratio", "The mean over the scenarios; a stranded one counts as 0"),
        Column("low", "95 % from", "ratio", "The lower end of the 95 % confidence interval of the mean"),
        Column("high", "95 % to", "ratio", "The upper end of the 95 % confidence interval of the mean"),
        Column("variance", "Variance", "variance", "Of resilience between scenarios"),
        Column("worst_decile", "Worst tenth", "ratio", "The mean resilience of the worst tenth of the scenarios"),
        Column("stranded_share", "Stranded", "share", "The share of scenarios in which some freight cannot arrive"),
        Column("mean_total_time", "Mean time", "amount", "Total time, over served scenarios", unit=reading.time_unit),
        Column("scenarios", "Scenarios", "count"),
    ]
    overloads = reading.study.overloads
    rows: list[list[Cell]] = []
    for group in reading.groups:
        for at, case in enumerate(reading.study.design.cases):
            row = [reading.name(group), *case_cells(reading, case)]
            if level := reading.levels.get((group, at)):
                row += [level.resilience, *(level.interval or (None, None)), level.variance, level.worst_decile]
                row += [level.stranded_share, level.mean_total_time, level.scenarios]
            row += [None] * (len(columns) - len(row))
            if overloads:
                row.append("Too much even undamaged" if case.growth in overloads else "")
            rows.append(row)
    return Table("levels", "Resilience levels", [*columns, Column("note", "Note")] if overloads else columns, rows)


def level_series(
    reading: Reading, group: Group, x_by_case: Mapping[int, float], name: str, shade: int | None
) -> Series:
    levels = [reading.levels[group, at] for at in x_by_case]
    means, intervals = [level.resilience for level in levels], [level.interval for level in levels]
    return Series(name, list(x_by_case.values()), means, intervals, shade)


def level_bars(reading: Reading, title: str, names_by_case: Mapping[int, str]) -> Plot:
    """A cluster of bars for each hazard, and in it a bar for each case."""
    series = []
    for shade, (at, name) in enumerate(names_by_case.items()):
        levels = [reading.levels[group, at] for group in reading.groups]
        means, intervals = [level.resilience for level in levels], [level.interval for level in levels]
        series.append(Series(name, range(len(levels)), means, intervals, shade))
    return Plot(title, "bars", "", LEVEL_AXIS, series, [reading.name(group) for group in reading.groups])


def describe_levels(reading: Reading) -> Findings:
    show, (last, case) = reading.show, max(reading.cases.items())
    level = reading.levels[reading.lead, last]
    answer = f"With a budget of {reading.money(case.budget)}, resilience {reading.scope} is "
    answer += show(level.resilience, "ratio")
    if level.interval:
        answer += f" (95 % interval {show(level.interval[0], 'ratio')} to {show(level.interval[1], 'ratio')})"
    answer += "."
    if len(reading.groups) > 1:
        weakest = min(reading.groups, key=lambda group: (not group.hazard, reading.levels[group, last].resilience))
        answer += f" It is lowest under {weakest.hazard}, at {show(reading.levels[weakest, last].resilience, 'ratio')}."
    if level.stranded:
        answer += f" Freight is stranded in {show(level.stranded_share, 'share')} of the scenarios."
    else:
        answer += " All freight is delivered in every scenario."

    if len(reading.cases) > 1:
        return Findings(answer, [level_table(reading)], [_budget_curves(reading, None)])
    (means,) = (bars := level_bars(reading, "Resilience by hazard", {last: "Mean, with 95 % interval"})).series
    worst = Series(
        "Worst tenth", means.x, [reading.levels[group, last].worst_decile for group in reading.groups], (), 1
    )
    return Findings(answer, [level_table(reading)], [replace(bars, series=[means, worst])])


def describe_budgets(reading: Reading) -> Findings:
    target = reading.study.design.target
    needs = {group: need_of(reading.study, group) for group in reading.groups}
    answer = _need_sentence(reading, needs[reading.lead])
    if len(needs) > 1 and all(need.enough is not None and need.probe is None for need in needs.values()):
        dearest = max((group for group in needs if group.hazard), key=lambda group: needs[group].enough or 0)
        if most := needs[dearest].enough:
            answer += f" Under {dearest.hazard} alone it takes {reading.money(most)}."
    unit = reading.money_unit
    columns = [
        HAZARD,
        Column("target", "Target", "ratio"),
        Column("enough", "Budget needed", "amount", "The least budget tried that reaches the target", unit=unit),
        Column("resilience", "Resilience with it", "ratio"),
        Column("short", "Not enough", "amount", "The largest budget tried that falls short", unit=unit),
    ]
    hint = "The least budget on the curve whose whole 95 % interval reaches the target"
    columns.append(Column("confident", "Budget to be confident", "amount", hint, unit))
    rows: list[list[Cell]] = []
    for group, need in needs.items():
        lows = ((case.budget, reading.levels[group, at].interval) for at, case in reading.cases.items())
        confident = next((budget for budget, ends in lows if ends and ends[0] >= target - TOLERANCE), None)
        reached = None if need.enough is None else need.resilience
        rows.append([reading.name(group), target, need.enough, reached, need.short, confident])
    tables = [Table("needed", "Budget needed", columns, rows), level_table(reading)]
    plot, need = _budget_curves(reading, _target_mark(reading)), needs[reading.lead]
    curves = [_through(curve, group, needs[group].enough) for curve, group in zip(plot.series, needs, strict=True)]
    plot = replace(plot, series=curves)
    if need.enough is not None and need.probe is None:
        plot = replace(plot, upright_mark=(need.enough, f"Needed: {reading.money(need.enough)}"))
    return Findings(answer, tables, [plot])


def describe_growth(reading: Reading) -> Findings:
    show, design, cases = reading.show, reading.study.design, reading.cases
    if not cases:
        return Findings("Even undamaged, the network cannot carry any of these demands.", [level_table(reading)])
    growths = [growth for growth in design.growths if growth not in reading.study.overloads]
    place = {(case.growth, case.budget): at for at, case in cases.items()}

    def level(group: Group, growth: float, budget: float) -> float:
        return reading.levels[group, place[growth, budget]].resilience

    def enough(group: Group, growth: float) -> float | None:
        return next((each for each in design.budgets if level(group, growth, each) >= design.target - TOLERANCE), None)

    least, lead = design.budgets[0], reading.lead
    ends = [
        f"{show(level(lead, growth, least), 'ratio')} at {_demand(reading, growth)}"
        for growth in dict.fromkeys((growths[0], growths[-1]))
    ]
    answer = f"With a budget of {reading.money(least)}, resilience {reading.scope} is {' and '.join(ends)}."
    tables, plots = [level_table(reading)], []
    if len(design.budgets) > 1:
        needed, target = enough(lead, growths[-1]), show(design.target, "ratio")
        answer += f" At {_demand(reading, growths[-1])}, " + (
            f"no budget studied reaches {target}."
            if needed is None
            else f"the least budget studied that reaches {target} is {reading.money(needed)}."
        )
        columns = [HAZARD, case_columns(reading)[0], Column("target", "Target", "ratio")]
        columns.append(Column("enough", "Least budget studied that reaches it", "amount", unit=reading.money_unit))
        rows: list[list[Cell]] = [
            [reading.name(group), growth, design.target, enough(group, growth)]
            for group in reading.groups
            for growth in growths
        ]
        tables.append(Table("needed", "Budget needed", columns, rows))
    if reading.study.overloads:
        answer += f" Even undamaged, the network cannot carry {_demand(reading, min(reading.study.overloads))}."

    x_by_case = {place[growth, least]: 100 * growth for growth in growths}
    series = _by_hazard(reading, x_by_case)
    title = f"Resilience against demand, with {reading.money(least)}"
    plots.append(Plot(title, "lines", "Demand growth (%)", LEVEL_AXIS, series, mark=_target_mark(reading)))
    for group in reading.lead_first if len(design.budgets) > 1 else []:
        series = [
            level_series(
                reading, group, {place[growth, each]: each for each in design.budgets}, _demand(reading, growth), shade
            )
            for shade, growth in enumerate(growths)
        ]
        title = f"Resilience against budget: {reading.name(group)}"
        plots.append(Plot(title, "lines", _budget_axis(reading), LEVEL_AXIS, series, mark=_target_mark(reading)))
    return Findings(answer, tables, plots)


def _need_sentence(reading: Reading, need: Need) -> str:
    wanted = f"A resilience of {reading.show(reading.study.design.target, 'ratio')} {reading.scope}"
    if need.enough is None:
        reached = reading.show(need.resilience, "ratio")
        return f"{wanted} is not reached with {reading.money(need.short or 0)}, which gives {reached}."
    if need.short is None:
        return f"{wanted} is reached with no budget at all."
    if need.probe is not None:
        return f"{wanted} takes between {reading.show(need.short, 'amount')} and {reading.money(need.enough)}."
    return f"{wanted} takes a budget of {reading.money(need.enough)}."


def _budget_curves(reading: Reading, mark: tuple[float, str] | None) -> Plot:
    series = _by_hazard(reading, {at: case.budget for at, case in reading.cases.items()})
    return Plot("Resilience against budget", "lines", _budget_axis(reading), LEVEL_AXIS, series, mark=mark)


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


def _by_hazard(reading: Reading, x_by_case: Mapping[int, float]) -> list[Series]:
    return [level_series(reading, each, x_by_case, reading.name(each), reading.shade(each)) for each in reading.groups]


def _budget_axis(reading: Reading) -> str:
    return f"Budget ({reading.money_unit})"


def _target_mark(reading: Reading) -> tuple[float, str]:
    target = reading.study.design.target
    return target, f"Target {reading.show(target, 'ratio')}"


def _demand(reading: Reading, growth: float) -> str:
    if not growth:
        return "today's demand"
    return f"{reading.show(abs(growth), 'share')} {'more' if growth > 0 else 'less'} demand"
