"""Links that belong together on the ground: the two directions of a road, and the links of a section."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from itertools import product
from typing import TypeVar

import numpy as np

from engine.model import edits
from engine.model.network import Link, Network
from engine.model.project import Project
from engine.model.scenario import Scenario

Value = TypeVar("Value")

# Two lines between the same nodes are one road if their middles lie closer than this share of their length.
_WIDEST_MEDIAN = 0.2


def opposites(network: Network, among: Iterable[str] | None = None) -> dict[str, str]:
    """For each one-way link that has one, the link that is the other direction of the same road.

    It joins the same nodes by the same mode, along much the same line. Of several, the nearest and most alike pair up.
    `among` limits the work to these links' places.
    """
    links = network.links
    wanted = None if among is None else {node for key in among for node in (links[key].start, links[key].end)}
    by_ends: dict[tuple[str, str, str], list[Link]] = {}
    for link in links.values():
        if not link.two_way and (wanted is None or (link.start in wanted and link.end in wanted)):
            by_ends.setdefault((link.start, link.end, link.mode), []).append(link)
    found: dict[str, str] = {}
    for (start, end, mode), outward in by_ends.items():
        back = by_ends.get((end, start, mode), []) if start < end else []
        for apart, _, _, one, other in sorted(
            (_separation(network, a, b), a.name != b.name, a.capacity != b.capacity, a.id, b.id)
            for a, b in product(outward, back)
        ):
            if apart <= _WIDEST_MEDIAN and one not in found and other not in found:
                found[one], found[other] = other, one
    return found


def has_opposites(network: Network) -> bool:
    """Whether any one-way links run against each other. Quicker than finding which of them are one road."""
    ends = {(link.start, link.end, link.mode) for link in network.links.values() if not link.two_way}
    return any((end, start, mode) in ends for start, end, mode in ends)


def with_opposites(network: Network, values: Mapping[str, Value]) -> dict[str, Value]:
    """Each link's value for the other direction of its road too, unless that has its own."""
    other = opposites(network, values)
    return {
        **values,
        **{other[key]: value for key, value in values.items() if key in other and other[key] not in values},
    }


def _separation(network: Network, one: Link, other: Link) -> float:
    """The distance between the middles of two lines, as a share of the longer's length."""
    paths = network.path(one), network.path(other)
    if one.bends == other.bends[::-1] or None in paths:
        return 0.0
    middles, lengths = [], []
    for path in paths:
        points = np.array(path) @ (1, 1j)
        along = np.r_[0, np.abs(np.diff(points)).cumsum()]
        middles.append(np.interp(along[-1] / 2, along, points))
        lengths.append(along[-1])
    return float(abs(middles[0] - middles[1]) / max(lengths)) if max(lengths) else 0.0


def with_sections(network: Network, values: Mapping[str, Value]) -> dict[str, Value]:
    """Each link's value for the rest of its section too, unless those links have their own."""
    by_section = {network.links[key].section: value for key, value in values.items() if network.links[key].section}
    links = network.links.values() if by_section else ()
    return {
        **values,
        **{link.id: by_section[link.section] for link in links if link.section in by_section and link.id not in values},
    }


def join_section(project: Project, ids: Collection[str], name: str) -> Project:
    """Put links in the section of this name, which may exist. Pins that then disagree within it are removed."""
    joined = edits.change_links(project, ids, section=name)
    members = {link.id for link in joined.network.links.values() if link.section == name}

    def agreed(scenario: Scenario) -> Scenario:
        levels = {level for link, level in scenario.pins.items() if link in members}
        others = {link: level for link, level in scenario.pins.items() if link not in members}
        return replace(scenario, pins=others) if len(levels) > 1 else scenario

    return replace(joined, scenarios=tuple(map(agreed, joined.scenarios)))
