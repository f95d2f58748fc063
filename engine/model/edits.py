"""Edits of a project. Each returns a new project, in which what did not change is the same object."""

from collections.abc import Collection, Container, Iterable, Mapping
from dataclasses import replace
from itertools import count
from typing import Any

from engine.model.errors import InputError
from engine.model.network import Item, Link, Node, Pair, by_id
from engine.model.project import Project
from engine.model.results import Solution
from engine.model.scenario import Scenario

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
    demand = {pair: volume for pair, volume in {**project.network.demand, **volumes}.items() if volume is not None}
    return replace(project, network=replace(project.network, demand=demand))


def remove(project: Project, nodes: Collection[str] = (), links: Collection[str] = ()) -> Project:
    """Remove items, with the links and demand of removed nodes and every mention in scenarios and hazards."""
    network, nodes, links = project.network, set(nodes), set(links)
    links.update(link.id for link in network.links.values() if link.start in nodes or link.end in nodes)
    changed = replace(network, links={key: link for key, link in network.links.items() if key not in links})
    if nodes:
        changed = replace(
            changed,
            nodes={key: node for key, node in network.nodes.items() if key not in nodes},
            demand={pair: volume for pair, volume in network.demand.items() if nodes.isdisjoint(pair)},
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
    demand = {(follow(origin), follow(to)): volume for (origin, to), volume in network.demand.items()}
    return replace(project, network=replace(network, nodes=nodes, links=links, demand=demand))


def update_links(project: Project, changes: Changes) -> Project:
    """Give each link its own new values. Scenarios and hazards follow a new id."""
    network, renamed = replace(project.network, links=_updated(project.network.links, changes)), _renamed(changes)
    return replace(project, network=network, **(_mentions(project, renamed) if renamed else {}))


def update_demand(project: Project, changes: Mapping[Pair, tuple[Pair, float]]) -> Project:
    """Give rows of demand another pair or volume, in their places."""
    demand: dict[Pair, float] = {}
    for row in project.network.demand.items():
        pair, volume = changes.get(row[0], row)
        if pair in demand:
            raise InputError(f"There is already demand from {pair[0]} to {pair[1]}; change that row instead.")
        demand[pair] = volume
    return replace(project, network=replace(project.network, demand=demand))


def _renamed(changes: Changes) -> dict[str, str]:
    return {old: values["id"] for old, values in changes.items() if values.get("id", old) != old}


def _updated(items: Mapping[str, Item], changes: Changes) -> dict[str, Item]:
    updated = {**items, **{key: replace(items[key], **values) for key, values in changes.items()}}
    return by_id(updated.values()) if _renamed(changes) else updated


def _mentions(project: Project, renamed: Mapping[str, str | None]) -> dict[str, Any]:
    """Scenarios and hazards after links were renamed, or removed where the new id is None."""

    def follow(values: Mapping[str, float]) -> dict[str, float]:
        return {key: value for link, value in values.items() if (key := renamed.get(link, link)) is not None}

    scenarios = tuple(
        replace(
            scenario,
            losses=follow(scenario.losses),
            pins=follow(scenario.pins),
            plans={name: follow(plan) for name, plan in scenario.plans.items()},
        )
        for scenario in project.scenarios
    )
    return {"scenarios": scenarios, "hazards": tuple(hazard.with_links(renamed) for hazard in project.hazards)}


def change_scenario(project: Project, **values: Any) -> Project:
    """Change the active scenario. Its solution follows a new name."""
    old, new = project.scenario, replace(project.scenario, **values)
    scenarios = tuple(new if scenario is old else scenario for scenario in project.scenarios)
    solutions = {new.name if name == old.name else name: found for name, found in project.solutions.items()}
    return replace(project, scenarios=scenarios, solutions=solutions)


def set_losses(project: Project, losses: Mapping[str, float]) -> Project:
    """Set losses in the active scenario; a loss of 0 clears the link's damage and its pin."""
    merged = {link: loss for link, loss in {**project.scenario.losses, **losses}.items() if loss != 0}
    pins = {link: level for link, level in project.scenario.pins.items() if link in merged}
    return change_scenario(project, losses=merged, pins=pins)


def add_scenario(project: Project, scenario: Scenario) -> Project:
    """Add a scenario, under a free name if its own is taken, and make it the active one."""
    taken = {other.name for other in project.scenarios}
    if scenario.name in taken:
        scenario = replace(scenario, name=fresh_name(taken, scenario.name, first=2))
    return replace(project, scenarios=(*project.scenarios, scenario), active=len(project.scenarios))


def remove_scenario(project: Project) -> Project:
    """Remove the active scenario and its solution. The last one gives way to an empty one."""
    gone = project.scenario
    scenarios = tuple(scenario for scenario in project.scenarios if scenario is not gone) or (Scenario(),)
    solutions = {name: solution for name, solution in project.solutions.items() if name != gone.name}
    return replace(project, scenarios=scenarios, solutions=solutions, active=min(project.active, len(scenarios) - 1))


def store_solution(project: Project, scenario_name: str, solution: Solution) -> Project:
    return replace(project, solutions={**project.solutions, scenario_name: solution})
