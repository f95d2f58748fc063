"""Names by which a minister knows a section: 'N7, Quelimane to Nicoadala, 4.2 km'."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from engine.formats.gis.projection import metres_per_unit
from engine.formats.importing.classes import template_for
from engine.formats.importing.recipe import Road
from engine.language.numbers import format_number
from engine.language.text import mark, tr
from engine.model.network import Link, Network

_SAYS_WHAT_IT_IS = re.compile(r"bridge|\bponte?\b|puente|brücke|viadu|t[uú]nn?el|roundabout|桥", re.IGNORECASE)
_NEAR = 1000.0  # metres
_COMPASS = (  # anticlockwise
    mark("{road}, east of {place}"),
    mark("{road}, north-east of {place}"),
    mark("{road}, north of {place}"),
    mark("{road}, north-west of {place}"),
    mark("{road}, west of {place}"),
    mark("{road}, south-west of {place}"),
    mark("{road}, south of {place}"),
    mark("{road}, south-east of {place}"),
)
_UNNAMED = {
    "motorway": mark("Motorway"),
    "main road": mark("Main road"),
    "secondary road": mark("Secondary road"),
    "local road": mark("Local road"),
    "bridge": mark("Bridge"),
    "tunnel": mark("Tunnel"),
    "roundabout": mark("Roundabout"),
    "railway": mark("Railway"),
    "waterway": mark("Waterway"),
    "ferry": mark("Ferry"),
    "transfer": mark("Transfer"),
}
_ON_ROAD = {
    "bridge": mark("Bridge on {road}"),
    "tunnel": mark("Tunnel on {road}"),
    "roundabout": mark("Roundabout on {road}"),
}


def is_place_name(name: str) -> bool:
    """As against a code, such as O_17 or Zone 12."""
    return bool(name) and not re.fullmatch(r"\w{0,4}[\W_]*\d+", name)


class SectionNames:
    """Hands out a different name for each section."""

    def __init__(self, network: Network, roads: Mapping[str, Road]) -> None:
        self._network, self._roads = network, roads
        self._taken = {link.section for link in network.links.values()} | set(network.links)
        self._twins = Counter[str]()
        self._places = [node for node in network.nodes.values() if node.position and is_place_name(node.name)]

    def of(self, links: Sequence[Link], km: float) -> str:
        """`km` is 0 for a section that is not on a map."""
        labels = Counter(self._label(link) for link in links if self._label(link))
        label = labels.most_common(1)[0][0] if labels else ""
        road = self._road(links[0], label)
        if km:
            stem = tr("{stretch}, {length}", stretch=self._stretch(links, road, label, km), length=_length(km))
        else:
            start, end = (self._network.nodes[key].label for key in (links[0].start, links[0].end))
            stem = tr("{road}, {start} to {end}", road=road, start=start, end=end)
        name = str(stem)
        while name in self._taken:
            self._twins[stem] += 1
            name = f"{stem} ({self._twins[stem] + 1})"
        self._taken.add(name)
        return name

    def _label(self, link: Link) -> str:
        return self._roads[link.id].label if link.id in self._roads else link.name

    def _road(self, link: Link, label: str) -> str:
        structure = self._roads[link.id].structure if link.id in self._roads else ""
        road = tr("Road {number}", number=label) if label.isdecimal() else label
        if label:
            return tr(_ON_ROAD[structure], road=road) if structure and not _SAYS_WHAT_IT_IS.search(label) else road
        if not structure and not link.road_class:
            return tr("Road") if link.mode == "road" else tr("Link")
        kind = structure or ("ferry" if link.road_class == "ferry" else template_for(link.road_class).name)
        return tr(_UNNAMED[kind])

    def _stretch(self, links: Sequence[Link], road: str, label: str, km: float) -> str:
        """Between two places if it joins two, or else between two roads, or else by its bearing from a place."""
        spots = {key: self._spot(key) for link in links for key in (link.start, link.end)}
        first = max(spots, key=lambda key: math.dist(spots[key], spots[links[0].start]))
        last = max(spots, key=lambda key: math.dist(spots[key], spots[first]))
        ends = sorted((first, last), key=spots.__getitem__)
        towns = [self._nearest(spots[key]) for key in ends] if self._places else []
        reach = max(_NEAR, 400 * km)
        if (
            towns
            and towns[0][0] != towns[1][0]
            and km > 0.5
            and all(math.hypot(*offset) <= reach for _, offset in towns)
        ):
            return tr("{road}, {start} to {end}", road=road, start=towns[0][0], end=towns[1][0])
        crossing = [next((name for name in self._roads_at[key] if name != label), "") for key in ends]
        if all(crossing) and crossing[0] != crossing[1] and not any(name.isdecimal() for name in crossing):
            return tr("{road}, {start} to {end}", road=road, start=crossing[0], end=crossing[1])
        if not towns:
            side = next((name for name in crossing if name and not name.isdecimal()), "")
            return tr("{road} at {place}", road=road, place=side) if side else road
        place, (east, north) = self._nearest(np.mean([spots[key] for key in ends], axis=0).tolist())
        if math.hypot(east, north) <= _NEAR:
            return tr("{road} at {place}", road=road, place=place)
        return tr(_COMPASS[round(math.atan2(north, east) / (math.pi / 4)) % 8], road=road, place=place)

    def _spot(self, node: str) -> tuple[float, float]:
        """In metres."""
        x, y = self._network.nodes[node].position or (0.0, 0.0)
        return x * self._scale[0], y * self._scale[1]

    def _nearest(self, spot: Sequence[float]) -> tuple[str, tuple[float, float]]:
        """A place's name, and how far east and north of it the spot lies."""
        place = self._places[self._tree.query(spot)[1]]
        x, y = self._spot(place.id)
        return place.name, (spot[0] - x, spot[1] - y)

    @cached_property
    def _scale(self) -> list[float]:
        points = np.array([node.position for node in self._network.nodes.values() if node.position])
        return list(map(float, metres_per_unit(self._network.settings.crs, points)))

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import cKDTree

        return cKDTree([self._spot(place.id) for place in self._places])

    @cached_property
    def _roads_at(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = defaultdict(list)
        for link in self._network.links.values():
            if label := self._label(link):
                found[link.start].append(label)
                found[link.end].append(label)
        return found


def _length(km: float) -> str:
    if km < 0.995:
        return tr("{length} m", length=max(10, round(km * 100) * 10))
    return tr("{length} km", length=format_number(km, 1 if km < 9.95 else 0))
