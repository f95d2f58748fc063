"""Links on which freight changes between road and rail, for a network whose railways touch no road."""

from collections import Counter
from dataclasses import replace

from engine.formats.importing.classes import Classes
from engine.formats.importing.nearest import NearestNode
from engine.formats.importing.recipe import Draft, Recipe
from engine.language.text import listing, tr
from engine.model.edits import fresh_name
from engine.model.network import Link, Network

DEFAULT_REACH = 2000.0  # metres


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
    classes = Classes(draft, recipe) if served else None
    for place, node, metres in served:
        assert classes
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
