"""What a reader should know before relying on the figures."""

from collections import Counter

from engine.language.numbers import format_number
from engine.language.text import join, mark, prose, retranslated, tr
from engine.model.network import Network
from engine.model.project import Project
from engine.model.results import Outcome, Solution
from engine.model.scenario import Scenario
from engine.presentation.plans import repairs
from engine.presentation.plans.answer import is_above_one, places, times
from engine.presentation.plans.comparison import breaks_pins, compared_plans
from engine.presentation.plans.grounds import sensitivity
from engine.presentation.plans.states import daily_money
from engine.presentation.words import NEGLIGIBLE, baseline_name, money, place_name
from engine.recovery.budget import affordable

SLOW_PAYBACK_DAYS = 10 * 365
_WORTH_SWITCHING = 1e-4  # of the total time or cost

_TRAFFIC_VALUES = {
    "capacity": mark("capacity"),
    "free_flow_time": mark("travel time"),
    "cost": mark("haulage cost"),
    "background_flow": mark("other traffic"),
}


def warnings(network: Network, solution: Solution) -> list[str]:
    found = [*map(retranslated, solution.warnings)]
    if solution.stopped:
        found.append(tr("The search was stopped early. This is the best plan it had found."))
    compared = [(baseline_name(kind, outcome.aim), outcome) for kind, outcome in solution.baselines.items()]
    found += (unconverged(name, outcome) for name, outcome in (*compared, *solution.alternatives.items()))
    found += _bettered(network, solution), crawling(network, solution.recovered), _slow_paybacks(network, solution)
    return list(filter(None, found))


def unconverged(name: str, outcome: Outcome) -> str:
    text = mark("The traffic under '{plan}' did not converge (relative gap {gap}); its figures are approximate.")
    return "" if outcome.converged else tr(text, plan=name, gap=format_number(outcome.gap, digits=2))


def crawling(network: Network, outcome: Outcome) -> str:
    """Empty unless some trip takes ten times its usual time."""
    slowest = [
        tr(
            "{place} ({ratio} times)",
            place=place_name(network, node),
            ratio=times(outcome.service[node].worst_delay or 0),
        )
        for node in outcome.crawling
    ]
    text = mark("Trips to {places} take ten times their usual time or more. Such a route is open in name only.")
    return tr(text, places=places(slowest)) if slowest else ""


def _bettered(network: Network, solution: Solution) -> str:
    """A search is no proof, so a plan that it is compared with can turn out better."""
    scenario, better = solution.scenario, list[tuple[Outcome, str]]()
    for plan in compared_plans(network, solution)[1:]:
        if (outcome := plan.outcome) and outcome.beats(solution.recovered, by=_WORTH_SWITCHING):
            free = (level * scenario.steps for link, level in outcome.plan.items() if link not in scenario.pins)
            in_steps = all(abs(steps - round(steps)) < NEGLIGIBLE for steps in free)
            if in_steps and affordable(outcome.spent, scenario.budget) and not breaks_pins(scenario, outcome):
                better.append((outcome, plan.title))
    text = mark("'{plan}' is within the budget and does better than this plan. Use it, or search with more effort.")
    return tr(text, plan=min(better, key=lambda each: each[0].rank)[1]) if better else ""


def _slow_paybacks(network: Network, solution: Solution) -> str:
    chosen = [repair for repair in repairs.repairs_in(network, solution.recovered) if repair.spent > 0]
    slow = [each for each in chosen if (repairs.payback_days(network, solution, each) or 0.0) > SLOW_PAYBACK_DAYS]
    text = mark("Judged by freight alone, {amount} goes to repairs that each take over ten years to pay back: {links}.")
    amount = money(network, sum(repair.spent for repair in slow))
    return tr(text, amount=amount, links=repairs.named(network, slow)) if slow else ""


def above_one(network: Network, outcome: Outcome, before: Outcome | None) -> str:
    """Why resilience is above 1, if it is."""
    if not is_above_one(outcome):
        return ""
    braess = tr(
        "Resilience is above 1 because carriers who choose their own routes can crowd a link so that all of them lose. "
        "Damage to that link then helps (Braess's paradox). Managing its traffic would do the same."
    )
    if outcome.aim == "cost":
        return braess
    timed = tr("Resilience is above 1 because it counts time alone: some freight now takes quicker but dearer routes.")
    if before is None:
        return timed
    extra = (outcome.generalised_cost or 0.0) - (before.generalised_cost or 0.0)
    if extra < -NEGLIGIBLE * (before.generalised_cost or 0.0):
        return braess
    text = mark("This is no gain: carriers pay {amount} more than before, time included. The cost aim counts both.")
    return prose([timed, tr(text, amount=money(network, max(extra, 0.0)))])


def qualifications(project: Project, solution: Solution) -> list[str]:
    """What the answer rests on, and what could be misread in it."""
    network = project.network
    found = above_one(network, solution.recovered, solution.before), sensitivity(network, solution)
    return [*filter(None, found), *illustrative(project, solution)]


def illustrative(project: Project, solution: Solution) -> list[str]:
    """Which figures rest on values that the program supplied, and not the analyst."""
    network, outcome = project.network, solution.recovered
    found = illustrative_values(network, solution.scenario)
    if outcome.shortfall_assumed:
        found.append(_weighed_shortfall_cost(network, solution))
    return [*found, *map(retranslated, project.assumptions)]


def illustrative_values(network: Network, scenario: Scenario) -> list[str]:
    return list(filter(None, [_illustrative_repairs(network, scenario), illustrative_traffic(network)]))


def _illustrative_repairs(network: Network, scenario: Scenario) -> str:
    damaged = [network.links[key] for key, loss in scenario.losses.items() if loss > 0]
    count = sum("repair_cost" in link.assumed for link in damaged)
    text = mark("The cost of repairs rests on illustrative values for {count} of the {all} damaged links.")
    return tr(text, count=count, all=len(damaged)) if count else ""


def illustrative_traffic(network: Network) -> str:
    links = [link for link in network.links.values() if not _TRAFFIC_VALUES.keys().isdisjoint(link.assumed)]
    counts = Counter(name for link in links for name in link.assumed)
    values = [
        tr(text) if counts[name] == len(links) else tr("{value} (on {count})", value=tr(text), count=counts[name])
        for name, text in _TRAFFIC_VALUES.items()
        if counts[name]
    ]
    text = mark("Flows, times and losses rest on illustrative values of {values} for {count} of the {all} links.")
    return tr(text, count=len(links), all=len(network.links), values=join(values)) if links else ""


def starting_shortfall_cost(network: Network, cost: float | None) -> str:
    text = mark("Freight that is not sent is valued at {amount} each, Portmend's starting shortfall cost.")
    return tr(text, amount=money(network, cost))


def _weighed_shortfall_cost(network: Network, solution: Solution) -> str:
    damaged, text = solution.damaged, starting_shortfall_cost(network, solution.recovered.shortfall_cost)
    if not (damaged.stranded or solution.recovered.stranded):
        return prose([text, tr("No figure here depends on it, since all freight is sent.")])
    weight = mark("Without repair that comes to {amount}, less the haulage and time that it saves.")
    return prose([text, tr(weight, amount=daily_money(network, damaged.unsent_cost))])
