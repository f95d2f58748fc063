"""Sentences on how firm the answer is: its proof, more money, reconnecting everyone, and the shortfall cost."""

import math

from engine.language.numbers import format_percent, rounded_up
from engine.language.text import mark, prose, tr
from engine.model.network import Network
from engine.model.results import Measured, ShortfallTrial, Solution
from engine.model.scenario import Plan
from engine.presentation.plans.answer import buys_nothing
from engine.presentation.plans.repairs import named, repairs_of
from engine.presentation.plans.states import daily_money, is_damaged, value_text
from engine.presentation.tables import format_value
from engine.presentation.words import NEGLIGIBLE, money

_LEVEL_NOISE = 0.005  # a smaller change in a repair level is not worth a mention


def proof(network: Network, solution: Solution) -> str:
    """Empty until the plan has been checked. Shares are rounded up, so that the claim stays true."""
    outcome, room, margin = solution.recovered, solution.room_for_improvement, solution.proof_margin
    if solution.proof is None or outcome.value is None:
        return ""
    if room is None:
        return tr("The check reached no bound, so nothing is proven about better plans.")
    if solution.proves_nothing:
        claim = tr(
            "The check proves nothing: by its bound, a plan within this budget might win back all the remaining loss."
        )
    elif margin is None:
        share = format_percent(math.ceil(room * 10_000) / 10_000, 2)
        claim = tr(
            "Proven: no loss is left, and no plan within this budget does more than {share} better.", share=share
        )
    else:
        days = network.settings.period_days if outcome.aim == "cost" else 1.0
        claim = tr(
            "Proven: no plan within this budget can win back more than {share} of the remaining loss, or {amount}.",
            share=format_value(math.ceil(margin * 1000) / 1000, "share"),
            amount=value_text(network, outcome.aim, rounded_up(room * outcome.value / days) * days),
        )
    pinned = tr("This takes the pinned repairs as given.") if solution.scenario.pins else ""
    longer = "" if solution.proof.closed else tr("A longer check may narrow this.")
    return prose([claim, pinned, longer])


def quality(network: Network, solution: Solution) -> str:
    """The proof, or why there is none."""
    if solution.recovered.value is None and solution.minimum_budget_bound is not None:
        return tr("No plan was found within this budget that serves all demand.")
    if solution.recovered.value is None:
        return tr("This budget cannot serve all demand. The plan delivers as much as it can, and then saves time.")
    if buys_nothing(network, solution):
        return ""
    unchecked = tr("This is the best plan that the search found. How far it could be improved has not been checked.")
    return proof(network, solution) or unchecked


def reconnection(network: Network, solution: Solution) -> str:
    """What it takes to let all freight through. Empty if nobody was cut off."""
    least, outcome = solution.minimum_budget, solution.recovered
    if not (outcome.stranded or solution.damaged.stranded):
        return ""
    if least is None:
        if solution.scenario.pins:
            return tr("With the pinned repairs as they are, no budget can serve all demand.")
        return tr("No budget can serve all demand, since even the undamaged network cannot.")
    found, bound = solution.explanation, solution.minimum_budget_bound
    more = found.to_reconnect if found else None
    too_dear = tr("The stranded freight could get through, but its journey would cost more than its shortfall cost.")
    if least <= 0 or more == 0:
        return too_dear if outcome.stranded else ""
    text = mark("Reconnecting everyone takes a budget of at least {amount}.")
    if bound is not None:
        text = mark("A budget of {amount} is enough to reconnect everyone, and none below {bound} is.")
    sentences = [tr(text, amount=money(network, rounded_up(least)), bound=money(network, bound))]
    if outcome.stranded and least <= solution.scenario.budget:
        sentences.append(tr("This budget would allow it; raise a place's shortfall cost to give it priority."))
    if found and outcome.stranded and more and outcome.spent:
        text = mark("On top of this plan it takes {amount}.")
        if found.to_reconnect_bound is not None:
            text = mark("On top of this plan it takes at most {amount}.")
        sentences.append(tr(text, amount=money(network, rounded_up(more))))
    if _is_token(solution):
        sentences.append(tr("This plan gets all freight through for less, but only by overloading a reopened link."))
    return prose(sentences)


def leaves_out(solution: Solution) -> bool:
    """Whether someone is still to be reconnected."""
    return solution.recovered.stranded or _is_token(solution)


def _is_token(solution: Solution) -> bool:
    """Under the cost aim and soft capacities, freight crosses a link that is too narrow to count as serving it."""
    least, outcome = solution.minimum_budget, solution.recovered
    if least is None or outcome.aim != "cost" or outcome.stranded:
        return False
    bound = least if solution.minimum_budget_bound is None else solution.minimum_budget_bound
    return outcome.spent < bound * (1 - 1e-4)


def unspent(network: Network, solution: Solution) -> str:
    left = solution.scenario.budget - solution.recovered.spent
    if left <= 0.001 * solution.scenario.budget or solution.stopped or not is_damaged(solution):
        return ""
    if buys_nothing(network, solution):
        return ""
    if all(state.repair >= 1 for state in solution.recovered.links.values() if state.loss > 0):
        return tr("The plan repairs everything, and leaves {amount} unspent.", amount=money(network, left))
    text = mark("The plan leaves {amount} unspent, since no further repair within that sum was found to help.")
    return tr(text, amount=money(network, left))


def further_budget(network: Network, solution: Solution) -> str:
    """What 10 % more money would buy, on top of the plan and from the start. Empty until the plan is explained."""
    found, now, budget = solution.explanation, solution.recovered, solution.scenario.budget
    if found is None or budget == 0:
        return ""
    more, sentences = money(network, found.larger_budget - budget), list[str]()
    afresh = found.with_larger_budget.beats(now) and (found.larger_changes_plan or found.top_up is None)
    if found.top_up and found.top_up.beats(now):
        what = _increases(network, solution, now.plan, found.top_up_plan, 0.0)
        sentences += (
            tr("A further 10 % of budget ({amount}) would go to {what}.", amount=more, what=what),
            _gain(network, solution, found.top_up),
        )
    elif found.top_up or not afresh:
        sentences.append(
            tr("A further 10 % of budget ({amount}) was not found to add anything to this plan.", amount=more)
        )
    if afresh:
        larger = money(network, found.larger_budget)
        sentences.append(tr("With {amount} from the start, another plan would be better.", amount=larger))
        sentences += _changes(network, solution, found.larger_plan), _gain(network, solution, found.with_larger_budget)
    return prose(sentences)


def _gain(network: Network, solution: Solution, then: Measured) -> str:
    now = solution.recovered
    if now.value is None and then.value is not None:
        return tr("That would get all freight delivered.")
    if now.value is None and then.delivered_share > now.delivered_share + NEGLIGIBLE:
        old, new = (format_value(each.delivered_share, "share") for each in (now, then))
        return tr("That would raise deliveries from {old} to {new} of the freight.", old=old, new=new)
    saved = now.rank[1] - then.rank[1]
    if now.aim == "cost":
        return tr("That would win back {amount} more than this plan.", amount=daily_money(network, saved))
    share, time = format_percent(saved / now.rank[1], 1), value_text(network, "time", saved)
    return tr("That would cut this plan's transport time by {share}, or {time}.", share=share, time=time)


def _increases(network: Network, solution: Solution, old: Plan, new: Plan, least: float = _LEVEL_NOISE) -> str:
    """The repairs that `new` takes further than `old`, the dearest change first."""
    added = {link: level - old.get(link, 0.0) for link, level in new.items()}
    repairs = repairs_of(network, solution.scenario.losses, added)
    return named(network, [repair for repair in repairs if repair.level > least + NEGLIGIBLE], most=2)


def _changes(network: Network, solution: Solution, other: Plan) -> str:
    plan = solution.recovered.plan
    more, less = _increases(network, solution, plan, other), _increases(network, solution, other, plan)
    if more and less:
        return tr("It moves money from {less} to {more}.", less=less, more=more)
    if less:
        return tr("It spends less on {less}.", less=less)
    return tr("It spends more on {more}.", more=more) if more else ""


def sensitivity(network: Network, solution: Solution) -> str:
    """Whether the plan changes at a third and at three times the shortfall cost. Empty until that has been tried."""
    trials = solution.explanation.shortfall_trials if solution.explanation else ()
    if buys_nothing(network, solution):
        return ""
    if trials and not any(trial.changes_plan for trial in trials):
        return tr("The plan stays the same at a third and at three times the shortfall cost.")
    return prose(_trial(network, solution, trial) for trial in trials)


def _trial(network: Network, solution: Solution, trial: ShortfallTrial) -> str:
    if not trial.changes_plan:
        if trial.factor < 1:
            return tr("At a third of the shortfall cost, the plan stays the same.")
        return tr("At three times the shortfall cost, the plan stays the same.")
    amount = daily_money(network, trial.present.rank[1] - trial.effect.rank[1])
    text = mark("At three times the shortfall cost, another plan is better by {amount}.")
    if trial.factor < 1:
        text = mark("At a third of the shortfall cost, another plan is better by {amount}.")
    return prose([tr(text, amount=amount), _changes(network, solution, trial.plan)])
