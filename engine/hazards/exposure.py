"""Each kind of variant, laid over a network: which links it can hit, and how to draw their losses."""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.assignment.arcs import Floats, Ints
from engine.hazards.curve_library import depth_curves_of, fragility_of
from engine.hazards.events import Event, Fragility, flood
from engine.hazards.ground import Ground
from engine.hazards.neighbours import warehouse_groups
from engine.language.text import listing, tr
from engine.model.errors import InputError
from engine.model.hazard import Area, Epicentre, Hazard, IntensityMap, NamedLinks, RandomLinks, Variant, Warehouses
from engine.model.network import Link, Network, Point


@dataclass(frozen=True, eq=False)
class Exposure:
    """Links are places in the list that the exposure was made for."""

    reach: Ints  # the links that some draw can hit
    draw: Callable[[np.random.Generator], Event]
    key: object  # with the variant's kind and the links it reaches, all that the draws depend on
    gives_days: bool = False  # its events say how long repairs take, so the links need not


def expose(hazard: Hazard, variant: Variant, network: Network, links: Sequence[Link]) -> Exposure:
    """`links` are those of the hazard's modes. Raises InputError if the variant cannot be drawn on them."""
    match variant:
        case RandomLinks():
            return _random_links(variant, links)
        case NamedLinks():
            return _named_links(variant, network, links)
        case Epicentre():
            return _epicentre(hazard, variant, network, links)
        case Warehouses():
            return _warehouses(variant, network, links)
        case Area():
            return _area(variant, network, links)
        case IntensityMap():
            return _intensity_map(hazard, variant, network, links)


def _random_links(variant: RandomLinks, links: Sequence[Link]) -> Exposure:
    count, (low, high) = variant.count, variant.loss
    if count > len(links):
        raise InputError(tr("It takes more random links than can be hit ({most}). Take fewer.", most=len(links)))

    def draw(rng: np.random.Generator) -> Event:
        return Event.of_losses(rng.choice(len(links), count, replace=False), rng.uniform(low, high, count))

    return Exposure(np.arange(len(links)), draw, (count, float(low), float(high)))


def _named_links(variant: NamedLinks, network: Network, links: Sequence[Link]) -> Exposure:
    _require_known(variant.losses, network)
    hit = [place for place, link in enumerate(links) if link.id in variant.losses]
    if not hit:
        raise InputError(tr("It names no link that can be hit. Add links to it, or remove it."))
    low, high = np.array([variant.losses[links[place].id] for place in hit], dtype=np.float64).T
    return _fixed(np.array(hit), low, high)


def _area(variant: Area, network: Network, links: Sequence[Link]) -> Exposure:
    import shapely

    if len(variant.outline) < 3:
        raise InputError(tr("Its area is not drawn yet. Draw it on the map."))
    # An outline that crosses itself encloses all of its loops.
    area = shapely.make_valid(shapely.Polygon(variant.outline), method="structure")
    points, owner = _shapes(network, links)
    hit = np.flatnonzero(shapely.intersects(area, shapely.linestrings(points, indices=owner)))
    if not hit.size:
        raise InputError(tr("Its area holds no link that can be hit. Draw it again."))
    return _fixed(hit, np.full(hit.size, float(variant.loss[0])), np.full(hit.size, float(variant.loss[1])))


def _fixed(hit: Ints, low: Floats, high: Floats) -> Exposure:
    return Exposure(hit, lambda rng: Event.of_losses(hit, rng.uniform(low, high)), (low.tolist(), high.tolist()))


def _intensity_map(hazard: Hazard, variant: IntensityMap, network: Network, links: Sequence[Link]) -> Exposure:
    """A map may damage nothing: that is what a common, mild level of a hazard does."""
    reached = {*variant.depth, *variant.pga, *variant.sa}
    _require_known(reached, network)
    hit = np.array([place for place, link in enumerate(links) if link.id in reached], dtype=np.int64)
    ids = [links[place].id for place in hit]
    if variant.pga or variant.sa:
        pga = np.array([variant.pga.get(link, variant.sa.get(link)) for link in ids], dtype=np.float64)
        sa = np.array([variant.sa.get(link, variant.pga.get(link)) for link in ids], dtype=np.float64)
        return _shaken(Fragility(links, fragility_of(hazard)), hit, pga, sa)
    depth = np.array([variant.depth[link] for link in ids], dtype=np.float64)
    wet_share = np.array([variant.wet_share.get(link, 1.0) for link in ids], dtype=np.float64)
    event = flood(links, hit, depth, wet_share, variant.water_days, depth_curves_of(hazard))
    return Exposure(event.links, lambda rng: event, (event.loss.tolist(), event.flooded.tolist()))


def _shaken(fragility: Fragility, hit: Ints, pga: Floats, sa: Floats) -> Exposure:
    reach = hit[fragility.can_damage(hit)]
    key = fragility.assets(hit), np.round(pga, 9).tolist(), np.round(sa, 9).tolist()
    return Exposure(reach, lambda rng: fragility.draw(hit, pga, sa, rng), key, gives_days=True)


def _require_known(links: Iterable[str], network: Network) -> None:
    if unknown := sorted(link for link in links if link not in network.links):
        raise InputError(
            tr("It names links that the network lacks: {links}. Remove them from it.", links=listing(unknown))
        )


def _warehouses(variant: Warehouses, network: Network, links: Sequence[Link]) -> Exposure:
    at: dict[str, list[int]] = {}
    for place, link in enumerate(links):
        for node in (link.start, link.end):
            if network.nodes[node].kind == "warehouse":
                at.setdefault(node, []).append(place)
    if variant.count > len(at):
        raise InputError(
            tr("It takes more warehouses than have links that can be hit ({most}). Take fewer.", most=len(at))
        )
    groups = warehouse_groups(network, sorted(at), variant.count)
    places = [sorted({place for node in group for place in at[node]}) for group in groups]
    low, high = map(float, variant.loss)

    def draw(rng: np.random.Generator) -> Event:
        hit = np.array(places[rng.integers(len(places))])
        return Event.of_losses(hit, rng.uniform(low, high, hit.size))

    ids = [[links[place].id for place in group] for group in places]
    return Exposure(np.unique(np.concatenate(places)), draw, (ids, low, high))


def _epicentre(hazard: Hazard, variant: Epicentre, network: Network, links: Sequence[Link]) -> Exposure:
    import shapely

    ground, radius, (low, high) = Ground(network), float(variant.radius), map(float, variant.loss)
    on_map, owner = _shapes(network, links)
    points = ground.from_map(on_map)
    lines = shapely.linestrings(points, indices=owner)
    pga, fragility = variant.pga or 0.0, Fragility(links, fragility_of(hazard)) if variant.pga else None

    def around(centre: Any) -> tuple[Ints, Floats]:
        """The links within the radius, and the share of the full loss that each takes."""
        distance = shapely.distance(centre, lines)
        near = np.flatnonzero(distance < radius)
        return near, 1 - distance[near] / radius

    if variant.centre is not None:
        hit, share = around(shapely.Point(*ground.from_map([variant.centre])[0]))
        if not hit.size:
            raise InputError(tr("No link that can be hit lies within its radius. Move the epicentre, or widen it."))
        return (
            _shaken(fragility, hit, pga * share, pga * share) if fragility else _fixed(hit, low * share, high * share)
        )

    length = shapely.length(lines)
    chance = length / length.sum() if length.any() else None

    def draw(rng: np.random.Generator) -> Event:
        line = lines[rng.choice(len(lines), p=chance)]
        hit, share = around(shapely.line_interpolate_point(line, rng.random(), normalized=True))
        if fragility:
            return fragility.draw(hit, pga * share, pga * share, rng)
        return Event.of_losses(hit, rng.uniform(low, high, hit.size) * share)

    # Map coordinates, since projected ones can differ between machines in the last digit.
    shape = hashlib.sha256(on_map.astype("<f8").tobytes() + owner.astype("<i8").tobytes()).hexdigest()
    every, key = np.arange(len(links)), (shape, network.settings.crs, radius, low, high)
    if fragility:
        return Exposure(every[fragility.can_damage(every)], draw, (key, fragility.assets(every)), gives_days=True)
    return Exposure(every, draw, key)


def _shapes(network: Network, links: Sequence[Link]) -> tuple[Floats, Ints]:
    """The points of all the links' lines, and the link that each belongs to."""
    paths: list[tuple[Point, ...]] = [network.path(link) or () for link in links]
    if unplaced := [link.id for link, path in zip(links, paths, strict=True) if not path]:
        raise InputError(
            tr("These links are not on the map: {links}. Give their nodes positions.", links=listing(unplaced))
        )
    points = np.array([point for path in paths for point in path], dtype=np.float64)
    return points, np.repeat(np.arange(len(paths)), [len(path) for path in paths])
