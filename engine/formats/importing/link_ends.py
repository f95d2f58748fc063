"""Columns that name each link's ends, compared with where its line ends."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import shapely

from engine.formats.findings import InputFindings
from engine.formats.tables.fields import FROM_TO, heading_key
from engine.formats.tables.ids import loose
from engine.formats.tables.links import LinkRow
from engine.formats.tables.reading import Reading
from engine.formats.tables.table import InputTable
from engine.language.text import listing, tr, trn
from engine.model.network import Node, Point

Ends = tuple[Point, Point]

_SLACK = 0.25  # lines meet if their ends are within this share of the usual line's span


def end_columns(table: InputTable, guessed: Mapping[str, str], findings: InputFindings) -> dict[str, str]:
    """The pair of columns that best fits a layer's lines. None if the nodes are better taken from the map."""
    by_key = {heading_key(heading): heading for heading in reversed(table.columns)}
    pairs = [(guessed["from"], guessed["to"])] if {"from", "to"} <= guessed.keys() else []
    pairs += [(by_key[start], by_key[end]) for start, end in FROM_TO if start in by_key and end in by_key]
    ends = _ends_of(table) if pairs else []
    spots = len({point for both in ends if both for point in both})
    fits = {}
    for pair in dict.fromkeys(pairs):
        names = [[loose(text) for text in table.columns[heading].texts()] for heading in pair]
        # Otherwise they are not nodes, but such as the towns that a road joins.
        if 0.3 * spots < len({*names[0], *names[1]} - {""}) <= 1.1 * spots:
            fits[pair] = _share_that_meet(names, ends)
    if not fits:
        return {}
    start, end = best = max(fits, key=lambda pair: round(fits[pair], 2))
    if fits[best] < 0.9:
        text = tr("Lines that '{start}' and '{end}' join often do not meet. Which is right?", start=start, end=end)
        options = {"map": tr("The map"), "columns": tr("The columns")}
        if findings.resolve(f"{table.source}:ends", text, options, "map", table.place(), "") == "map":
            return {}
    return {"from": start, "to": end}


def _ends_of(table: InputTable) -> list[Ends | None]:
    points, owners = shapely.get_coordinates(table.shapes, return_index=True)
    rows = np.arange(len(table))
    spans = zip(np.searchsorted(owners, rows).tolist(), np.searchsorted(owners, rows, "right").tolist(), strict=True)
    return [
        (tuple(points[first].tolist()), tuple(points[last - 1].tolist())) if last > first else None
        for first, last in spans
    ]


def _share_that_meet(names: list[list[str]], ends: Sequence[Ends | None]) -> float:
    """Of the nodes with several lines, the share at which all of these do end."""
    touching = _touching(list(zip(*names, strict=True)), ends)
    spans = [math.dist(*both) for both in ends if both]
    slack = _SLACK * float(np.median(spans)) if spans else 0.0
    met = [min(_gaps(lines)) <= slack for lines in touching.values() if len(lines) > 1]
    return (sum(met) / len(met) if met else 1.0) * (1 - (names[0] + names[1]).count("") / (2 * len(ends)))


def _touching(names: Sequence[tuple[str, ...]], ends: Sequence[Ends | None]) -> dict[str, list[Ends]]:
    touching: dict[str, list[Ends]] = defaultdict(list)
    for own, both in zip(names, ends, strict=True):
        for name in own:
            if name and both:
                touching[name].append(both)
    return touching


def _gaps(lines: list[Ends]) -> list[float]:
    """For each end of the first line, how far the furthest of the others stays from it."""
    return [max(min(math.dist(point, first), math.dist(point, last)) for first, last in lines) for point in lines[0]]


def align_lines(rows: list[LinkRow], nodes: dict[str, Node], reading: Reading) -> list[bool]:
    """Place each node where its lines meet, and turn each line to run from its start. True for those turned."""
    ends = [(row.line[0], row.line[-1]) if row.line else None for row in rows]
    for name, lines in _touching([(row.start, row.end) for row in rows], ends).items():
        if name in nodes and nodes[name].position is None:
            first, last = _gaps(lines)
            if first != last:
                nodes[name] = replace(nodes[name], position=lines[0][last < first])
    turned, astray = [False] * len(rows), []
    for index, (row, both) in enumerate(zip(rows, ends, strict=True)):
        if not both or row.start not in nodes or row.end not in nodes:
            continue
        known = nodes[row.start].position, nodes[row.end].position
        along, against = (
            sum(math.dist(point, spot) for point, spot in zip(order, known, strict=True) if spot)
            for order in (both, both[::-1])
        )
        if against < along:
            turned[index], row.line = True, row.line[::-1]
        for name, point in ((row.start, row.line[0]), (row.end, row.line[-1])):
            if nodes[name].position is None:
                nodes[name] = replace(nodes[name], position=point)
        if min(along, against) > math.dist(*both) > 0:
            astray.append(str(row.place.row))
    if astray:
        message = tr("The lines in these rows end far from their nodes. Check them: {names}.", names=listing(astray))
        reading.findings.warn(message, reading.table.place())
    return turned


def one_ways_follow_lines(count: int, reading: Reading) -> bool:
    """Whether one-way links that are drawn against their columns run as they are drawn.

    A GIS's one-way flag refers to the line, and programs that keep a graph undirected write its ends in any order.
    """
    text = trn(
        "{count} one-way link is drawn from its '{end}' to its '{start}'. Which way does traffic run?",
        "{count} one-way links are drawn from their '{end}' to their '{start}'. Which way does traffic run?",
        count,
        start=reading.columns["from"].name,
        end=reading.columns["to"].name,
    )
    options = {"line": tr("As the line is drawn"), "columns": tr("As the columns say")}
    key = f"{reading.table.source}:one_way_follows"
    return reading.findings.resolve(key, text, options, "line", reading.table.place(), "") == "line"
