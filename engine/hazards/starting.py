"""Hazards to begin with, for a network that has none. Their losses and slowdowns follow Gao and Liu (2022)."""

import math

from engine.hazards.ground import extent
from engine.model.hazard import Epicentre, Hazard, NamedLinks, RandomLinks, Variant, Warehouses
from engine.model.network import Network
from engine.model.project import Project
from engine.model.scenario import SLOWDOWNS

_RADII = (0.1, 0.2, 0.3)  # as shares of the network's extent
_NAMED_EPICENTRES = 6


def hazards_of(project: Project) -> tuple[Hazard, ...]:
    """The project's own hazards or, until it has some, those that suit its network as it now is."""
    return project.hazards or starting_hazards(project.network)


def starting_hazards(network: Network) -> tuple[Hazard, ...]:
    if not network.links:
        return ()
    middle = max(1, min(4, len(network.links) // 4))
    linked = {node for link in network.links.values() for node in (link.start, link.end)}
    warehouses = sum(network.nodes[node].kind == "warehouse" for node in linked)
    variants: dict[str, tuple[Variant, ...]] = {
        "attack": tuple(RandomLinks(k) for k in (middle - 1, middle, middle + 1) if 0 < k <= len(network.links)),
        "earthquake": _earthquakes(network),
        "freeze": tuple(Warehouses(k) for k in (1, 2, 3) if k <= warehouses),
    }
    possible = {name: each for name, each in variants.items() if each}
    return tuple(Hazard(name, each, SLOWDOWNS[name], 1 / len(possible)) for name, each in possible.items())


def starting_radius(network: Network, share: float = _RADII[1]) -> float:
    """A share of the network's extent, to two digits."""
    radius = share * (extent(network) or 100.0)
    return round(radius, 1 - math.floor(math.log10(radius)))


def _earthquakes(network: Network) -> tuple[Variant, ...]:
    if extent(network) and all(network.path(link) for link in network.links.values()):
        return tuple(Epicentre(starting_radius(network, share)) for share in _RADII)
    # Without a map, an epicentre is a link, and the links that share a node with it are near.
    ids = sorted(network.links)
    variants = []
    for centre in ids[:: math.ceil(len(ids) / _NAMED_EPICENTRES)]:
        ends = {network.links[centre].start, network.links[centre].end}
        near = {link.id: (0.6, 0.8) for link in network.links.values() if link.start in ends or link.end in ends}
        variants.append(NamedLinks({**near, centre: (0.9, 1.0)}))
    return tuple(variants)
