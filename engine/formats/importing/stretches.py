"""Long links cut where a hazard begins and ends.

A link's loss applies to all of its repair cost, so 200 m of water on a road of 30 km would be priced as 30 km.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count, groupby, pairwise

import numpy as np

from engine.formats.findings import InputFindings
from engine.formats.gis.projection import Points, metres_per_unit
from engine.formats.importing.exposure import Lines, expose
from engine.formats.importing.hazard_maps import HazardMap, read_hazard_maps
from engine.formats.importing.loss_tables import worst_losses
from engine.formats.importing.recipe import Draft, Opened, Recipe, size_summary
from engine.language.text import listing, tr, trn
from engine.model.network import MAX_LINKS, Link, Network, Node, Point
from engine.model.project import Project

LEAST_DRY = 1500.0  # metres; a shorter undamaged stretch stays part of the damaged one
_STEP = 100.0  # metres, to which a cut is placed
_MOST_STEPS = 300_000
_BY_LENGTH = ("free_flow_time", "cost", "repair_cost", "repair_days", "protection_cost")


class _Path:
    def __init__(self, points: Sequence[Point], scale: Points) -> None:
        self.points = np.array(points)
        self.along = np.r_[0, np.cumsum(np.hypot(*(np.diff(self.points, axis=0) * scale).T))]
        self.metres = float(self.along[-1])

    def between(self, start: float, end: float) -> list[Point]:
        xs, ys = (np.interp((start, end), self.along, axis).tolist() for axis in self.points.T)
        inner = self.points[np.searchsorted(self.along, start, "right") : np.searchsorted(self.along, end)]
        return [(xs[0], ys[0]), *map(tuple, inner.tolist()), (xs[1], ys[1])]


def cut_at_hazards(project: Project, draft: Draft, opened: Opened, recipe: Recipe) -> Project:
    """Only a new network is cut. Of any other, the links that would be overpriced are named."""
    network, findings = project.network, draft.findings
    if not (draft.of("hazard") and network.settings.crs and network.links):
        return project
    copies = [replace(source) for source in draft.of("hazard")]  # the maps are read in earnest later
    quiet = replace(draft, findings=findings.quietly(), sources=copies)
    maps = [one for one in read_hazard_maps(network, quiet, recipe) if not one.is_earthquake]
    paths, cuts = _cuts(network, maps, findings)
    for pair in draft.pairs:  # the two directions of a road are cut alike, or not at all
        if len({len(cuts.get(key, ())) for key in pair}) > 1:
            cuts = {key: own for key, own in cuts.items() if key not in pair}
    if not cuts:
        return project
    text = trn(
        "{count} long link is damaged only in part. Cut it there, so that only the damaged stretch is priced?",
        "{count} long links are damaged only in part. Cut them there, so that only the damaged stretches are priced?",
        len(cuts),
    )
    by_length = any("repair_cost" in network.links[key].assumed for key in cuts)
    fits = len(network.links) + sum(map(len, cuts.values())) <= MAX_LINKS
    if draft.new_network and fits and findings.agree("cut_links", text, by_length):
        parts = len(cuts) + sum(map(len, cuts.values()))
        findings.note(tr("Long links are cut where the damage begins and ends, into {parts} parts.", parts=parts))
        cut = _cut(network, paths, cuts, draft)
        counts = dict(zip(size_summary(network), size_summary(cut), strict=True))
        draft.summary = [counts.get(item, item) for item in draft.summary]
        return replace(project, network=cut)
    message = tr(
        "These links are damaged only in part, but priced for their whole length. Split them, or lower their repair "
        "cost: {links}.",
        links=listing(dict.fromkeys(network.links[key].label for key in cuts)),
    )
    findings.warn(message)
    return project


def _cuts(
    network: Network, maps: Sequence[HazardMap], findings: InputFindings
) -> tuple[dict[str, _Path], dict[str, list[float]]]:
    """The metres along each link at which a long undamaged stretch begins or ends, on any of the maps."""
    hit = [one.losses for one in maps]
    links = [link for key, link in network.links.items() if any(key in own for own in hit) and not link.whole_repair]
    lines = {link.id: line for link in links if link.mode != "waterway" and (line := network.path(link))}
    scale = metres_per_unit(network.settings.crs, np.array([line[0] for line in lines.values()]))
    paths = {key: path for key, line in lines.items() if (path := _Path(line, scale)).metres > LEAST_DRY}
    if not paths:
        return {}, {}
    step = max(_STEP, sum(path.metres for path in paths.values()) / _MOST_STEPS)
    marks = {
        key: np.linspace(0, path.metres, math.ceil(path.metres / step) + 1).tolist() for key, path in paths.items()
    }
    steps = {f"{n} {key}": paths[key].between(*ends) for key in paths for n, ends in enumerate(pairwise(marks[key]))}
    sampled, cuts = Lines(steps, network.settings.crs), dict[str, set[int]]()
    for one, losses in zip(maps, hit, strict=True):
        findings.checkpoint()
        damaged = worst_losses(expose(one.sources, one.heading, sampled, findings.quietly()).met, one.table)
        for key in paths.keys() & losses.keys():
            last = len(marks[key]) - 1
            end = 0
            for is_damaged, run in groupby([f"{n} {key}" in damaged for n in range(last)]):
                start, end = end, end + len(list(run))
                if not is_damaged and marks[key][end] - marks[key][start] >= LEAST_DRY:
                    cuts.setdefault(key, set()).update({start, end} - {0, last})
    return paths, {key: [marks[key][n] for n in sorted(cuts[key])] for key in paths if cuts.get(key)}


def _cut(network: Network, paths: Mapping[str, _Path], cuts: Mapping[str, list[float]], draft: Draft) -> Network:
    nodes, links = dict(network.nodes), dict[str, Link]()
    parts: dict[str, list[str]] = {key: [] for key in cuts}
    new_nodes = (node for number in count(1) if (node := f"C{number}") not in nodes)
    for key, link in network.links.items():
        if key not in cuts:
            links[key] = link
            continue
        path, start = paths[key], link.start
        ids = (new for number in count(1) if (new := f"{key}-{number}") not in network.links and new not in links)
        for low, high in pairwise([0.0, *cuts[key], path.metres]):
            line, end = path.between(low, high), link.end
            if high < path.metres:
                end = next(new_nodes)
                nodes[end] = Node(end, position=line[-1])
            share = (high - low) / path.metres
            amounts = {name: total * share for name in _BY_LENGTH if (total := getattr(link, name)) is not None}
            part = replace(link, id=next(ids), start=start, end=end, bends=tuple(line[1:-1]), **amounts)
            links[part.id], start = part, end
            parts[key].append(part.id)
    draft.link_rows = {part: row for key, row in draft.link_rows.items() for part in parts.get(key, [key])}
    draft.roads = {part: road for key, road in draft.roads.items() for part in parts.get(key, [key])}
    draft.pairs = [
        pair
        for one, back in draft.pairs
        for pair in zip(parts.get(one, [one]), parts.get(back, [back])[::-1], strict=True)
    ]
    return replace(network, nodes=nodes, links=links)
