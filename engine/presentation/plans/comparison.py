"""Plans side by side: the recommended one, simpler ones, the analyst's own, and those of earlier searches."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from engine.language.numbers import format_number, format_percent
from engine.language.text import prose, tr
from engine.model.network import Network
from engine.model.results import Baseline, Outcome, Solution
from engine.model.scenario import Aim, Scenario
from engine.presentation.plans.answer import resilience_entry, resilience_hint, shortfall_sentences
from engine.presentation.plans.repairs import Repair, heading, repairs_of
from engine.presentation.plans.states import State, daily, daily_money, daily_unit
from engine.presentation.report import Statement
from engine.presentation.tables import FILES, PAGES, PEOPLE, Column, Entry, Field, Marked, Output, Table, format_value
from engine.presentation.words import NEGLIGIBLE, baseline_name, isolated, money, recommended_name, total_time_unit
from engine.recovery.budget import affordable


class OtherPlan(NamedTuple):
    """Names a plan beside the recommended one. It is looked up at each use, so it never shows old figures."""

    name: str = ""  # of one of the analyst's own
    baseline: Baseline | None = None
    earlier: int = 0  # 1 for the solution before this one

    def title(self, aim: Aim) -> str:
        if self.earlier:
            return tr("Earlier plan {number}", number=self.earlier)
        if self == _PINS_ONLY:
            return tr("Pinned repairs only")
        return baseline_name(self.baseline, aim) if self.baseline else self.name

    def outcome(self, network: Network, solution: Solution) -> Outcome | None:
        """An earlier plan has one only while its figures hold for the present network and damage."""
        if not self.earlier:
            return solution.baselines.get(self.baseline) if self.baseline else solution.alternatives.get(self.name)
        found = solution.earlier[self.earlier - 1 : self.earlier]
        return found[0].recovered if found and is_comparable(network, solution.scenario, found[0]) else None


NO_REPAIR = OtherPlan(baseline="no_repair")
_PINS_ONLY = OtherPlan("pins", "no_repair")


@dataclass(frozen=True, eq=False)
class Compared:
    title: str
    scenario: Scenario  # with the budget and pins that it should keep to
    outcome: Outcome | None  # None: there are no current figures
    other: OtherPlan | None = None  # None: the recommended plan
    obstacle: str = ""  # why there are no figures
    solution: Solution | None = None  # of a plan that a search found, for its proof


def is_comparable(network: Network, scenario: Scenario, earlier: Solution) -> bool:
    """Whether it answered the same disaster with the same aim, whatever it was allowed to spend and how."""
    old = earlier.scenario
    return earlier.is_current(network, replace(scenario, budget=old.budget, pins=old.pins, steps=old.steps))


def compared_plans(network: Network, solution: Solution, incomparable_too: bool = False) -> list[Compared]:
    scenario, aim = solution.scenario, solution.scenario.aim
    plans = [
        Compared(recommended_name(), scenario, solution.recovered, solution=solution),
        Compared(NO_REPAIR.title(aim), replace(scenario, pins={}), solution.damaged, NO_REPAIR),
    ]
    for kind, outcome in solution.baselines.items():
        # Baselines keep the pins, so that of no repair is worth a row of its own only where a pin repairs something.
        if kind != "no_repair":
            plans.append(Compared(baseline_name(kind, aim), scenario, outcome, OtherPlan(baseline=kind)))
        elif outcome.plan:
            plans.append(Compared(_PINS_ONLY.title(aim), scenario, outcome, _PINS_ONLY))
    plans += [Compared(isolated(name), scenario, each, OtherPlan(name)) for name, each in solution.alternatives.items()]
    for number, earlier in enumerate(solution.earlier, start=1):
        other, comparable = OtherPlan(earlier=number), is_comparable(network, scenario, earlier)
        title = tr("{plan} (budget {budget})", plan=other.title(aim), budget=earlier.scenario.budget)
        if comparable or incomparable_too:
            title = title if comparable else tr("{plan} (other inputs)", plan=other.title(aim))
            plans.append(Compared(title, earlier.scenario, earlier.recovered, other, solution=earlier))
    return plans


def breaks_pins(scenario: Scenario, outcome: Outcome) -> bool:
    pins = ((outcome.links[link], level) for link, level in scenario.pins.items() if link in outcome.links)
    return any(state.loss > 0 and abs(state.repair - level) > NEGLIGIBLE for state, level in pins)


def comparison_table(network: Network, plans: Sequence[Compared], output: Output) -> Table:
    unit, time = network.settings.money_unit, total_time_unit(network)
    outcomes = [plan.outcome for plan in plans if plan.outcome]
    aims = {outcome.aim for outcome in outcomes} or {plan.scenario.aim for plan in plans}

    def field(column: Column, read: Callable[[Outcome], Entry], outputs: frozenset[Output]) -> Field[Compared]:
        return Field(column, lambda plan: read(plan.outcome) if plan.outcome else None, outputs)

    def about(outcome: Outcome, value: float | None) -> Entry:
        return value if outcome.converged or value is None else Marked(value, tr("about {figure}", figure=value))

    def transport_time(outcome: Outcome) -> Entry:
        if not outcome.stranded:
            return about(outcome, outcome.total_time)
        share = 1 - outcome.delivered_share
        return Marked(None, tr("strands {share}", share=format_value(share, "share")), "alert", rank=share)

    def extra_time(outcome: Outcome) -> Entry:
        best = outcomes[0].total_time
        return outcome.total_time / best - 1 if best and outcome.total_time and outcome is not outcomes[0] else None

    shown = PEOPLE if "cost" in aims else PAGES  # under the time aim, the column of times says what is stranded
    fields = [
        Field(Column("plan", tr("Plan")), lambda plan: plan.title, FILES),
        Field(Column("plan", tr("Plan")), _title, PEOPLE),
        field(Column("status", tr("Status")), lambda outcome: outcome.status, FILES),
        Field(Column("spent", tr("Cost"), "amount", unit=unit), _spent),
        field(Column("delivered", tr("Delivered"), "share"), lambda outcome: outcome.delivered_share, FILES | shown),
        field(Column("total_time", tr("Time"), "amount", unit=time), lambda outcome: outcome.total_time, FILES),
        field(Column("resilience", tr("Resilience"), "ratio"), lambda outcome: outcome.resilience, FILES),
    ]
    if "time" in aims:
        fields.append(field(Column("time", tr("Transport time"), "amount", unit=time), transport_time, PEOPLE))
        if any(extra_time(outcome) is not None for outcome in outcomes):
            fields.append(field(Column("extra_time", tr("Extra time"), "change"), extra_time, PAGES))
    if "cost" in aims:
        hint = tr("What the disaster still adds to the cost of haulage, time and freight that is not sent.")
        loss = Column("loss_per_day", tr("Loss"), "amount", hint, daily_unit(network))
        fields.append(field(Column("total_cost", tr("Total"), "amount", unit=unit), lambda o: o.total_cost, FILES))
        fields.append(field(loss, lambda o: about(o, _daily_loss(network, o)), FILES | PEOPLE))
    resilience = Column("resilience", tr("Resilience"), "ratio", resilience_hint(max(aims, default="time")), bar=True)
    return Table.of(
        "comparison", tr("Comparison"), [*fields, field(resilience, resilience_entry, PEOPLE)], plans, output
    )


def _daily_loss(network: Network, outcome: Outcome) -> float | None:
    if outcome.aim != "cost" or outcome.loss is None:
        return None
    return daily(network, outcome.loss) if abs(outcome.loss) > NEGLIGIBLE * outcome.baseline else 0.0


def _title(plan: Compared) -> Entry:
    if plan.outcome and breaks_pins(plan.scenario, plan.outcome):
        return tr("{plan} (ignores pins)", plan=plan.title)
    return plan.title if plan.other else Marked(plan.title, emphasis="strong")


def _spent(plan: Compared) -> Entry:
    if plan.outcome is None:
        return Marked(None, plan.obstacle or None)
    spent = plan.outcome.spent
    over = not affordable(spent, plan.scenario.budget)
    return Marked(spent, f"{format_number(spent)}\n{tr('over budget')}", "alert") if over else spent


def level_table(network: Network, plans: Sequence[Compared], titles: Sequence[str]) -> Table:
    """What each of these plans repairs, the largest differences first."""
    outcomes = [plan.outcome for plan in plans if plan.outcome]
    hit = {link: loss for plan in plans for link, loss in plan.scenario.losses.items() if loss > 0}

    def level(outcome: Outcome, repair: Repair) -> float | None:
        levels = [state.repair for key in repair.links if (state := outcome.links.get(key)) and state.loss > 0]
        return sum(levels) / len(levels) if levels else None

    levels = {each: [level(outcome, each) or 0.0 for outcome in outcomes] for each in repairs_of(network, hit, {})}
    repairs = [repair for repair, found in levels.items() if any(found)]
    repairs.sort(key=lambda repair: round(min(levels[repair]) - max(levels[repair]), 3))
    fields: list[Field[Repair]] = [Field(Column("link", heading(network)), lambda repair: repair.title(network))]
    for number, (outcome, title) in enumerate(zip(outcomes, titles, strict=True)):
        fields.append(Field(Column(f"plan_{number}", title, "share", bar=True), partial(level, outcome)))
    table = Table.of("levels", tr("Repairs side by side"), fields, repairs)
    return replace(table, links=[repair.key for repair in repairs])


def cost_table(network: Network, states: Sequence[State]) -> Table:
    """Under the cost aim: what the total is made of, so that a reader can add it up."""

    def parts(outcome: Outcome) -> list[float]:
        total, unsent = outcome.total_cost or 0.0, outcome.unsent_cost or 0.0
        time = network.settings.value_of_time * (outcome.delivered_time or 0.0)
        found = [total - unsent - time, time, unsent, total, total - outcome.baseline]
        return [part / network.settings.period_days * (abs(part) > NEGLIGIBLE * total) for part in found]

    names = [tr("Haulage"), tr("Time on the way"), tr("Freight that is not sent"), tr("Total"), tr("Loss")]
    unit = daily_unit(network)
    columns = [Column(f"cost{state.ending}", state.title or tr("Cost"), "amount", unit=unit) for state in states]
    rows: list[Sequence[Entry]] = list(zip(names, *(parts(state.outcome) for state in states), strict=True))
    rows[-1] = [Marked(cell, emphasis="strong") for cell in rows[-1] if not isinstance(cell, Marked)]
    return Table("costs", tr("Costs"), [Column("part", tr("Cost")), *columns], rows, keyed=True)


def verdict(network: Network, solution: Solution, own: Outcome) -> Statement:
    """One of the analyst's plans against the recommended one."""
    best, budget, cautions = solution.recovered, solution.scenario.budget, []
    if not affordable(own.spent, budget):
        cautions.append(tr("Over budget by {amount}.", amount=money(network, own.spent - budget)))
    if breaks_pins(solution.scenario, own):
        cautions.append(tr("It does not keep to the pinned repairs."))
    unserved = shortfall_sentences(network, own)
    effect = "" if own.value is None else _against(network, own.value, best)
    return Statement(prose([*cautions, effect, *unserved]), "warning" if cautions or unserved else "info")


def _against(network: Network, value: float, best: Outcome) -> str:
    if not best.value:
        return tr("All freight is delivered.")
    if abs(change := value / best.value - 1) <= NEGLIGIBLE:
        return tr("It does as well as the recommended plan.")
    if best.aim == "cost":
        amount = daily_money(network, abs(value - best.value))
        if change > 0:
            return tr("It wins back {amount} less than the recommended plan.", amount=amount)
        return tr("It wins back {amount} more than the recommended plan.", amount=amount)
    if change > 0:
        return tr("Transport time is {share} longer than under the recommended plan.", share=format_percent(change, 1))
    return tr("Transport time is {share} shorter than under the recommended plan.", share=format_percent(-change, 1))
