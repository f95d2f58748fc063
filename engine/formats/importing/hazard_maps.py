"""From a hazard map to the loss of each link."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from engine.formats.findings import Findings
from engine.formats.gis.projection import DEGREES, reproject
from engine.formats.gis.shakemap import strongest_along
from engine.formats.importing.coordinates import shapes_in
from engine.formats.importing.recipe import HazardUse, LossTable, Source
from engine.formats.tables.fields import heading_key
from engine.formats.tables.ids import loose
from engine.formats.tables.numbers import MISSING
from engine.formats.tables.reading import Reading
from engine.formats.tables.table import is_numeric
from engine.language.numbers import format_number
from engine.language.text import listing, tr
from engine.model.network import Network, Point

INSIDE = "inside"  # the one category of a map without intensities
CLOSING_DEPTH = 0.3  # metres of water at which no vehicle passes
_MOST_OUTLINES = 100
_DEPTH_UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048}  # in metres
# Illustrative starting points, for the analyst to replace with the fragility of their own roads.
_SHAKING: dict[str, LossTable] = {
    "mmi": ((6.0, 0.0), (7.0, 0.1), (8.0, 0.35), (9.0, 0.7), (10.0, 1.0)),
    "pga": ((10.0, 0.0), (20.0, 0.1), (40.0, 0.35), (75.0, 0.7), (140.0, 1.0)),
    "pgv": ((10.0, 0.0), (20.0, 0.1), (40.0, 0.35), (85.0, 0.7), (180.0, 1.0)),
}
_CATEGORIES = {"none": 0.0, "very low": 0.1, "low": 0.25, "minor": 0.25, "medium": 0.5, "moderate": 0.5, "high": 0.75}


def apply_hazard(source: Source, network: Network, stated: LossTable | None, findings: Findings) -> HazardUse | None:
    """Each link loses what the worst spot along it gives."""
    table, crs = source.table, network.settings.crs
    paths = {key: path for key, link in network.links.items() if (path := network.path(link))}
    if not paths or (table.shape_kind == "grid" and not crs):
        message = tr("A hazard map needs a network with coordinates and their system. Import or name that too.")
        findings.problem(message, table.place())
        return None
    if unplaced := [key for key in network.links if key not in paths]:
        findings.warn(tr("Links with no position get no damage: {links}.", links=listing(unplaced)), table.place())
    sizes = [len(path) for path in paths.values()]
    lines = shapely.linestrings(np.concatenate(list(paths.values())), indices=np.repeat(range(len(paths)), sizes))
    reading = Reading(table, source.columns, findings)
    heading = source.columns.get("intensity", "")
    if table.shape_kind == "grid":
        if not reading.require("intensity"):
            return None
        strongest = strongest_along(reproject(lines, crs, DEGREES), table.shapes, table.columns[heading].cells)
        hit = np.flatnonzero(np.isfinite(strongest))
        levels: list[Any] = strongest[hit].tolist()
        on_map: list[Any] = [np.nanmin(table.columns[heading].cells), np.nanmax(table.columns[heading].cells)]
        reaches, crossed = len(hit) > 0, np.array([], dtype=object)
    else:
        areas = shapely.make_valid(shapes_in(crs, source, findings))
        area, hit = shapely.STRtree(lines).query(areas, "intersects")
        on_map, crossed = _intensities(reading), areas[np.unique(area)]
        levels = [on_map[index] for index in area]
        reaches = bool(shapely.intersects(areas, shapely.envelope(shapely.multilinestrings(lines))).any())
    losses_by_level = _checked(stated, on_map, source, findings) or _default_table(reading, on_map)
    if not reaches:
        findings.problem(
            tr(
                "The map misses the network: it lies around {map}, and the network around {network}. Check both "
                "coordinate systems, or choose a map of this region.",
                **_middles(source, lines, crs),
            ),
            table.place(),
        )
    losses: dict[str, float] = {}
    ids = list(paths)
    for index, loss in zip(hit.tolist(), _losses(levels, losses_by_level), strict=True):
        if loss > losses.get(ids[index], 0.0):
            losses[ids[index]] = loss
    if reaches and not losses:
        too_low = tr("The map damages no link: the intensity on the links is too low for any loss.")
        findings.warn(too_low if levels else tr("The map damages no link: no link crosses its areas."), table.place())
    numbers = [level for level in levels if isinstance(level, float)]
    met = (min(numbers), max(numbers)) if numbers else None
    return HazardUse(
        heading, losses_by_level, met, {key: losses[key] for key in ids if key in losses}, _outlines(crossed)
    )


def _outlines(areas: Any) -> tuple[tuple[Point, ...], ...]:
    rings = shapely.get_exterior_ring(shapely.get_parts(shapely.get_parts(areas)))
    rings = rings[~shapely.is_missing(rings)]
    rings = rings[np.argsort(-shapely.length(rings), kind="stable")[:_MOST_OUTLINES]]
    simple = shapely.simplify(rings, shapely.length(rings) / 2000)
    return tuple(tuple(map(tuple, shapely.get_coordinates(ring).tolist())) for ring in simple)


def _intensities(reading: Reading) -> list[float | str | None]:
    """Numbers if most are, and otherwise categories."""
    if "intensity" not in reading:
        return [INSIDE] * len(reading)
    texts = reading.texts("intensity")
    stated = [text for text in texts if not MISSING.fullmatch(text)]
    if sum(is_numeric(text.rstrip(" cmft")) for text in stated) <= len(stated) / 2:
        return [text or "(empty)" for text in texts]
    numbers = reading.numbers("intensity", signed=True, units=("%",) if "%" in "".join(stated) else _DEPTH_UNITS)
    if empty := [str(reading.table.rows[index]) for index, text in enumerate(texts) if MISSING.fullmatch(text)]:
        message = tr("Areas with no intensity do no damage, in rows {rows}.", rows=listing(empty))
        reading.findings.warn(message, reading.place("intensity"))
    return list(numbers)


def _default_table(reading: Reading, levels: list[Any]) -> LossTable:
    if any(isinstance(level, str) for level in levels):
        return tuple((level, _CATEGORIES.get(loose(level), 1.0)) for level in dict.fromkeys(levels))
    key, unit = heading_key(reading.columns["intensity"].name), reading.unit("intensity")
    greatest = float(max((level for level in levels if level is not None), default=1.0))
    if "depth" in key:
        source = reading.table.source
        guess = unit if unit in _DEPTH_UNITS else "m" if greatest <= 30 else "cm" if greatest <= 600 else "mm"
        options = {"m": tr("Metres"), "cm": tr("Centimetres"), "mm": tr("Millimetres"), "ft": tr("Feet")}
        unit = reading.findings.choose(
            f"{source}:depth_unit", tr("Unit of the depths in {source}", source=source), options, guess
        )
        return (0.0, 0.0), (round(CLOSING_DEPTH / _DEPTH_UNITS[unit], 3), 1.0)
    if key == "pga" and reading.table.shape_kind != "grid" and greatest < 3:  # in g, rather than per cent of it
        return tuple((float(level) / 100, loss) for level, loss in _SHAKING[key])
    if key == "loss":
        greatest = 1.0 if greatest <= 1 else 100.0
    return _SHAKING.get(key) or ((0.0, 0.0), (greatest if greatest > 0 else 1.0, 1.0))


def _checked(table: LossTable | None, levels: list[Any], source: Source, findings: Findings) -> LossTable | None:
    """The analyst's table in order, if it suits the map."""
    if not table:
        return None
    complaint = ""
    if not all(0 <= loss <= 1 for _, loss in table):
        complaint = tr("Each loss in the table of losses must be from 0 to 100 %.")
    elif any(isinstance(level, str) for level in levels):
        named = {loose(str(level)) for level, _ in table}
        if absent := [level for level in dict.fromkeys(levels) if loose(level) not in named]:
            complaint = tr(
                "The table of losses does not suit this map. Add a loss for: {kinds}.", kinds=listing(absent)
            )
    elif not all(isinstance(level, float) and math.isfinite(level) for level, _ in table):
        complaint = tr("The map's intensities are numbers, so those in the table of losses must be too.")
    else:
        table = tuple(sorted(table))
        if any(low[0] == high[0] for low, high in pairwise(table)):
            complaint = tr("Give each intensity only once in the table of losses.")
    if complaint:
        findings.problem(complaint, source.table.place())
        return None
    return table


def _losses(levels: list[Any], table: LossTable) -> list[float]:
    """Nothing below the first intensity, straight lines between the rows, and the last loss above them."""
    if any(isinstance(level, str) for level in levels):
        by_category = {loose(str(level)): loss for level, loss in table}
        return [by_category[loose(level)] for level in levels]
    if not levels:
        return []
    numbers = np.array([-np.inf if level is None else level for level in levels])
    losses = np.interp(numbers, [float(level) for level, _ in table], [loss for _, loss in table], left=0.0)
    return [round(loss, 4) for loss in losses.tolist()]


def _middles(source: Source, lines: Any, crs: str) -> dict[str, str]:
    """Where the two are, in degrees if that is known."""
    table = source.table
    areas = table.shapes
    if table.shape_kind == "grid":
        areas = np.array([shapely.Point(np.mean(table.shapes[0]), np.mean(table.shapes[1]))])
    middles = []
    for shapes, own in ((areas, table.crs), (lines, crs)):
        points = shapely.get_coordinates(reproject(shapes, own, DEGREES))
        x, y = points.mean(axis=0) if len(points) else (math.nan, math.nan)
        degrees = tr("longitude {x}, latitude {y}", x=format_number(x, 2), y=format_number(y, 2))
        middles.append(degrees if own else tr("x {x}, y {y}", x=format_number(x, 0), y=format_number(y, 0)))
    return dict(zip(("map", "network"), middles, strict=True))
