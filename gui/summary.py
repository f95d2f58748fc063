"""A result in plain sentences, the same in the window and in the PDF. All of it is plain text, never HTML."""

import math
import unicodedata
from collections.abc import Sequence

from PySide6.QtCore import QCoreApplication

from engine.formats.result_tables import damaged_links
from engine.language.numbers import decimals_for, format_amount, format_number, format_percent, rounded_up
from engine.model.network import Network
from engine.model.results import Baseline, Effect, Explanation, LinkState, Outcome, Solution
from engine.model.scenario import Behaviour

LEFT_TO_RIGHT = "\u200e"  # an invisible mark
MOST_NAMED = 3
NEGLIGIBLE = 1e-6  # a smaller share of a time or a volume is the solver's rounding


def tr(text: str) -> str:
    return QCoreApplication.translate("summary", text)


def decision(network: Network, solution: Solution) -> str:
    """What to repair, and what it costs."""
    outcome, budget = solution.recovered, solution.scenario.budget
    damaged = damaged_links(outcome)
    levels = {link: outcome.links[link].repair for link in damaged if outcome.links[link].repair > 0}
    if not damaged:
        return tr("No link is damaged, so there is nothing to repair.")
    if not levels:
        if budget == 0:
            return tr("With no budget, nothing can be repaired.")
        text = tr("Repair nothing: no useful repair was found within the budget of {0}.")
        if outcome.status == "stranded":
            text = tr("No repair within the budget of {0} gets more freight delivered.")
        return text.format(money(network, budget))
    if len(levels) <= MOST_NAMED:
        what = join([_repair(network, link, level) for link, level in levels.items()])
    else:
        text = tr("all {1} damaged links") if len(levels) == len(damaged) else tr("{0} of the {1} damaged links")
        what = text.format(format_number(len(levels)), format_number(len(damaged)))
    if outcome.spent >= budget * (1 - NEGLIGIBLE) and money(network, outcome.spent) == money(network, budget):
        return tr("Repair {0}, for the whole budget of {1}.").format(what, money(network, budget))
    return tr("Repair {0}, for {1} of the {2} available.").format(
        what, format_number(outcome.spent), money(network, budget)
    )


def effect(network: Network, solution: Solution) -> str:
    """How much service comes back, and who is still cut off."""
    outcome, damaged = solution.recovered, solution.damaged
    if outcome.status == "stranded":
        return f"{shortfall(network, outcome)} {least_budget(network, solution)}"
    if not any(solution.scenario.losses.values()):
        return tr("All freight is delivered.")
    served = tr("All freight is delivered, and transport time is {0}.").format(_against_normal(outcome))
    if not outcome.plan:
        return served
    if damaged.status == "stranded":
        otherwise = tr("Without repair, {0} of the freight would be stranded.")
        return f"{served} {otherwise.format(freight_share(1 - damaged.delivered_share))}"
    return f"{served} {tr('Without repair it would be {0}.').format(_against_normal(damaged))}"


def shortfall(network: Network, outcome: Outcome) -> str:
    """How much is stranded, and where it was bound."""
    short = short_destinations(outcome)
    names = [isolated(network.nodes[node].label) for node in short[: MOST_NAMED + 1]]
    if len(short) > MOST_NAMED + 1:
        names[MOST_NAMED:] = [tr("{0} other destinations").format(format_number(len(short) - MOST_NAMED))]
    volume = format_amount(sum(each.shortfall for each in outcome.service.values()), network.settings.volume_unit)
    if outcome.delivered_share < NEGLIGIBLE:
        return tr("No freight can be delivered: all {0} are stranded.").format(volume)
    text = tr("Only {0} of the freight can be delivered: {1} bound for {2} are stranded.")
    return text.format(freight_share(outcome.delivered_share), volume, join(names))


def short_destinations(outcome: Outcome) -> list[str]:
    """Those that do not get all their freight, the largest shortfall first."""
    if outcome.status == "served":
        return []
    nodes = sorted(outcome.service, key=lambda node: -outcome.service[node].shortfall)
    return [
        node for node in nodes if outcome.service[node].shortfall > NEGLIGIBLE * outcome.service[nodes[0]].shortfall
    ]


def least_budget(network: Network, solution: Solution) -> str:
    least = solution.minimum_budget
    if least is None:
        return tr("With the pinned repairs as they are, no budget can serve all demand.")
    if least <= 0:
        return tr("All demand can be served without any repair.")
    return tr("Serving all demand takes a budget of at least {0}.").format(money(network, rounded_up(least)))


def proof(solution: Solution) -> str:
    """Empty until the plan has been checked."""
    if solution.proof is None or solution.recovered.status == "stranded":
        return ""
    room = solution.room_for_improvement
    if room is None:
        return tr("The check reached no bound, so nothing is proven about better plans.")
    text = tr("Proven: no plan can cut transport time by more than {0} further.")
    if solution.scenario.pins:
        text = tr("Proven: with these pinned repairs, no plan can cut transport time by more than {0} further.")
    sentence = text.format(format_percent(math.ceil(room * 10_000) / 10_000, 2))  # rounded up, so that it stays true
    return sentence if solution.proof.closed else f"{sentence} {tr('A longer check may narrow this.')}"


def further_budget(network: Network, solution: Solution) -> str:
    """What 10 % more money would buy. Empty until the plan has been explained."""
    if solution.explanation is None or solution.scenario.budget == 0:
        return ""
    now, then = solution.recovered, solution.explanation.with_larger_budget
    more = tr("A further 10 % of budget ({0})").format(
        money(network, solution.explanation.larger_budget - solution.scenario.budget)
    )
    if now.total_time is None and then.total_time is not None:
        return tr("{0} would get all freight delivered.").format(more)
    if now.total_time is None and then.delivered_share > now.delivered_share + NEGLIGIBLE:
        shares = freight_share(now.delivered_share), freight_share(then.delivered_share)
        return tr("{0} would raise deliveries from {1} to {2} of demand.").format(more, *shares)
    if now.total_time and then.total_time is not None and then.total_time < now.total_time * (1 - NEGLIGIBLE):
        saved = now.total_time - then.total_time
        share, time = format_percent(saved / now.total_time, 1), format_amount(saved, total_time_unit(network))
        return tr("{0} would cut transport time by another {1}, or {2}.").format(more, share, time)
    return tr("{0} was not found to buy any improvement.").format(more)


def if_dropped(outcome: Outcome, explanation: Explanation) -> dict[str, str]:
    """By link, for a table: the total time added by dropping its repair, or the freight that this would strand."""
    time = outcome.total_time or 0.0
    added = [effect.total_time - time for effect in explanation.without.values() if effect.total_time]
    decimals = decimals_for(each for each in added if abs(each) > NEGLIGIBLE * time)
    return {link: _lost(outcome, effect, decimals) for link, effect in explanation.without.items()}


def _lost(outcome: Outcome, without: Effect, decimals: int) -> str:
    if outcome.total_time is not None and without.total_time is not None:
        lost = without.total_time - outcome.total_time
        return signed(lost if abs(lost) > NEGLIGIBLE * outcome.total_time else 0.0, decimals)
    lost = outcome.delivered_share - without.delivered_share
    if outcome.total_time is not None:
        return tr("strands {0}").format(freight_share(lost))
    return tr("strands {0} more").format(freight_share(lost)) if lost > NEGLIGIBLE else tr("strands no more")


def warnings(solution: Solution) -> list[str]:
    found = [tr("The search was stopped early. This is the best plan it had found.")] if solution.stopped else []
    compared = [(baseline_name(kind), outcome) for kind, outcome in solution.baselines.items()]
    text = tr("The traffic under '{0}' did not converge (relative gap {1}); its figures are approximate.")
    for name, outcome in (*compared, *solution.alternatives.items()):
        if not outcome.converged:
            found.append(text.format(name, format_number(outcome.gap)))
    return [*solution.notes, *found]


def behaviour_name(behaviour: Behaviour) -> str:
    return tr("Carriers are coordinated") if behaviour == "so" else tr("Carriers choose their own routes")


def baseline_name(kind: Baseline) -> str:
    return {
        "no_repair": tr("No repair"),
        "even": tr("Money spread evenly"),
        "single_level_time": tr("Least time, ignoring carriers' choices"),
        "single_level_flow": tr("Most flow, ignoring carriers' choices"),
    }[kind]


def link_name(network: Network, key: str) -> str:
    """Its name, or else its id and its ends."""
    link = network.links[key]
    if link.name:
        return isolated(link.name)
    start, end = (isolated(network.nodes[node].label) for node in (link.start, link.end))
    text = tr("link {0} (between {1} and {2})") if link.two_way else tr("link {0} ({1} to {2})")
    return text.format(isolated(key), start, end)


def freight(state: LinkState) -> float:
    """On a link, in both directions together."""
    return state.flow + (state.flow_back or 0.0)


def total_time_unit(network: Network) -> str:
    return f"{network.settings.volume_unit} × {network.settings.time_unit}"


def money(network: Network, value: float) -> str:
    return format_amount(value, isolated(network.settings.money_unit))


def freight_share(share: float) -> str:
    """To a tenth of a percent, so that what is delivered and what is stranded add up."""
    return format_percent(share, 0 if round(share, 3) == round(share, 2) else 1)


def resilience(outcome: Outcome) -> str:
    return format_number(outcome.resilience, 3 if outcome.resilience else 0)


def signed(value: float, decimals: int | None = None) -> str:
    return "+" * (value > 0) + format_number(value, decimals)


def signed_percent(share: float) -> str:
    share = share if abs(share) > NEGLIGIBLE else 0.0
    return f"+{format_percent(share, 1)}" if share > 0 else format_percent(share, 1)


def join(names: Sequence[str]) -> str:
    return tr("{0} and {1}").format(", ".join(names[:-1]), names[-1]) if len(names) > 1 else "".join(names)


def isolated(name: str) -> str:
    """A name for use in a sentence. One in a right-to-left script would otherwise swap places with what follows it."""
    name = " ".join(name.split())
    return f"{LEFT_TO_RIGHT}{name}{LEFT_TO_RIGHT}" if has_right_to_left(name) else name


def has_right_to_left(text: str) -> bool:
    return not text.isascii() and any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in text)


def _repair(network: Network, link: str, level: float) -> str:
    if level >= 1 - NEGLIGIBLE:
        return tr("{0} in full").format(link_name(network, link))
    return tr("{0} by {1}").format(link_name(network, link), format_percent(level))


def _against_normal(outcome: Outcome) -> str:
    change = (outcome.total_time or 0.0) / outcome.baseline_time - 1 if outcome.baseline_time else 0.0
    if abs(change) <= NEGLIGIBLE:
        return tr("as before the disaster")
    text = tr("{0} longer than before the disaster") if change > 0 else tr("{0} shorter than before the disaster")
    return text.format(format_percent(abs(change), 1))
