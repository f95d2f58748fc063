"""The points in the middle of lines at which a node is needed."""

import math
from collections import defaultdict
from itertools import pairwise

import numpy as np

from engine.formats.findings import InputFindings
from engine.formats.gis.projection import Points
from engine.formats.tables.links import LinkRow
from engine.language.text import trn

Cuts = dict[int, set[int]]  # by the index of a row, indices in its line

_STAGE = 15_000.0  # metres
_WORTH_A_NODE = 1000.0  # metres that a new node must be nearer to a place than any other


def shared_points(rows: list[LinkRow], by_ids: bool, findings: InputFindings) -> Cuts:
    """Where lines have a point in common, and part there. In OpenStreetMap that is what a junction is.

    In other layers a bridge or tunnel still passes by, and a line that ends on another is left to the joining distance.
    """
    sizes = np.array([len(row.line) for row in rows])
    owners, firsts = np.repeat(np.arange(len(rows)), sizes), sizes.cumsum() - sizes
    if by_ids:
        keys = np.array([vertex for row in rows for vertex in row.vertices])
    else:
        keys = np.array([point for row in rows for point in row.line]) @ (1, 1j)
    apart = [not row.from_osm and row.structure in ("bridge", "tunnel") for row in rows]
    levels = np.where(apart, 2, [row.mode == "rail" for row in rows])
    points = 3 * np.unique(keys, return_inverse=True)[1] + levels[owners]
    count = int(points.max()) + 1
    is_end = np.zeros(len(points), dtype=bool)
    is_end[firsts] = is_end[firsts + sizes - 1] = True
    # Lines that run on top of each other, as the two directions of a road may, have only two neighbours there.
    steps = np.sort(np.column_stack([points[:-1], points[1:]])[owners[:-1] == owners[1:]], axis=1)
    steps = np.unique(steps[steps[:, 0] != steps[:, 1]] @ (count, 1))
    branches = np.bincount(np.concatenate(np.divmod(steps, count)), minlength=count)[points] > 2
    ends_here = np.bincount(points[is_end], minlength=count)[points] > 0
    from_osm = np.array([row.from_osm for row in rows])[owners]
    repeated = np.r_[False, points[1:] == points[:-1]] | (points == points[firsts + sizes - 1][owners])
    junctions = ~is_end & ~repeated & np.where(from_osm, branches | ends_here, branches & ~ends_here)
    if doubtful := len(set(points[junctions & ~from_osm].tolist())):
        text = trn(
            "Lines cross at a point that both have, in {count} place. Make a junction there?",
            "Lines cross at a point that both have, in {count} places. Make junctions there?",
            doubtful,
        )
        if not findings.agree("crossing_junctions", text, True, ambiguous=True):
            junctions &= from_osm
    cuts: Cuts = defaultdict(set)
    for at in np.flatnonzero(junctions).tolist():
        cuts[int(owners[at])].add(at - int(firsts[owners[at]]))
    return cuts


def add_stages(cuts: Cuts, rows: list[LinkRow], scale: Points) -> None:
    """A way of OpenStreetMap may run on for 100 km without a junction, which is too long to be one repair."""
    for index, row in enumerate(rows):
        if row.from_osm and len(row.line) > 10 and row.mode != "waterway" and not row.structure:
            along = np.r_[0, np.hypot(*(np.diff(row.line, axis=0) * scale).T).cumsum()]
            for first, last in pairwise([0, *sorted(cuts.get(index, ())), len(row.line) - 1]):
                stages = np.linspace(along[first], along[last], math.ceil((along[last] - along[first]) / _STAGE) + 1)
                for at in np.searchsorted(along, stages[1:-1]).tolist():
                    if first < at < last:
                        cuts[index].add(at)


def add_stops(cuts: Cuts, rows: list[LinkRow], stops: Points, scale: Points) -> None:
    """A town beside a long road, far from its junctions, gets a node at the nearest bend."""
    if not len(stops):
        return
    from scipy.spatial import cKDTree

    ends = [row.line[at] for index, row in enumerate(rows) for at in (0, -1, *cuts.get(index, ()))]
    roads = [index for index, row in enumerate(rows) if row.mode != "waterway" and not row.structure]
    bends = [(index, at) for index in roads for at in range(1, len(rows[index].line) - 1)]
    if bends:
        points = np.array([rows[index].line[at] for index, at in bends])
        near, nearest = cKDTree(points * scale).query(stops * scale)
        wanted = set(map(tuple, points[nearest[cKDTree(ends * scale).query(stops * scale)[0] > near + _WORTH_A_NODE]]))
        for index, at in bends if wanted else ():
            if rows[index].line[at] in wanted:
                cuts[index].add(at)
