"""Rasters that are the tiles of one map, as global flood models publish theirs."""

import re
from collections.abc import Sequence
from itertools import combinations

import shapely

from engine.formats.findings import InputFindings
from engine.formats.importing.intensities import stated_period, words_of
from engine.formats.importing.recipe import Source
from engine.language.text import listing, tr

_MOST_OVERLAP = 0.2  # of a tile's area


def as_tiles(sources: Sequence[Source], findings: InputFindings) -> list[list[Source]]:
    """The sources of each map. Tiles lie side by side, and their names differ only in numbers and compass points."""
    alike: dict[object, list[Source]] = {}
    for source in sources:
        table = source.table
        period, rest = stated_period(table.name)
        words = tuple(word for word in words_of(rest).split() if not word.isdecimal() and word not in tuple("nsew"))
        key = (period, words, table.crs, tuple(table.columns)) if table.shape_kind == "raster" else source
        alike.setdefault(key, []).append(source)
    maps = []
    for group in alike.values():
        text = tr("Are these the tiles of one map: {files}?", files=listing((source.name for source in group), 3))
        if len(group) > 1 and _side_by_side(group) and findings.agree(f"{group[0].name}:tiles", text, True):
            maps.append(group)
        else:
            maps += [[source] for source in group]
    return maps


def common_name(tiles: Sequence[Source]) -> str:
    """'RP10_depth' for 'N30_E80_RP10_depth' and 'N30_E90_RP10_depth'."""
    first, *others = (re.split(r"[_\s-]+", tile.table.name.strip()) for tile in tiles)
    shared = [word for word in first if all(word in other for other in others) and not re.fullmatch(r"[NSEW]\d+", word)]
    return "_".join(shared) if others and shared else tiles[0].table.name.strip()


def _side_by_side(tiles: Sequence[Source]) -> bool:
    areas = [shapely.Polygon(tile.table.shapes.outline()) for tile in tiles]
    return all(a.intersection(b).area <= _MOST_OVERLAP * min(a.area, b.area) for a, b in combinations(areas, 2))
