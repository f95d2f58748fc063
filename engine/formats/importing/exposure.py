"""Which intensities each link meets on a hazard map: in areas, on a ShakeMap's grid, in a raster, or in a column."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from engine.formats.findings import InputFindings
from engine.formats.gis.projection import DEGREES, reproject
from engine.formats.gis.shakemap import strongest_along
from engine.formats.importing.coordinates import raster_crs, shapes_in
from engine.formats.importing.intensities import Level, read_levels
from engine.formats.importing.recipe import Source
from engine.formats.raster.sampling import Profile, along_lines
from engine.formats.tables.fields import heading_unit
from engine.language.numbers import format_number
from engine.language.text import tr, trn
from engine.model.network import Network, Point

_MOST_OUTLINES = 100
_WATER_CODES = (999.0, 9999.0)  # by which Fathom's maps and others mark permanent water


@dataclass(frozen=True)
class Exposure:
    met: list[tuple[str, Level]]  # a link and an intensity along it; a link may meet several
    on_map: Sequence[Level]  # enough of the map's values to show what they are
    unit: str = ""
    shares: Mapping[str, float] = field(default_factory=dict)  # of a link's length that is hit, where that is known
    outlines: tuple[tuple[Point, ...], ...] = ()
    reaches: bool = True  # False if the map lies elsewhere


class Lines:
    """The links that have a position, as geometry."""

    def __init__(self, paths: Mapping[str, Sequence[Point]], crs: str) -> None:
        self.ids, self.crs, self._paths = list(paths), crs, list(paths.values())

    @classmethod
    def of(cls, network: Network) -> "Lines":
        return cls(
            {key: path for key, link in network.links.items() if (path := network.path(link))}, network.settings.crs
        )

    @cached_property
    def shapes(self) -> Any:
        owners = np.repeat(range(len(self.ids)), [len(path) for path in self._paths])
        return shapely.linestrings(np.array([point for path in self._paths for point in path]), indices=owners)


def expose(sources: Sequence[Source], heading: str, lines: Lines, findings: InputFindings) -> Exposure:
    """A map has one source, or the tiles of a raster."""
    kind = sources[0].table.shape_kind
    if kind == "raster":
        return _in_rasters(sources, heading, lines, findings)
    return (_on_grid if kind == "grid" else _in_areas)(sources[0], heading, lines, findings)


def in_column(source: Source, heading: str, rows: Iterable[tuple[str, int]], findings: InputFindings) -> Exposure:
    """`rows` pairs each link with its row of the table."""
    levels, unit = read_levels(source.table, heading, findings)
    return Exposure([(link, levels[row]) for link, row in rows], levels, unit)


def _in_areas(source: Source, heading: str, lines: Lines, findings: InputFindings) -> Exposure:
    areas = shapely.make_valid(shapes_in(lines.crs, source, findings))
    area, hit = shapely.STRtree(lines.shapes).query(areas, "intersects")
    levels, unit = read_levels(source.table, heading, findings)
    met = [(lines.ids[line], levels[index]) for index, line in zip(area.tolist(), hit.tolist(), strict=True)]
    wet = np.array([isinstance(level, str) or (level or 0) > 0 for _, level in met], dtype=bool)
    crossed = areas[np.unique(area[wet])]
    shares = _shares_inside(lines, hit[wet], areas[area[wet]], findings) if isinstance(levels[0], float) else {}
    reaches = shapely.intersects(areas, shapely.box(*shapely.total_bounds(lines.shapes)).envelope).any() or len(hit)
    if not reaches:
        _report_miss(source, areas, lines.crs, lines, findings)
    return Exposure(met, levels, unit, shares, _outlines(crossed), bool(reaches))


def _shares_inside(lines: Lines, hit: Any, areas: Any, findings: InputFindings) -> dict[str, float]:
    """A link's parts in areas that overlap count twice, up to its whole length."""
    inside = np.zeros(len(lines.ids))
    shapely.prepare(areas)
    for line, area in zip(hit.tolist(), areas, strict=True):
        findings.checkpoint()
        shape = lines.shapes[line]
        margin = shape.length / 100
        if not margin or area.contains(shape):
            inside[line] += 1
        else:  # an outline may have a million points, of which few are near
            near = shapely.clip_by_rect(area, *np.add(shape.bounds, (-margin, -margin, margin, margin)))
            inside[line] += shape.intersection(shapely.make_valid(near)).length / shape.length
    return {lines.ids[line]: min(1.0, float(inside[line])) for line in np.unique(hit).tolist()}


def _on_grid(source: Source, heading: str, lines: Lines, findings: InputFindings) -> Exposure:
    table = source.table
    cells: Any = table.columns[heading].cells
    strongest = strongest_along(reproject(lines.shapes, lines.crs, DEGREES), table.shapes, cells).tolist()
    met: list[tuple[str, Level]] = [pair for pair in zip(lines.ids, strongest, strict=True) if math.isfinite(pair[1])]
    if not met:
        _report_miss(source, shapely.points([[np.mean(axis) for axis in table.shapes]]), DEGREES, lines, findings)
    return Exposure(met, [float(np.fmin.reduce(cells)), float(np.fmax.reduce(cells))], reaches=bool(met))


def _in_rasters(tiles: Sequence[Source], heading: str, lines: Lines, findings: InputFindings) -> Exposure:
    first, band = tiles[0], list(tiles[0].table.columns).index(heading)
    own_crs = raster_crs(lines.crs, first, findings)

    def sampled(skip: float = math.nan) -> list[Profile]:
        rasters = (tile.table.shapes for tile in tiles)
        return [along_lines(own, band, own_crs, lines.shapes, lines.crs, findings.checkpoint, skip) for own in rasters]

    profiles, key = sampled(), f"{first.name}:permanent_water"
    if (code := float(np.fmax.reduce([profile.greatest for profile in profiles], axis=None))) in _WATER_CODES:
        text = tr("Does {code} in {source} mark rivers and lakes, and not a flood?", code=code, source=first.name)
        profiles = sampled(code) if findings.agree(key, text, True, ambiguous=True) else profiles
    met = [(lines.ids[line], level) for profile in profiles for line, level in _levels(profile)]
    outside = int((~np.any([profile.on_map for profile in profiles], axis=0)).sum())
    if outside == len(lines.ids):
        _report_miss(first, shapely.points(first.table.shapes.outline()), own_crs, lines, findings)
    elif outside:
        message = trn(
            "{count} link lies beyond the edge of the map, and gets no damage.",
            "{count} links lie beyond the edge of the map, and get no damage.",
            outside,
        )
        findings.warn(message, first.table.place())
    wet = np.sum([profile.positive_share for profile in profiles], axis=0).clip(0, 1)
    shares = {lines.ids[line]: float(wet[line]) for line in np.flatnonzero(wet)}
    return Exposure(met, [level for _, level in met], heading_unit(heading), shares, reaches=outside < len(lines.ids))


def _levels(profile: Profile) -> Iterator[tuple[int, Level]]:
    """Of a measure, the extremes: the worst is one of them, whichever way the table of losses runs."""
    if profile.classes is not None:
        yield from ((int(line), level) for level, meets in profile.classes.items() for line in np.flatnonzero(meets))
        return
    for values in (profile.least, profile.greatest):
        yield from ((int(line), float(f"{values[line]:.6g}")) for line in np.flatnonzero(np.isfinite(values)))


def _outlines(areas: Any) -> tuple[tuple[Point, ...], ...]:
    rings = shapely.get_exterior_ring(shapely.get_parts(shapely.get_parts(areas)))
    rings = rings[~shapely.is_missing(rings)]
    rings = rings[np.argsort(-shapely.length(rings), kind="stable")[:_MOST_OUTLINES]]
    simple = shapely.simplify(rings, shapely.length(rings) / 2000)
    return tuple(tuple(map(tuple, shapely.get_coordinates(ring).tolist())) for ring in simple)


def _report_miss(source: Source, shapes: Any, crs: str, lines: Lines, findings: InputFindings) -> None:
    message = tr(
        "The map misses the network: it lies around {map}, and the network around {network}. Check both "
        "coordinate systems, or choose a map of this region.",
        map=_middle(shapes, crs),
        network=_middle(lines.shapes, lines.crs),
    )
    findings.problem(message, source.table.place())


def _middle(shapes: Any, crs: str) -> str:
    """In degrees, if that is known."""
    points = shapely.get_coordinates(reproject(shapes, crs, DEGREES))
    x, y = points.mean(axis=0) if len(points) else (math.nan, math.nan)
    if crs:
        return tr("longitude {x}, latitude {y}", x=format_number(x, 2), y=format_number(y, 2))
    return tr("x {x}, y {y}", x=format_number(x, 0), y=format_number(y, 0))
