"""Sections: chains of short links that are tendered and repaired as one stretch of road."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np
import shapely

from engine.formats.gis.projection import Points, lengths_km, metres_per_unit
from engine.formats.importing.classes import template_for
from engine.formats.importing.recipe import Draft, Road
from engine.formats.importing.section_names import SectionNames, is_place_name
from engine.language.text import listing, tr, trn
from engine.model.network import Link, Network

LONGEST = 20.0  # km; a longer stretch would say little of where the work is
SHORT = 1.0  # km; up to this length a stretch runs straight on through a junction with its equals
_STRAIGHT = math.cos(math.radians(150))
_WIDEST_MEDIAN = 60.0  # metres between the two carriageways of one road


class _Groups:
    """Disjoint sets of links, with the length of each."""

    def __init__(self, kilometres: dict[str, float]) -> None:
        self._parent, self.km = {key: key for key in kilometres}, dict(kilometres)

    def find(self, key: str) -> str:
        while self._parent[key] != key:
            self._parent[key] = self._parent[self._parent[key]]
            key = self._parent[key]
        return key

    def join(self, one: str, other: str, longest: float = np.inf) -> None:
        one, other = self.find(one), self.find(other)
        if one != other and self.km[one] + self.km[other] <= longest:
            self._parent[other] = one
            self.km[one] += self.km[other]

    def members(self) -> list[list[str]]:
        found = defaultdict(list)
        for key in self._parent:
            found[self.find(key)].append(key)
        return list(found.values())


def add_sections(network: Network, draft: Draft) -> Network:
    """Links that have no section get one: with their other direction and, on a map, with the rest of their stretch."""
    network = _checked(network, draft)
    links = {key: link for key, link in network.links.items() if not link.section}
    mapped = {key: link for key, link in links.items() if _is_mapped(key, draft) and network.path(link)}
    text = tr("Join the links into sections of road, each repaired as one and named by the places near it?")
    if not (mapped and network.settings.crs and draft.findings.agree("sections", text, True)):
        mapped = {}
    paths = [network.path(link) or () for link in mapped.values()]
    measured = dict(zip(mapped, lengths_km(paths, network.settings.crs), strict=True))
    pairs = [pair for pair in draft.pairs if pair[0] in links and pair[1] in links]
    kilometres = {key: measured.get(key) or 0.0 for key in (*mapped, *(key for pair in pairs for key in pair))}
    doubled = {key for pair in pairs for key in pair}
    groups = _Groups({key: km / 2 if key in doubled else km for key, km in kilometres.items()})
    for one, other in pairs:
        groups.join(one, other)
    if mapped:
        _join_chains(network, mapped, groups, dict(pairs), draft)
        singles = [link for key, link in mapped.items() if not link.two_way and key not in doubled]
        doubled |= _join_carriageways(network, singles, kilometres, groups, draft)
    names, changed = SectionNames(network, draft.roads), dict(network.links)
    sections = groups.members()
    for members in sections:
        km = sum(kilometres[key] / 2 if key in doubled else kilometres[key] for key in members)
        name = names.of([links[key] for key in members], km)
        changed.update((key, replace(links[key], section=name)) for key in members)
    if mapped:
        draft.summary.append(trn("{count} section", "{count} sections", len(sections)))
    return replace(network, links=changed)


def _is_mapped(link: str, draft: Draft) -> bool:
    """Whether it is a line of a layer. A table that prices each link has its own units of repair."""
    source = draft.link_rows[link][0] if link in draft.link_rows else None
    if source is None or "repair_cost" in source.columns or "section" in source.columns:
        return False
    return bool(source.table.shape_kind or source.table.credit)


def _checked(network: Network, draft: Draft) -> Network:
    """Another agency's column 'section' may count along each road, and would tie distant links together."""
    members: dict[str, list[Link]] = defaultdict(list)
    for link in network.links.values():
        members[link.section].append(link)
    stated = {name: links for name, links in members.items() if name and len(links) > 1}
    # A connected group of n links has at most n + 1 nodes.
    apart = [
        name for name, own in stated.items() if len({n for link in own for n in (link.start, link.end)}) > len(own) + 1
    ]
    if draft.of("settings") or len(apart) <= len(stated) / 2:
        return network
    text = tr("The links of these sections do not touch: {names}. Is each still repaired as one?", names=listing(apart))
    if draft.findings.agree("scattered_sections", text, False, ambiguous=True):
        return network
    return replace(network, links={key: replace(link, section="") for key, link in network.links.items()})


def _join_chains(
    network: Network, mapped: dict[str, Link], groups: _Groups, pairs: dict[str, str], draft: Draft
) -> None:
    """A stretch runs on past smaller roads. It ends at a road as large, at a town, and at each end of a bridge."""
    touching: dict[str, list[Link]] = defaultdict(list)
    backs = set(pairs.values())
    for link in (link for link in network.links.values() if link.id not in backs):
        touching[link.start].append(link)
        touching[link.end].append(link)
    junctions = []
    for key, links in touching.items():
        node, own = network.nodes[key], [link for link in links if link.id in mapped]
        ring = [link for link in own if draft.roads[link.id].structure == "roundabout"]
        for link in ring:
            groups.join(ring[0].id, link.id)
        if ring or node.kind in ("port", "terminal") or is_place_name(node.name):
            continue
        top = max(map(_rank, links))
        largest = [link for link in links if _rank(link) == top]
        one_ways = sum(not link.two_way and link.id not in pairs for link in largest)
        forks = len(largest) == 3 and one_ways == 2  # a road becomes a dual carriageway
        through = (len(largest) == 2 or forks) and all(link.id in mapped for link in largest)
        if through and all(_same_road(a, b, draft.roads, len(links) == 2) for a, b in combinations(largest, 2)):
            for link in largest:
                groups.join(largest[0].id, link.id, LONGEST)
        else:
            junctions.append((key, [link for link in largest if link.id in mapped]))
    scale = metres_per_unit(
        network.settings.crs, np.array([network.nodes[link.start].position for link in mapped.values()])
    )
    for key, links in junctions:
        for one, other in _straight_pairs(network, key, links, scale):
            if _same_road(one, other, draft.roads, False):
                groups.join(one.id, other.id, SHORT)


def _straight_pairs(network: Network, node: str, links: list[Link], scale: Points) -> Iterator[tuple[Link, Link]]:
    """The links that continue each other through a node, the straightest first, each once."""
    bearings = {}
    for link in links[:8]:
        (x, y), (to_x, to_y) = (network.path(link) or ())[:: 1 if link.start == node else -1][:2]
        bearings[link.id] = math.atan2((to_y - y) * scale[1], (to_x - x) * scale[0])
    turns = [(math.cos(bearings[a.id] - bearings[b.id]), a, b) for a, b in combinations(links[:8], 2)]
    for cosine, one, other in sorted(turns, key=lambda turn: turn[0]):
        if cosine < _STRAIGHT and one.id in bearings and other.id in bearings:
            del bearings[one.id], bearings[other.id]
            yield one, other


def _rank(link: Link) -> float:
    return template_for(link.road_class).capacity - ("_link" in link.road_class)


def _same_road(one: Link, other: Link, roads: dict[str, Road], alone: bool) -> bool:
    """Where nothing else meets them, a link without a name goes with its neighbour."""
    a, b = roads[one.id], roads[other.id]
    alike = (one.mode, one.whole_repair, a.structure) == (other.mode, other.whole_repair, b.structure)
    return alike and (a.label == b.label or (alone and not (a.label and b.label)))


def _join_carriageways(
    network: Network, links: list[Link], kilometres: dict[str, float], groups: _Groups, draft: Draft
) -> set[str]:
    """Join each one-way chain to the one that runs beside it the other way, and return their links."""
    links = [link for link in links if draft.roads[link.id].structure != "roundabout"]
    if not links:
        return set()
    paths = [np.array(network.path(link)) for link in links]
    scale = metres_per_unit(network.settings.crs, np.array([path[0] for path in paths]))
    owners = np.repeat(np.arange(len(paths)), [len(path) for path in paths])
    lines = shapely.linestrings(np.concatenate(paths) * scale, indices=owners)
    middles = shapely.line_interpolate_point(lines, 0.5, normalized=True)
    near, other = shapely.STRtree(lines).query(middles, "dwithin", _WIDEST_MEDIAN)
    opposed = (_heading(lines[near], middles[near]) * _heading(lines[other], middles[near])).sum(axis=1) < -0.8
    beside: dict[str, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
    for one, back in zip(near[opposed].tolist(), other[opposed].tolist(), strict=True):
        a, b = links[one], links[back]
        if a.road_class == b.road_class and _same_road(a, b, draft.roads, False):
            beside[groups.find(a.id)][groups.find(b.id)].add(a.id)

    def length(keys: Iterable[str]) -> float:
        return sum(kilometres[key] for key in keys)

    partners = {chain: max(others.items(), key=lambda entry: length(entry[1])) for chain, others in beside.items()}
    doubled = {key for chain, others in beside.items() for key in others.get(chain, ())}
    partners = {chain: partner for chain, partner in partners.items() if length(partner[1]) >= 0.6 * groups.km[chain]}
    for chain, (partner, keys) in partners.items():
        groups.join(chain, partner, 2 * LONGEST)
        if groups.find(chain) == groups.find(partner):
            doubled |= keys | beside.get(partner, {}).get(chain, set())
    return doubled


def _heading(lines: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The unit vector along each line, where it is nearest to its point."""
    at = shapely.line_locate_point(lines, points)
    before, after = (shapely.line_interpolate_point(lines, np.maximum(at + step, 0)) for step in (-5, 5))
    steps = shapely.get_coordinates(after) - shapely.get_coordinates(before)
    headings: np.ndarray = steps / np.maximum(np.hypot(*steps.T), 1e-9)[:, None]
    return headings
