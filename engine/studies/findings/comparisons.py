"""Comparisons within each scenario: with no repair, between the carriers' behaviours, and with the baselines."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from engine.assignment.arcs import Floats
from engine.formats.sheet import Cell
from engine.model.scenario import Plan
from engine.studies.findings.levels import HAZARD, case_columns, level_bars, level_table
from engine.studies.findings.parts import (
    BEHAVIOUR_NAMES,
    SAME,
    STRATEGY_NAMES,
    Column,
    Findings,
    Place,
    Plot,
    Reading,
    Series,
    Table,
)
from engine.studies.statistics import Group

_GAIN_EDGES = (0.2, 0.4, 0.6, 0.8)  # the classes of Gao and Liu's Figure 8
_SAME_LEVEL = 0.01  # repair levels closer than this are one decision


def describe_gain(reading: Reading) -> Findings:
    """Case 0 is no repair."""
    show = reading.show
    budgets = {at: case.budget for at, case in reading.cases.items() if at}
    gains = {
        (group, at): group.values("resilience", at) - group.values("resilience", 0)
        for group in reading.groups
        for at in budgets
    }
    shares = {
        (group, at): [group.mean(np.digitize(gain, _GAIN_EDGES) == n) for n in range(len(_GAIN_EDGES) + 1)]
        for (group, at), gain in gains.items()
    }
    edges = [show(edge, "amount") for edge in (0, *_GAIN_EDGES)]
    classes = [*(f"{low}–{high}" for low, high in pairwise(edges)), f"{edges[-1]} or more"]
    columns = [
        HAZARD,
        *case_columns(reading),
        Column("without_repair", "No repair", "ratio", "The resilience level if nothing is repaired"),
        Column("with_repair", "With repair", "ratio"),
        Column("gain", "Mean gain", "ratio"),
        Column("margin", "± (95 %)", "ratio", "Half the width of the 95 % confidence interval of the mean gain"),
        *(
            Column(f"class_{n}", name, "share", "The share of scenarios with this gain")
            for n, name in enumerate(classes, 1)
        ),
        Column("scenarios", "Scenarios", "count"),
    ]
    rows: list[list[Cell]] = []
    for (group, at), gain in gains.items():
        before, after = reading.levels[group, 0], reading.levels[group, at]
        row: list[Cell] = [reading.name(group), budgets[at], before.resilience, after.resilience, group.mean(gain)]
        rows.append([*row, group.spread(gain)[1], *shares[group, at], after.scenarios])

    def bars(group: Group, at: int, name: str, shade: int | None) -> Series:
        return Series(name, range(len(classes)), [100 * share for share in shares[group, at]], shade=shade)

    def plot(title: str, series: list[Series]) -> Plot:
        return Plot(title, "bars", "Gain in resilience over no repair", "Share of scenarios (%)", series, classes)

    if len(budgets) == 1:
        series = [bars(group, 1, reading.name(group), reading.shade(group)) for group in reading.groups]
        plots = [plot("What repair gains", series)]
    else:
        plots = [
            plot(
                f"What repair gains: {reading.name(group)}",
                [bars(group, at, reading.money(budget), at - 1) for at, budget in budgets.items()],
            )
            for group in reading.lead_first
        ]
    last = max(budgets)
    before, after = reading.levels[reading.lead, 0], reading.levels[reading.lead, last]
    answer = (
        f"Repairs with a budget of {reading.money(budgets[last])} take resilience {reading.scope} from "
        f"{show(before.resilience, 'ratio')} to {show(after.resilience, 'ratio')}. Freight is stranded in "
        f"{show(before.stranded_share, 'share')} of the scenarios without them, and in "
        f"{show(after.stranded_share, 'share')} with them."
    )
    return Findings(answer, [Table("gains", "Gain over no repair", columns, rows), level_table(reading)], plots)


def describe_behaviours(reading: Reading) -> Findings:
    """Case 0 is coordinated carriers (SO), and case 1 carriers on their own routes (UE)."""
    columns = [
        HAZARD,
        Column("extra_time", "Extra time on own routes", "share", "The mean over the scenarios that are served"),
        Column("so_faster", "Faster coordinated", "share", "The share of scenarios with a lower total time under SO"),
        Column("ue_faster", "Faster on own routes", "share", "The share with a lower total time under UE"),
        Column("equal_time", "Equally fast", "share"),
        Column("so_higher", "More resilient coordinated", "share", "Each against its own undamaged time"),
        Column("ue_higher", "More resilient on own routes", "share", "Each against its own undamaged time"),
        Column("equal_resilience", "Equally resilient", "share"),
        Column("stranded_share", "Stranded", "share", "These scenarios are in none of the other columns"),
        Column("different_plans", "Plans differ", "share", "Some repair level differs by more than 0.01"),
        Column("scenarios", "Scenarios", "count"),
    ]
    rows: list[list[Cell]] = []
    series = []
    for group in reading.groups:
        so_time, ue_time = group.values("total_time", 0), group.values("total_time", 1)
        so, ue = group.values("resilience", 0), group.values("resilience", 1)
        served = ~np.isnan(so_time + ue_time)
        extra = (ue_time / so_time - 1)[served]
        mean_extra = float(np.average(extra, weights=group.weights[served])) if served.any() else None
        trials = [stratum.sample.trials[index] for stratum in group.strata for index in stratum.indices]
        differ = np.array([_plans_differ(*trial.plans) for trial in trials]) & served
        shares = [*_order(ue_time, so_time, served), *_order(so, ue, served), ~served, differ]
        rows.append([reading.name(group), mean_extra, *map(group.mean, shares), len(trials)])
        if group.hazard:
            places = [place for place, kept in zip(_places(group, 0), served, strict=True) if kept]
            series.append(
                Series(group.hazard, so[served].tolist(), (100 * extra).tolist(), (), reading.shade(group), places)
            )

    table = Table("comparison", "Coordinated against own routes", columns, rows)
    lead = dict(zip((column.key for column in columns), table.texts(reading.show)[-1], strict=True))
    if mean_extra is None:
        answer = f"Freight is stranded in every scenario {reading.scope}, however carriers behave."
    else:
        answer = (
            f"When carriers choose their own routes, total time {reading.scope} is on average "
            f"{reading.show(abs(mean_extra), 'share')} {'higher' if mean_extra >= 0 else 'lower'} than when they are "
            f"coordinated. Coordination is faster in {lead['so_faster']} of the scenarios, and the recommended "
            f"repairs differ in {lead['different_plans']}."
        )
    axes = "Resilience with coordinated carriers", "Extra time on own routes (%)"
    plots = [
        Plot("Each scenario: the time that own routes add", "points", *axes, series, mark=(0.0, "")),
        level_bars(reading, "Resilience by behaviour", dict(enumerate(BEHAVIOUR_NAMES.values()))),
    ]
    return Findings(answer, [table, level_table(reading)], plots)


def describe_baselines(reading: Reading) -> Findings:
    """Case 0 is the two-level plan."""
    show = reading.show
    names = {at: STRATEGY_NAMES[case.strategy] for at, case in reading.cases.items()}
    columns = [
        HAZARD,
        Column("strategy", "Plan"),
        Column("resilience", "Resilience", "ratio"),
        Column("loss", "Below two-level by", "ratio", "The mean difference in resilience, scenario by scenario"),
        Column("margin", "± (95 %)", "ratio", "Half the width of the 95 % confidence interval of that difference"),
        Column("worse", "Worse in", "share", "The share of scenarios in which this plan does worse than the two-level"),
        Column("equal", "Equal in", "share"),
        Column("better", "Better in", "share"),
        Column("stranded_share", "Stranded", "share"),
        Column("scenarios", "Scenarios", "count"),
    ]
    rows: list[list[Cell]] = []
    for (group, at), level in reading.levels.items():
        ours, theirs = group.values("resilience", 0), group.values("resilience", at)
        worse, better, equal = map(group.mean, _order(ours, theirs, np.full(len(ours), True)))
        against = (
            [group.mean(ours - theirs), group.spread(ours - theirs)[1], worse, equal, better] if at else [None] * 5
        )
        rows.append([reading.name(group), names[at], level.resilience, *against, level.stranded_share, level.scenarios])

    plots = [level_bars(reading, "Resilience by way of planning", names)]
    for group in (group for group in reading.groups if group.hazard):
        order = np.argsort(group.values("resilience", 0), kind="stable")
        ranks = range(1, len(order) + 1)
        series = [Series(names[at], ranks, group.values("resilience", at)[order].tolist(), shade=at) for at in names]
        places = {at: _places(group, at) for at in names}
        series = [replace(each, places=[places[at][row] for row in order]) for at, each in enumerate(series)]
        axes = "Scenarios, from the hardest to the easiest", "Resilience"
        plots.append(Plot(f"Each scenario: {group.hazard}", "points", *axes, series))

    means = {
        case.strategy: show(reading.levels[reading.lead, at].resilience, "ratio") for at, case in reading.cases.items()
    }
    answer = (
        f"With a budget of {reading.money(reading.cases[0].budget)}, the two-level plan gives a resilience of "
        f"{means['recommended']} {reading.scope}. Ignoring how carriers react gives {means['single_level_time']} when "
        f"planning for least time, and {means['single_level_flow']} for most flow. Money spread evenly gives "
        f"{means['even']}, and no repair {means['no_repair']}."
    )
    return Findings(answer, [Table("comparison", "Against the baselines", columns, rows), level_table(reading)], plots)


def _order(first: Floats, second: Floats, counted: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Where the first is larger, where the second is, and where they are equal."""
    equal = np.isclose(first, second, rtol=SAME, atol=0)
    return counted & ~equal & (first > second), counted & ~equal & (first < second), counted & equal


def _plans_differ(first: Plan, second: Plan) -> bool:
    return any(abs(first.get(link, 0) - second.get(link, 0)) > _SAME_LEVEL for link in {*first, *second})


def _places(group: Group, case: int) -> list[Place]:
    return [Place(stratum.sample.hazard, index, case) for stratum in group.strata for index in stratum.indices]
