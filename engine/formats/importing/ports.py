"""The analyst's answer on ports and their throughput: 'Doraleh=900000;New quay@43.1,11.6=250000'."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from difflib import get_close_matches

from engine.formats.findings import InputFindings, joined, parted
from engine.formats.importing.nearest import NearestNode
from engine.formats.importing.places import DEFAULT_REACH
from engine.formats.tables.ids import loose
from engine.language.text import listing, tr
from engine.model.network import Network, Node, Point

PORTS_QUESTION = "throughput"


@dataclass(frozen=True)
class PortChoice:
    name: str  # a node's name or id; with a position, the name to give it; empty for the only port
    position: Point | None
    throughput: float

    def __str__(self) -> str:
        where = "@{!r},{!r}".format(*self.position) if self.position else ""
        return f"{self.name}{where}={self.throughput:.15g}"


def as_answer(choices: Iterable[PortChoice]) -> str:
    return joined(map(str, choices))


def port_choices(answer: str, findings: InputFindings) -> list[PortChoice]:
    choices = []
    for entry in parted(answer):
        place, _, amount = entry.rpartition("=")
        name, at, where = place.rpartition("@")
        try:
            x, y = map(float, where.split(",")) if at else (0.0, 0.0)
            if not (0 <= float(amount) < 1e15 and math.isfinite(x + y)):
                raise ValueError(amount)
            choices.append(PortChoice((name if at else where).strip(), (x, y) if at else None, float(amount)))
        except ValueError:
            message = tr(
                "'{entry}' is not a port with its throughput. Write NAME=500000, or NAME@X,Y=500000 for a place on "
                "the map.",
                entry=entry,
            )
            findings.problem(message)
    return choices


def with_ports(
    network: Network, choices: list[PortChoice], findings: InputFindings
) -> tuple[Network, dict[str, PortChoice]]:
    """The network with these nodes as ports, and the choice that stands for each."""
    nodes, chosen = dict(network.nodes), dict[str, PortChoice]()
    nearest = NearestNode(network) if any(choice.position for choice in choices) else None
    for choice in choices:
        node = _at(choice, network, nearest, findings) if choice.position else _named(choice.name, network, findings)
        if node:
            name = choice.name if choice.position and choice.name else node.name
            nodes[node.id] = replace(node, kind="port", name=name, throughput=choice.throughput or None)
            chosen[node.id] = choice
    return replace(network, nodes=nodes), chosen


def _at(choice: PortChoice, network: Network, nearest: NearestNode | None, findings: InputFindings) -> Node | None:
    assert choice.position and nearest
    if exact := [node for node in network.nodes.values() if node.position == choice.position and node.kind == "port"]:
        return exact[0]
    key, metres = nearest.to(choice.position) if nearest.ids else ("", math.inf)
    if metres > (DEFAULT_REACH if network.settings.crs else 1e300):
        message = tr(
            "The port '{port}' is not near the network. Give its position in the network's coordinates, with x or the "
            "longitude first.",
            port=str(choice).rpartition("=")[0],
        )
        findings.problem(message)
        return None
    return network.nodes[key]


def _named(name: str, network: Network, findings: InputFindings) -> Node | None:
    nodes = network.nodes
    ports = [node for node in nodes.values() if node.kind == "port"]
    found = [node for node in nodes.values() if loose(node.name) == loose(name)] if name else ports
    found = [node for node in found if node.kind == "port"] or ([nodes[name]] if name in nodes else found)
    if len(found) == 1:
        return found[0]
    if found or not name:
        message = tr(
            "Say which port has this throughput, as NAME=500000 or NAME@X,Y=500000. It could be: {nodes}.",
            nodes=listing(f"{node.name} ({node.id})" if name else node.label for node in found) or tr("none"),
        )
    else:
        alike = get_close_matches(name, [node.name for node in nodes.values() if node.name], 3)
        message = tr(
            "No node is called '{name}'. Give the port's position, as NAME@X,Y=500000, or a name such as: {names}.",
            name=name,
            names=listing(dict.fromkeys([*alike, *(port.label for port in ports)])) or tr("none"),
        )
    findings.problem(message)
    return None
