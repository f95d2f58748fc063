"""The states of one scenario that are set side by side, and the units that their figures are in."""

from dataclasses import dataclass, replace

from engine.language.numbers import format_amount
from engine.language.text import tr
from engine.model.errors import InputError
from engine.model.network import Network
from engine.model.project import Project
from engine.model.results import Outcome, Solution
from engine.model.roads import with_sections
from engine.model.scenario import Aim, Plan, Scenario
from engine.presentation.words import isolated, total_time_unit


@dataclass(frozen=True)
class State:
    ending: str  # of its columns' keys in files
    title: str  # for people; empty if it is the only one
    outcome: Outcome


def states_of(solution: Solution) -> list[State]:
    """In order of time. The last is the one that the plan leaves."""
    return [
        State("_before", tr("Before"), solution.before),
        State("_no_repair", tr("No repair"), solution.damaged),
        State("", tr("With the plan"), solution.recovered),
    ]


def distinct_states(solution: Solution) -> list[State]:
    """Without those that only repeat another."""
    if not is_damaged(solution):
        return only_state(solution.recovered)
    return states_of(solution)[: 3 if solution.recovered.plan else 2]


def only_state(outcome: Outcome) -> list[State]:
    return [State("", "", outcome)]


def is_damaged(solution: Solution) -> bool:
    return any(solution.scenario.losses.values())


def exportable(project: Project, solution: Solution) -> Solution:
    """The solution under its scenario's present name, without the scores of own plans that were edited since.

    Raises InputError if it is outdated.
    """
    owners = (scenario for scenario in project.scenarios if project.solutions.get(scenario.name) is solution)
    scenario = next(owners, solution.scenario)
    if not solution.is_current(project.network, scenario):
        raise InputError(tr("The plan is outdated, because its inputs have changed. Solve again to export it."))
    in_force = {
        name: {link: level for link, level in by_link(project.network, scenario, plan).items() if level > 0}
        for name, plan in scenario.plans.items()
    }
    alternatives = {name: each for name, each in solution.alternatives.items() if each.plan == in_force.get(name)}
    return replace(solution, scenario=scenario, alternatives=alternatives)


def by_link(network: Network, scenario: Scenario, levels: Plan) -> Plan:
    """Pins or an own plan as they take effect: on damaged links, each of which sets the level of its section."""
    given = {link: level for link, level in levels.items() if scenario.losses.get(link) and link in network.links}
    return {link: level for link, level in with_sections(network, given).items() if scenario.losses.get(link)}


def daily(network: Network, cost: float | None) -> float | None:
    """Costs are for the period that demand covers; people are always given them by the day."""
    return None if cost is None else cost / network.settings.period_days


def daily_unit(network: Network) -> str:
    return tr("{unit} a day", unit=isolated(network.settings.money_unit))


def daily_money(network: Network, cost: float | None) -> str:
    return tr("{amount} a day", amount=format_amount(daily(network, cost), isolated(network.settings.money_unit)))


def value_unit(network: Network, aim: Aim) -> str:
    """Of what the search minimises, for the whole period."""
    if aim == "time":
        return total_time_unit(network)
    return daily_unit(network) if network.settings.period_days == 1 else network.settings.money_unit


def value_text(network: Network, aim: Aim, value: float) -> str:
    """An amount of what the aim minimises."""
    return daily_money(network, value) if aim == "cost" else format_amount(value, total_time_unit(network))
