"""Names by which a minister knows a section: 'N7, Quelimane to Nicoadala, 4.2 km'."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from engine.formats.gis.projection import metres_per_unit
from engine.formats.importing.classes import template_for
from engine.formats.importing.recipe import Road
from engine.language.numbers import format_number
from engine.language.text import mark, tr
from engine.model.network import Link, Network

_SAYS_WHAT_IT_IS = re.compile(r"bridge|\bponte?\b|puente|brücke|viadu|t[uú]nn?el|roundabout|桥", re.IGNORECASE)
_LONGEST_CROSSING = 28  # letters in the name of a road that marks the end of another
_NEAR = 1000.0  # metres
_COMPASS = (  # anticlockwise
    mark("{road}, {distance} east of {place}, {length} long"),
    mark("{road}, {distance} north-east of {place}, {length} long"),
    mark("{road}, {distance} north of {place}, {length} long"),
    mark("{road}, {distance} north-west of {place}, {length} long"),
    mark("{road}, {distance} west of {place}, {length} long"),
    mark("{road}, {distance} south-west of {place}, {length} long"),
    mark("{road}, {distance} south of {place}, {length} long"),
    mark("{road}, {distance} south-east of {place}, {length} long"),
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
        self._say = lru_cache(maxsize=None)(_say)  # most names repeat the same few words and lengths
        self._places = [node for node in network.nodes.values() if node.position and is_place_name(node.name)]

    def of(self, links: Sequence[Link], km: float) -> str:
        """`km` is 0 for a section that is not on a map."""
        labels = Counter(self._label(link) for link in links if self._label(link))
        label = labels.most_common(1)[0][0] if labels else ""
        road = self._road(links[0], label)
        if km:
            stem = self._on_map(links, road, label, km)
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
        label = self._roads[link.id].label if link.id in self._roads else link.name
        return str(self._say(mark("Road {number}"), number=label)) if label.isdecimal() else _in_one_script(label)

    def _road(self, link: Link, label: str) -> str:
        structure = self._roads[link.id].structure if link.id in self._roads else ""
        if label:
            return (
                self._say(_ON_ROAD[structure], road=label)
                if structure and not _SAYS_WHAT_IT_IS.search(label)
                else label
            )
        if not structure and not link.road_class:
            return self._say(mark("Road")) if link.mode == "road" else self._say(mark("Link"))
        kind = structure or ("ferry" if link.road_class == "ferry" else template_for(link.road_class).name)
        return self._say(_UNNAMED[kind])

    def _on_map(self, links: Sequence[Link], road: str, label: str, km: float) -> str:
        """Between two places if it joins two, or else between two roads, or else by its bearing from a place."""
        spots = {key: self._spot(key) for link in links for key in (link.start, link.end)}
        first = max(spots, key=lambda key: math.dist(spots[key], spots[links[0].start]))
        last = max(spots, key=lambda key: math.dist(spots[key], spots[first]))
        ends = sorted((first, last), key=spots.__getitem__)
        towns = [self._nearest(spots[key]) for key in ends] if self._places else []
        reach, length = max(_NEAR, 400 * km), self._length(km)
        crossing = [next((name for name in self._roads_at[key] if name != label), "") for key in ends]
        apart = km > 0.5 and all(math.hypot(*offset) <= reach for _, offset in towns)
        for start, end in ([name for name, _ in towns] if towns and apart else ("", ""), crossing):
            if start and end and start != end:
                return self._say(
                    mark("{road}, {start} to {end}, {length}"), road=road, start=start, end=end, length=length
                )
        place, east, north = crossing[0] or crossing[1], 0.0, 0.0
        if towns:
            place, (east, north) = self._nearest(np.mean([spots[key] for key in ends], axis=0).tolist())
        if not place:
            return self._say(mark("{road}, {length}"), road=road, length=length)
        if (away := math.hypot(east, north)) <= _NEAR:
            return self._say(mark("{road} at {place}, {length}"), road=road, place=place, length=length)
        bearing = _COMPASS[round(math.atan2(north, east) / (math.pi / 4)) % 8]
        return self._say(bearing, road=road, distance=self._length(away / 1000), place=place, length=length)

    def _length(self, km: float) -> str:
        if km < 0.995:
            return self._say(mark("{length} m"), length=max(10, round(km * 100) * 10))
        return self._say(mark("{length} km"), length=format_number(km, 1 if km < 9.95 else 0))

    def _spot(self, node: str) -> tuple[float, float]:
        """In metres."""
        x, y = self._network.nodes[node].position or (0.0, 0.0)
        return x * self._scale[0], y * self._scale[1]

    def _nearest(self, spot: Sequence[float]) -> tuple[str, tuple[float, float]]:
        """A place's name, and how far east and north of it the spot lies."""
        place = self._places[self._tree.query(spot)[1]]
        x, y = self._spot(place.id)
        return _in_one_script(place.name), (spot[0] - x, spot[1] - y)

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
            if 0 < len(label := self._label(link)) <= _LONGEST_CROSSING:
                found[link.start].append(label)
                found[link.end].append(label)
        return found


@lru_cache(maxsize=4096)
def _in_one_script(name: str) -> str:
    """Of a name that is written twice, as in French and in Arabic, the Latin half."""
    halves = (re.sub(r"[\s/-]+$|^[\s/-]+", "", half) for half in re.split(r"[\u0370-\u1dff\u2e80-\ud7ff]+", name))
    latin = max(halves, key=len)
    return latin if sum(map(str.isalpha, latin)) > 3 else name


def _say(template: str, **fields: str | int) -> str:
    """As plain text: a section keeps its name in every language, like any other name in a project."""
    return str(tr(template, **fields))
