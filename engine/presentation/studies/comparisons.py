"""Comparisons within each scenario: with no repair, between the carriers' behaviours, and with the baselines."""

from itertools import pairwise

import numpy as np

from engine.assignment.arcs import Floats
from engine.language.text import prose, tr
from engine.model.scenario import BEHAVIOURS, Plan
from engine.presentation.figures import Plot, Series
from engine.presentation.report import Findings
from engine.presentation.studies.levels import (
    case_columns,
    count_column,
    hazard_column,
    level_bars,
    level_table,
    ratio,
    share,
)
from engine.presentation.studies.results import StudyResults
from engine.presentation.studies.words import carriers_name, strategy_name
from engine.presentation.tables import Column, Entry, Place, Table, format_value
from engine.presentation.words import NEGLIGIBLE
from engine.studies.statistics import Group

_GAIN_EDGES = (0.2, 0.4, 0.6, 0.8)  # the classes of Gao and Liu's Figure 8
_COST_GAIN_EDGES = (0.01, 0.05, 0.1, 0.2)  # stranded freight is priced, so no scenario starts from 0
_SAME_LEVEL = 0.01  # repair levels closer than this are one decision


def describe_gain(results: StudyResults) -> Findings:
    """Case 0 is no repair."""
    edges = _COST_GAIN_EDGES if results.in_money else _GAIN_EDGES
    budgets = {at: case.budget for at, case in results.cases.items() if at}
    gains = {
        (group, at): group.values("resilience", at) - group.values("resilience", 0)
        for group in results.groups
        for at in budgets
    }
    shares = {
        (group, at): [group.mean(np.digitize(gain, edges) == n) for n in range(len(edges) + 1)]
        for (group, at), gain in gains.items()
    }
    classes = [tr("{low}–{high}", low=low, high=high) for low, high in pairwise((0, *edges))]
    classes.append(tr("{low} or more", low=edges[-1]))
    in_class = tr("The share of scenarios with this gain")
    columns = [
        hazard_column(),
        *case_columns(results),
        Column("without_repair", tr("No repair"), "ratio", tr("The resilience level if nothing is repaired")),
        Column("with_repair", tr("With repair"), "ratio"),
        Column("gain", tr("Mean gain"), "ratio"),
        _margin_column(),
        *(Column(f"class_{n}", name, "share", in_class) for n, name in enumerate(classes, 1)),
        count_column(),
    ]
    rows: list[list[Entry]] = []
    for (group, at), gain in gains.items():
        before, after = results.levels[group, 0], results.levels[group, at]
        row = [results.row_name(group), budgets[at], before.resilience, after.resilience, group.mean(gain)]
        rows.append([*row, group.spread(gain)[1], *shares[group, at], after.scenarios])

    def bars(group: Group, at: int, name: str, shade: int | None) -> Series:
        return Series(name, range(len(classes)), [100 * part for part in shares[group, at]], shade=shade)

    def plot(title: str, series: list[Series]) -> Plot:
        axes = tr("Gain in resilience over no repair"), tr("Share of scenarios (%)")
        return Plot(title, "bars", *axes, series, classes)

    if len(budgets) == 1:
        series = [bars(group, 1, results.name(group), results.shade(group)) for group in results.groups]
        plots = [plot(tr("What repair gains"), series)]
    else:
        plots = [
            plot(
                tr("What repair gains: {hazard}", hazard=results.name(group)),
                [bars(group, at, results.money(budget), at - 1) for at, budget in budgets.items()],
            )
            for group in results.lead_first
        ]
    tables = [Table("gains", tr("Gain over no repair"), columns, rows), level_table(results)]
    return Findings(_gain_answer(results, max(budgets)), tables, plots)


def describe_behaviours(results: StudyResults) -> Findings:
    """Case 0 is coordinated carriers (SO), and case 1 carriers on their own routes (UE)."""
    rows: list[list[Entry]] = []
    series = []
    for group in results.groups:
        so_total, ue_total = (group.values("total_cost" if results.in_money else "total_time", at) for at in (0, 1))
        so, ue = group.values("resilience", 0), group.values("resilience", 1)
        known = ~np.isnan(so_total + ue_total)
        stranded = np.isnan(group.values("total_time", 0) + group.values("total_time", 1))
        extra = np.divide(ue_total - so_total, so_total, out=np.zeros(len(so)), where=so_total > 0)[known]
        mean_extra = float(np.average(extra, weights=group.weights[known])) if known.any() else None
        differ = np.array([_plans_differ(*trial.plans) for trial in group.trials]) & known
        shares = [
            group.mean(flags)
            for flags in (*_order(ue_total, so_total, known), *_order(so, ue, known), stranded, differ)
        ]
        rows.append([results.row_name(group), mean_extra, *shares, len(so)])
        if group.hazard:
            places = [place for place, kept in zip(_places(group, 0), known, strict=True) if kept]
            points = so[known].tolist(), (100 * extra).tolist()
            series.append(Series(group.hazard, *points, shade=results.shade(group), places=places))

    if results.in_money:
        title, axis = tr("Each scenario: the cost that own routes add"), tr("Extra cost on own routes (%)")
    else:
        title, axis = tr("Each scenario: the time that own routes add"), tr("Extra time on own routes (%)")
    plots = [
        Plot(title, "points", tr("Resilience with coordinated carriers"), axis, series, mark=(0.0, "")),
        level_bars(results, tr("Resilience by behaviour"), dict(enumerate(map(carriers_name, BEHAVIOURS)))),
    ]
    table = Table("comparison", tr("Coordinated against own routes"), _behaviour_columns(results), rows)
    # The lead group comes last.
    return Findings(_behaviour_answer(results, mean_extra, shares[0], shares[-1]), [table, level_table(results)], plots)


def describe_baselines(results: StudyResults) -> Findings:
    """Case 0 is the two-level plan."""
    names = {at: strategy_name(case.strategy, results.study.design.aim) for at, case in results.cases.items()}
    worse_hint = tr("The share of scenarios in which this plan does worse than the two-level")
    columns = [
        hazard_column(),
        Column("strategy", tr("Plan")),
        Column("resilience", tr("Resilience"), "ratio"),
        Column("loss", tr("Below two-level by"), "ratio", tr("The mean difference in resilience")),
        _margin_column(),
        Column("worse", tr("Worse in"), "share", worse_hint),
        Column("equal", tr("Equal in"), "share"),
        Column("better", tr("Better in"), "share"),
        Column("stranded_share", tr("Stranded"), "share"),
        count_column(),
    ]
    rows: list[list[Entry]] = []
    for (group, at), level in results.levels.items():
        ours, theirs = group.values("resilience", 0), group.values("resilience", at)
        worse, better, equal = map(group.mean, _order(ours, theirs, np.full(len(ours), True)))
        against = [group.mean(ours - theirs), group.spread(ours - theirs)[1], worse, equal, better]
        row = [results.row_name(group), names[at], level.resilience]
        rows.append([*row, *(against if at else [None] * len(against)), level.stranded_share, level.scenarios])

    plots = [level_bars(results, tr("Resilience by way of planning"), names)]
    plots += [_ranked_scenarios(group, names) for group in results.groups if group.hazard]
    answer = tr(
        "{scope}: with a budget of {budget}, the two-level plan gives a resilience of {recommended}. Ignoring how "
        "carriers react gives {single_level_time} with the same aim, and {single_level_flow} when planning for most "
        "flow. Money spread evenly gives {even}, and no repair {no_repair}.",
        scope=results.scope,
        budget=results.money(results.cases[0].budget),
        **{case.strategy: ratio(results.levels[results.lead, at].resilience) for at, case in results.cases.items()},
    )
    table = Table("comparison", tr("Against the baselines"), columns, rows)
    return Findings(answer, [table, level_table(results)], plots)


def _margin_column() -> Column:
    return Column("margin", tr("± (95 %)"), "ratio", tr("Half the width of that mean's 95 % confidence interval"))


def _gain_answer(results: StudyResults, case: int) -> str:
    before, after = results.levels[results.lead, 0], results.levels[results.lead, case]
    gain = tr(
        "{scope}: repairs with a budget of {budget} take resilience from {before} to {after}.",
        scope=results.scope,
        budget=results.money(results.cases[case].budget),
        before=ratio(before.resilience),
        after=ratio(after.resilience),
    )
    stranding = tr(
        "Freight is stranded in {before} of the scenarios without them, and in {after} with them.",
        before=share(before.stranded_share),
        after=share(after.stranded_share),
    )
    if before.mean_loss is None or after.mean_loss is None:
        return prose([gain, stranding])
    lost, left = (results.money(results.daily(max(level.mean_loss or 0.0, 0.0))) for level in (before, after))
    loss = tr("They cut the mean loss from {before} to {after} a day.", before=lost, after=left)
    return prose([gain, loss, stranding])


def _behaviour_columns(results: StudyResults) -> list[Column]:
    if results.in_money:
        stranded = tr("The share of scenarios in which freight is left unsent")
        totals = [
            Column("extra_cost", tr("Extra cost on own routes"), "share", tr("The mean over the scenarios")),
            Column("so_cheaper", tr("Cheaper coordinated"), "share"),
            Column("ue_cheaper", tr("Cheaper on own routes"), "share"),
            Column("equal_cost", tr("Equally dear"), "share"),
        ]
    else:
        stranded = tr("These scenarios are in none of the other columns")
        totals = [
            Column("extra_time", tr("Extra time on own routes"), "share", tr("The mean over served scenarios")),
            Column("so_faster", tr("Faster coordinated"), "share"),
            Column("ue_faster", tr("Faster on own routes"), "share"),
            Column("equal_time", tr("Equally fast"), "share"),
        ]
    own_baseline = tr("Each behaviour is measured against its own undamaged state")
    return [
        hazard_column(),
        *totals,
        Column("so_higher", tr("More resilient coordinated"), "share", own_baseline),
        Column("ue_higher", tr("More resilient on own routes"), "share", own_baseline),
        Column("equal_resilience", tr("Equally resilient"), "share"),
        Column("stranded_share", tr("Stranded"), "share", stranded),
        Column("different_plans", tr("Plans differ"), "share", tr("Some repair level differs by more than 1 %")),
        count_column(),
    ]


def _behaviour_answer(results: StudyResults, extra: float | None, so_better: float, differing: float) -> str:
    if extra is None:
        return tr("{scope}: freight is stranded in every scenario, however carriers behave.", scope=results.scope)
    fields = {"scope": results.scope, "change": format_value(extra, "change")}
    fields |= {"better": share(so_better), "differing": share(differing)}
    if results.in_money:
        return tr(
            "{scope}: total cost changes by {change} on average when carriers choose their own routes. Coordination "
            "is cheaper in {better} of the scenarios, and the recommended repairs differ in {differing}.",
            **fields,
        )
    return tr(
        "{scope}: total time changes by {change} on average when carriers choose their own routes. Coordination "
        "is faster in {better} of the scenarios, and the recommended repairs differ in {differing}.",
        **fields,
    )


def _ranked_scenarios(group: Group, names: dict[int, str]) -> Plot:
    order = np.argsort(group.values("resilience", 0), kind="stable")
    series = []
    for at, name in names.items():
        places, values = _places(group, at), group.values("resilience", at)[order].tolist()
        series.append(Series(name, range(1, len(order) + 1), values, shade=at, places=[places[row] for row in order]))
    axes = tr("Scenarios, from the hardest to the easiest"), tr("Resilience")
    return Plot(tr("Each scenario: {hazard}", hazard=group.hazard), "points", *axes, series)


def _order(first: Floats, second: Floats, counted: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Where the first is larger, where the second is, and where they are equal."""
    equal = np.isclose(first, second, rtol=NEGLIGIBLE, atol=0)
    return counted & ~equal & (first > second), counted & ~equal & (first < second), counted & equal


def _plans_differ(first: Plan, second: Plan) -> bool:
    return any(abs(first.get(link, 0) - second.get(link, 0)) > _SAME_LEVEL for link in {*first, *second})


def _places(group: Group, case: int) -> list[Place]:
    return [Place(stratum.sample.hazard, index, case) for stratum in group.strata for index in stratum.indices]
