"""Links that a map leaves out: from a ferry to its road, and between road and rail."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from engine.formats.importing.classes import Classes
from engine.formats.importing.nearest import NearestNode
from engine.formats.importing.recipe import Draft, Recipe
from engine.language.text import listing, tr
from engine.model.edits import fresh_name
from engine.model.network import Link, Network, Settings

DEFAULT_REACH = 2000.0  # metres
_LANDING = 1000.0  # metres from a ferry's end to the road that serves it
_LEAST_CORE = 10  # nodes that all reach each other: more than a roundabout or a loop on the quay


def land_ferries(network: Network, settings: Mapping[str, Any], draft: Draft, recipe: Recipe) -> Network:
    """Join OpenStreetMap's ferries to the roads, since the lanes of their quays are seldom among the classes read.

    A ferry that still leads nowhere, as one that leaves the extract does, is left out.
    """
    import networkx

    ferries = [link for key, link in network.links.items() if link.road_class == "ferry" and _from_osm(key, draft)]
    roads = [link for link in network.links.values() if link.mode == "road"]
    if not ferries or not roads:
        return network
    graph = networkx.DiGraph([(r.start, r.end) for r in roads] + [(r.end, r.start) for r in roads if r.two_way])
    cores = list(networkx.strongly_connected_components(graph))
    least = min(_LEAST_CORE, max(map(len, cores)))
    ashore = {node for core in cores if len(core) >= least for node in core}
    nearest = NearestNode(replace(network, settings=Settings(crs=settings["crs"])))
    among = np.array([node in ashore for node in nearest.ids])
    ends = Counter(end for link in ferries for end in (link.start, link.end))
    landings = {
        end: landing
        for end in ends
        if end not in ashore and (position := network.nodes[end].position)
        if (landing := nearest.to(position, among, anywhere=True))[1] <= _LANDING
    }
    served = ashore | landings.keys()
    lost = [link for link in ferries if any(end not in served and ends[end] == 1 for end in (link.start, link.end))]
    gone = {link.id for link in lost}
    links = {key: link for key, link in network.links.items() if key not in gone}
    used = {end for link in ferries if link.id not in gone for end in (link.start, link.end)}
    classes = Classes(draft, recipe)
    for end, (node, metres) in landings.items():
        if end in used:
            key, values = fresh_name(links, "quay"), classes.use("local road").values
            own = values.values(max(metres, 10) / 1000, settings.get("time_unit", Settings().time_unit))
            links[key] = Link(key, end, node, name=str(tr("Ferry access")), two_way=True, **own)
    if added := [key for key in links if key not in network.links]:
        draft.findings.note(tr("These links are added to join ferries to roads: {names}.", names=listing(added)))
    if lost:
        names = listing(link.label for link in lost)
        draft.findings.warn(tr("Ferries that do not join two of these roads are left out: {names}.", names=names))
    linked = {end for link in links.values() for end in (link.start, link.end)}
    nodes = {key: node for key, node in network.nodes.items() if key in linked or key not in ends}
    return replace(network, nodes=nodes, links=links)


def _from_osm(link: str, draft: Draft) -> bool:
    return link in draft.link_rows and bool(draft.link_rows[link][0].table.credit)


def add_transfers(network: Network, draft: Draft, recipe: Recipe) -> Network:
    """From each port, terminal and warehouse to the nearest railway, if that leads to another of them."""
    import networkx

    findings, links = draft.findings, dict(network.links)
    rail = {key: link for key, link in links.items() if link.mode == "rail"}
    railways = networkx.Graph((link.start, link.end) for link in rail.values())
    others = {end for link in links.values() if link.mode != "rail" for end in (link.start, link.end)}
    if not draft.place_nodes or not network.settings.crs or not railways or not others.isdisjoint(railways):
        return network
    nearest = NearestNode(replace(network, links=rail))
    places = [
        node for node in network.nodes.values() if node.kind != "junction" and node.id in others and node.position
    ]
    if not nearest.ids or not places:
        return network
    text = tr("Freight can change between road and rail at places within this many metres of a railway")
    reach = findings.amount("transfer_reach", text, DEFAULT_REACH)
    line_of = {node: number for number, line in enumerate(networkx.connected_components(railways)) for node in line}
    found = zip(places, nearest.to_each([place.position for place in places], anywhere=True), strict=True)
    served = [(place, node, metres) for place, (node, metres) in found if metres <= reach]
    stops = Counter(line_of[node] for node in {node for _, node, _ in served})
    served = [entry for entry in served if stops[line_of[entry[1]]] > 1]
    classes = Classes(draft, recipe)
    for place, node, metres in served:
        if (use := classes.use("transfer")).kept:
            key = fresh_name(links, "transfer")
            name = str(tr("Rail transfer at {place}", place=place.label))
            values = use.values.values(metres / 1000, network.settings.time_unit)
            links[key] = Link(key, place.id, node, name=name, two_way=True, **values)
    if len(links) > len(network.links):
        names = listing(place.label for place, _, _ in served)
        findings.warn(
            tr("Freight is taken to change between road and rail at: {names}. Check these links.", names=names)
        )
    else:
        findings.warn(tr("No railway passes two of the places, so none carries freight. Draw any transfers yourself."))
    return replace(network, links=links)
