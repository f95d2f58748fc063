"""Edits of a project. Each returns a new project, in which what did not change is the same object."""

from collections.abc import Callable, Collection, Container, Iterable, Mapping
from dataclasses import replace
from itertools import count
from typing import Any

from engine.language.text import mark, tr
from engine.model.errors import InputError
from engine.model.network import Item, Link, Network, Node, Pair, by_id
from engine.model.project import Project
from engine.model.results import Solution
from engine.model.scenario import Scenario
from engine.model.schedule import Schedule

Changes = Mapping[str, Mapping[str, Any]]  # new values by field, for each id


def fresh_name(taken: Container[str], stem: str = "", first: int = 1) -> str:
    """The first of 'stem 1', 'stem 2', ... that is free; with no stem, a bare number."""
    return next(name for number in count(first) if (name := f"{stem} {number}".strip()) not in taken)


def put(project: Project, nodes: Iterable[Node] = (), links: Iterable[Link] = ()) -> Project:
    """Add these items, or replace those with the same ids."""
    network, new_nodes, new_links = project.network, by_id(nodes), by_id(links)
    changed = replace(
        network,
        nodes={**network.nodes, **new_nodes} if new_nodes else network.nodes,
        links={**network.links, **new_links} if new_links else network.links,
    )
    return replace(project, network=changed)


def change_nodes(project: Project, ids: Iterable[str], **values: Any) -> Project:
    return update_nodes(project, dict.fromkeys(ids, values))


def change_links(project: Project, ids: Iterable[str], **values: Any) -> Project:
    return update_links(project, dict.fromkeys(ids, values))


def change_settings(project: Project, **values: Any) -> Project:
    network = project.network
    return replace(project, network=replace(network, settings=replace(network.settings, **values)))


def set_demand(project: Project, volumes: Mapping[Pair, float | None]) -> Project:
    """Set the volume of each pair; None removes the pair."""
    demand = _merged(project.network.demand, volumes)
    costs = {pair: cost for pair, cost in project.network.shortfall_costs.items() if pair in demand}
    return replace(project, network=replace(project.network, demand=demand, shortfall_costs=costs))


def set_shortfall_costs(project: Project, costs: Mapping[Pair, float | None]) -> Project:
    """Give trips their own shortfall cost; None gives a trip its destination's again."""
    network = project.network
    return replace(project, network=replace(network, shortfall_costs=_merged(network.shortfall_costs, costs)))


def _merged(old: Mapping[Pair, float], new: Mapping[Pair, float | None]) -> dict[Pair, float]:
    return {pair: value for pair, value in {**old, **new}.items() if value is not None}


def _moved(values: Mapping[Pair, float], after: Callable[[Pair], Pair | None]) -> dict[Pair, float]:
    """Values by trip, after trips got other ends or, where `after` gives None, were removed."""
    return {new: value for pair, value in values.items() if (new := after(pair))}


def _trips(network: Network, after: Callable[[Pair], Pair | None]) -> dict[str, Any]:
    return {"demand": _moved(network.demand, after), "shortfall_costs": _moved(network.shortfall_costs, after)}


def remove(project: Project, nodes: Collection[str] = (), links: Collection[str] = ()) -> Project:
    """Remove items, with the links and demand of removed nodes and every mention in scenarios and hazards."""
    network, nodes, links = project.network, set(nodes), set(links)
    links.update(link.id for link in network.links.values() if link.start in nodes or link.end in nodes)
    changed = replace(network, links={key: link for key, link in network.links.items() if key not in links})
    if nodes:
        changed = replace(
            changed,
            nodes={key: node for key, node in network.nodes.items() if key not in nodes},
            **_trips(network, lambda pair: pair if nodes.isdisjoint(pair) else None),
        )
    return replace(project, network=changed, **_mentions(project, dict.fromkeys(links)))


def update_nodes(project: Project, changes: Changes) -> Project:
    """Give each node its own new values. Links and demand follow a new id."""
    network, renamed = project.network, _renamed(changes)
    nodes = _updated(network.nodes, changes)
    if not renamed:
        return replace(project, network=replace(network, nodes=nodes))

    def follow(node: str) -> str:
        return renamed.get(node, node)

    links = by_id(
        replace(link, start=follow(link.start), end=follow(link.end))
        if link.start in renamed or link.end in renamed
        else link
        for link in network.links.values()
    )
    trips = _trips(network, lambda pair: (follow(pair[0]), follow(pair[1])))
    return replace(project, network=replace(network, nodes=nodes, links=links, **trips))


def update_links(project: Project, changes: Changes) -> Project:
    """Give each link its own new values, which are then no longer assumed. Scenarios and hazards follow a new id."""
    links = project.network.links
    changes = {key: _confirmed(links[key], values) for key, values in changes.items()}
    network, renamed = replace(project.network, links=_updated(project.network.links, changes)), _renamed(changes)
    return replace(project, network=network, **(_mentions(project, renamed) if renamed else {}))


def _confirmed(link: Link, values: Mapping[str, Any]) -> Mapping[str, Any]:
    """`values` may name those of its own that are assumed."""
    if not link.assumed:
        return values
    kept = (name for name in link.assumed if name not in values)
    return {**values, "assumed": tuple(dict.fromkeys((*kept, *values.get("assumed", ()))))}


def update_demand(project: Project, changes: Mapping[Pair, tuple[Pair, float]]) -> Project:
    """Give rows of demand another pair or volume, in their places."""
    demand: dict[Pair, float] = {}
    for row in project.network.demand.items():
        pair, volume = changes.get(row[0], row)
        if pair in demand:
            text = mark("There is already demand from {origin} to {destination}; change that row instead.")
            raise InputError(tr(text, origin=pair[0], destination=pair[1]))
        demand[pair] = volume
    costs = _moved(project.network.shortfall_costs, lambda pair: changes[pair][0] if pair in changes else pair)
    return replace(project, network=replace(project.network, demand=demand, shortfall_costs=costs))


def _renamed(changes: Changes) -> dict[str, str]:
    return {old: values["id"] for old, values in changes.items() if values.get("id", old) != old}


def _updated(items: Mapping[str, Item], changes: Changes) -> dict[str, Item]:
    updated = {**items, **{key: replace(items[key], **values) for key, values in changes.items()}}
    return by_id(updated.values()) if _renamed(changes) else updated


def _mentions(project: Project, renamed: Mapping[str, str | None]) -> dict[str, Any]:
    """Scenarios and hazards after links were renamed, or removed where the new id is None."""
    successors = {old: () if new is None else (new,) for old, new in renamed.items()}
    scenarios = tuple(scenario.with_links(successors) for scenario in project.scenarios)
    return {"scenarios": scenarios, "hazards": tuple(hazard.with_links(renamed) for hazard in project.hazards)}


def change_scenario(project: Project, **values: Any) -> Project:
    """Change the active scenario. Its results follow a new name."""
    old, new = project.scenario, replace(project.scenario, **values)
    scenarios = tuple(new if scenario is old else scenario for scenario in project.scenarios)
    return replace(project, scenarios=scenarios, **_results_renamed(project, old.name, new.name))


def change_works(project: Project, **values: Any) -> Project:
    return change_scenario(project, works=replace(project.scenario.works, **values))


def _results_renamed(project: Project, old: str, new: str | None) -> dict[str, Any]:
    """Solutions and schedules after a scenario was renamed, or removed where the new name is None."""
    return {
        kind: {key: found for name, found in getattr(project, kind).items() if (key := new if name == old else name)}
        for kind in ("solutions", "schedules")
    }


def set_losses(project: Project, losses: Mapping[str, float]) -> Project:
    """Set losses in the active scenario; a loss of 0 clears the link's damage, pin and days."""
    merged = {link: loss for link, loss in {**project.scenario.losses, **losses}.items() if loss != 0}
    pins = {link: level for link, level in project.scenario.pins.items() if link in merged}
    days = {link: days for link, days in project.scenario.days.items() if link in merged}
    return change_scenario(project, losses=merged, pins=pins, days=days)


def add_scenario(project: Project, scenario: Scenario) -> Project:
    """Add a scenario, under a free name if its own is taken, and make it the active one."""
    taken = {other.name for other in project.scenarios}
    if scenario.name in taken:
        scenario = replace(scenario, name=fresh_name(taken, scenario.name, first=2))
    return replace(project, scenarios=(*project.scenarios, scenario), active=len(project.scenarios))


def remove_scenario(project: Project) -> Project:
    """Remove the active scenario and its results. The last one gives way to an empty one."""
    gone = project.scenario
    empty = Scenario(fresh_name((), tr("Scenario")), aim=gone.aim, steps=gone.steps)
    scenarios = tuple(scenario for scenario in project.scenarios if scenario is not gone) or (empty,)
    active = min(project.active, len(scenarios) - 1)
    return replace(project, scenarios=scenarios, active=active, **_results_renamed(project, gone.name, None))


def store_solution(project: Project, scenario_name: str, solution: Solution) -> Project:
    return replace(project, solutions={**project.solutions, scenario_name: solution})


def store_schedule(project: Project, scenario_name: str, schedule: Schedule) -> Project:
    return replace(project, schedules={**project.schedules, scenario_name: schedule})
