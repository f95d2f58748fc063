"""The answer that a minister reads: what the disaster costs, what to repair, and who is still without service."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from engine.language.numbers import MISSING, format_number, format_percent, rounded_up
from engine.language.text import join, mark, prose, tr, trn
from engine.model.network import Network
from engine.model.results import Outcome, Solution
from engine.model.scenario import Aim
from engine.presentation.plans.repairs import Repair, repairs_in
from engine.presentation.plans.states import daily, daily_money, daily_unit, is_damaged
from engine.presentation.report import KeyFigure, Statement, Tone
from engine.presentation.tables import format_value
from engine.presentation.words import NEGLIGIBLE, isolated, money, place_name, total_time_unit, volume

MOST_NAMED = 3
NOTICEABLE_DELAY = 1.1  # times a destination's usual time
# Good news is all freight delivered, the total within 5 % of normal, and no destination a quarter slower.
GOOD_TOTAL, GOOD_DELAY = 1.05, 1.25
BAD_TOTAL, BAD_DELAY = 1.25, 2.0


@dataclass(frozen=True)
class Answer:
    headline: str
    decision: str  # empty where the headline has said it
    delivery: str
    delays: str
    tone: Tone  # of the last two

    @property
    def service(self) -> Statement:
        return Statement(prose([self.delivery, self.delays]), self.tone)


def answer(network: Network, solution: Solution) -> Answer:
    outcome = solution.recovered
    found = outcome_answer(network, outcome)
    delivery = prose([found.delivery, _otherwise(outcome, solution.damaged)]) if outcome.plan else found.delivery
    if outcome.aim == "cost" and is_damaged(solution):
        return replace(
            found, headline=cost_and_gain(network, solution), decision=decision(network, solution), delivery=delivery
        )
    return replace(found, headline=decision(network, solution), delivery=delivery)


def outcome_answer(network: Network, outcome: Outcome) -> Answer:
    """How much service there is, and who is cut off or worst delayed."""
    priced = outcome.aim == "cost" and any(state.loss for state in outcome.links.values())
    delivery = prose(shortfall_sentences(network, outcome)) or _all_delivered(outcome)
    headline = disaster_cost(network, outcome) if priced else ""
    return Answer(headline, "", delivery, _worst_delayed(network, outcome), _tone(outcome))


def cost_and_gain(network: Network, solution: Solution) -> str:
    loss, won = solution.damaged.loss or 0.0, solution.won_back or 0.0
    noise, cost = NEGLIGIBLE * solution.damaged.baseline, disaster_cost(network, solution.damaged)
    if not solution.recovered.plan:
        return cost
    if won <= noise:
        return prose([cost, tr("The plan wins nothing back.")])
    if loss <= noise or won > loss + noise:
        gain = tr("The plan saves {amount}.", amount=daily_money(network, won))
    elif won >= loss - noise:
        gain = tr("The plan wins back all of that.")
    else:
        amount = format_number(daily(network, won))
        gain = tr("The plan wins back {amount} of that ({share}).", amount=amount, share=format_percent(won / loss))
    return prose([cost, gain, _payback(network, solution)])


def disaster_cost(network: Network, outcome: Outcome) -> str:
    if (outcome.loss or 0.0) <= NEGLIGIBLE * outcome.baseline:
        return tr("The damage adds nothing to the cost of moving freight.")
    return tr("The disaster costs {amount}.", amount=daily_money(network, outcome.loss))


def payback_days(network: Network, solution: Solution) -> float | None:
    periods = solution.payback_periods
    return None if periods is None else periods * network.settings.period_days


def _payback(network: Network, solution: Solution) -> str:
    if not (days := payback_days(network, solution)):
        return ""
    if days < 1:
        return tr("It pays for itself in less than a day.")
    return tr("It pays for itself in {duration}.", duration=duration(days))


def duration(days: float) -> str:
    """Rounded up, so that it promises no more than is so."""
    if days > 3 * 365:
        return trn("{count} year", "{count} years", math.ceil(days / 365))
    return trn("{count} day", "{count} days", math.ceil(days - 1e-6))


def decision(network: Network, solution: Solution) -> str:
    """What to repair, and what it costs."""
    outcome, budget = solution.recovered, money(network, solution.scenario.budget)
    damaged = repairs_in(network, outcome)
    chosen = [repair for repair in damaged if repair.level > 0]
    if not damaged:
        return tr("No link is damaged, so there is nothing to repair.")
    if not chosen:
        if solution.scenario.budget == 0:
            return tr("With no budget, nothing can be repaired.")
        if (least := _smallest_repair(network, solution, damaged)) > solution.scenario.budget:
            text = mark("The budget of {budget} pays for no repair: the smallest costs {amount}.")
            return tr(text, budget=budget, amount=money(network, rounded_up(least)))
        return tr("Repair nothing: no useful repair was found within the budget of {budget}.", budget=budget)
    if len(chosen) <= MOST_NAMED:
        what = join(_repair(network, repair) for repair in chosen)
    else:
        what = _counted(chosen, damaged)
    if money(network, outcome.spent) == budget:
        return tr("Repair {what}, for the whole budget of {budget}.", what=what, budget=budget)
    return tr("Repair {what}, for {spent} of the {budget} available.", what=what, spent=outcome.spent, budget=budget)


def buys_nothing(network: Network, solution: Solution) -> bool:
    """Whether the budget is too small for any repair, so that there was no choice to make."""
    damaged, budget = repairs_in(network, solution.recovered), solution.scenario.budget
    if solution.recovered.plan or not damaged:
        return False
    return budget == 0 or _smallest_repair(network, solution, damaged) > budget


def _smallest_repair(network: Network, solution: Solution, damaged: Sequence[Repair]) -> float:
    """The cost of the cheapest step; 0 if some repair can be as small as one likes."""
    steps = solution.scenario.steps

    def step(repair: Repair) -> float:
        whole = any(network.links[key].whole_repair for key in repair.links)
        return repair.price if whole else repair.price / steps if steps else 0.0

    return min(map(step, damaged))


def _counted(chosen: Sequence[Repair], damaged: Sequence[Repair]) -> str:
    sections, every = any(repair.section for repair in damaged), len(chosen) == len(damaged)
    if every:
        text = mark("all {all} damaged sections") if sections else mark("all {all} damaged links")
    else:
        text = mark("{count} of the {all} damaged sections") if sections else mark("{count} of the {all} damaged links")
    what = tr(text, count=len(chosen), all=len(damaged))
    partly = sum(repair.level < 1 - NEGLIGIBLE for repair in chosen)
    return tr("{what} ({count} in part)", what=what, count=partly) if partly else what


def _repair(network: Network, repair: Repair) -> str:
    if repair.level >= 1 - NEGLIGIBLE:
        return tr("{link} in full", link=repair.name(network))
    return tr("{link} by {share}", link=repair.name(network), share=format_percent(repair.level))


def shortfall_sentences(network: Network, outcome: Outcome) -> list[str]:
    """How much does not arrive, and who misses it. Empty if all does."""
    if not outcome.stranded:
        return []
    amount = volume(network, sum(each.shortfall for each in outcome.service.values()))
    if (days := network.settings.period_days) != 1:  # beside costs by the day, it would be taken for a day's
        amount = tr("{volume} in {days} days", volume=amount, days=days)
    if outcome.delivered_share < NEGLIGIBLE:
        return [tr("No freight is delivered: all {volume} are stranded.", volume=amount)]
    share = format_value(1 - outcome.delivered_share, "share")
    sentences: list[str] = [tr("{share} of the freight ({volume}) is stranded.", share=share, volume=amount)]
    shares = {node: outcome.service[node].delivered / outcome.service[node].demand for node in outcome.cut_off}
    if none := [place_name(network, node) for node, share in shares.items() if share < NEGLIGIBLE]:
        sentences.append(tr("Cut off: {places}.", places=places(none)))
    some = [
        tr("{place} (gets {share})", place=place_name(network, node), share=format_percent(share))
        for node, share in shares.items()
        if share >= NEGLIGIBLE
    ]
    return [*sentences, tr("Short of freight: {places}.", places=places(some))] if some else sentences


def places(names: Sequence[str]) -> str:
    if len(names) <= MOST_NAMED + 1:
        return join(names)
    return join([*names[:MOST_NAMED], trn("{count} other", "{count} others", len(names) - MOST_NAMED)])


def _time_ratio(outcome: Outcome) -> float:
    return (outcome.total_time or 0.0) / outcome.baseline_time if outcome.baseline_time else 1.0


def _all_delivered(outcome: Outcome) -> str:
    ratio = _time_ratio(outcome)
    if not any(state.loss for state in outcome.links.values()):
        return tr("All freight is delivered.")
    if abs(ratio - 1) <= NEGLIGIBLE:
        return tr("All freight is delivered, and transport time is as before the disaster.")
    if ratio >= 3:
        return tr(
            "All freight gets through, but takes {ratio} times as long as before the disaster.", ratio=times(ratio)
        )
    share = format_percent(abs(ratio - 1), 1)
    if ratio > 1:
        return tr(
            "All freight is delivered, and transport time is {share} longer than before the disaster.", share=share
        )
    return tr("All freight is delivered, and transport time is {share} shorter than before the disaster.", share=share)


def _otherwise(outcome: Outcome, unrepaired: Outcome) -> str:
    if unrepaired.stranded:
        if abs(unrepaired.delivered_share - outcome.delivered_share) <= NEGLIGIBLE:
            return tr("The same amount would be stranded without repair.")
        share = format_value(1 - unrepaired.delivered_share, "share")
        return tr("Without repair, {share} of the freight would be stranded.", share=share)
    if outcome.stranded:
        return tr("Without repair, all freight would be sent.")
    if (ratio := _time_ratio(unrepaired)) >= 3:
        return tr("Without repair it would take {ratio} times as long as before.", ratio=times(ratio))
    return tr("Without repair it would be {share} longer.", share=format_percent(ratio - 1, 1)) if ratio > 1 else ""


def times(ratio: float) -> str:
    return format_number(ratio, 1 if ratio < 10 else 0)


def _worst_delayed(network: Network, outcome: Outcome) -> str:
    unit, short, delayed = isolated(network.settings.time_unit), set(outcome.cut_off), []
    for node in outcome.delayed[:MOST_NAMED]:
        if ((each := outcome.service[node]).delay or 0.0) >= NOTICEABLE_DELAY:
            now, usual = (format_number(time, digits=3) for time in (each.mean_time, each.usual_time))
            text = mark("{place} ({time} {unit}, usually {usual})")
            if node in short:  # the usual time of the part that arrives is not the one that the tables give
                text = mark("{place} ({ratio} times)")
            ratio = times(each.delay or 0.0)
            delayed.append(tr(text, place=place_name(network, node), time=now, unit=unit, usual=usual, ratio=ratio))
    return tr("Worst delayed: {places}.", places=join(delayed)) if delayed else ""


def _tone(outcome: Outcome) -> Tone:
    if outcome.stranded or outcome.crawling:
        return "error"
    total = max(_time_ratio(outcome), (outcome.value or 0.0) / outcome.baseline if outcome.baseline else 1.0)
    worst = max((each.delay or 1.0 for each in outcome.service.values()), default=1.0)
    if total >= BAD_TOTAL or worst >= BAD_DELAY:
        return "warning"
    return "good" if total <= GOOD_TOTAL and worst <= GOOD_DELAY and not is_above_one(outcome) else "info"


def is_above_one(outcome: Outcome) -> bool:
    """As it is shown, to three decimals."""
    return outcome.resilience >= 1.0005


def resilience_entry(outcome: Outcome) -> float | None:
    """None in place of the time aim's 0, which would make all stranded plans look alike."""
    return None if outcome.value is None else outcome.resilience


def resilience_hint(aim: Aim) -> str:
    if aim == "cost":
        return tr("The total cost of freight before the disaster, divided by that cost now. 1 is as good as before.")
    return tr(
        "Total transport time before the disaster, divided by that time now. "
        "1 is as good as before. There is no such figure while freight is stranded."
    )


def key_figures(network: Network, solution: Solution) -> list[KeyFigure]:
    """Four, the most important first."""
    outcome, budget = solution.recovered, solution.scenario.budget
    unit = isolated(network.settings.money_unit)
    spent = KeyFigure(
        tr("Cost of repairs"),
        format_number(outcome.spent),
        f"{unit}\n{tr('{share} of the budget', share=format_percent(round(outcome.spent / budget, 4)))}"
        if budget
        else unit,
    )
    share, unrepaired = (format_value(each.delivered_share, "share") for each in (outcome, solution.damaged))
    alert = outcome.stranded or bool(outcome.crawling)
    delivered = KeyFigure(tr("Freight delivered"), share, _without_repair(solution, unrepaired), alert)
    if outcome.aim == "cost" and is_damaged(solution):
        loss, otherwise = (_daily_loss(network, each) for each in (outcome, solution.damaged))
        note = f"{daily_unit(network)}\n{_without_repair(solution, otherwise)}".strip()
        days = payback_days(network, solution)
        payback = MISSING if days is None else tr("under a day") if days < 1 else duration(days)
        after = tr("after the works") if days else ""
        return [
            KeyFigure(tr("Loss that is left"), loss, note),
            spent,
            KeyFigure(tr("Payback"), payback, after),
            delivered,
        ]
    if outcome.value is None:
        least = solution.minimum_budget
        needed = format_number(least and rounded_up(least)), tr("ruled out by the pins") if least is None else unit
        stranded = format_number(sum(each.shortfall for each in outcome.service.values()))
        missing = KeyFigure(tr("Stranded"), stranded, isolated(network.settings.volume_unit), alert=True)
        return [delivered, KeyFigure(tr("Budget to serve all"), *needed), spent, missing]
    return [_resilience(solution), _total_time(network, solution), spent, delivered]


def _daily_loss(network: Network, outcome: Outcome) -> str:
    loss = outcome.loss or 0.0
    return format_number(daily(network, loss) if abs(loss) > NEGLIGIBLE * outcome.baseline else 0.0)


def _without_repair(solution: Solution, figure: str) -> str:
    return tr("{figure} without repair", figure=figure) if solution.recovered.plan else ""


def _resilience(solution: Solution) -> KeyFigure:
    outcome, damaged = solution.recovered, solution.damaged
    note = _without_repair(solution, format_value(damaged.resilience, "ratio"))
    note = tr("stranded without repair") if damaged.value is None else note
    return KeyFigure(
        tr("Resilience"), format_value(outcome.resilience, "ratio"), note, hint=resilience_hint(outcome.aim)
    )


def _total_time(network: Network, solution: Solution) -> KeyFigure:
    outcome, unit = solution.recovered, total_time_unit(network)
    before = tr("{figure} before", figure=outcome.baseline_time) if is_damaged(solution) else ""
    hint = tr("The travel times of all freight, added up.")
    return KeyFigure(
        tr("Transport time"), format_number(outcome.delivered_time), f"{unit}\n{before}".strip(), hint=hint
    )
