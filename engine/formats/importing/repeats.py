"""Roads that the files list twice: once for each direction, or by mistake."""

import math
from collections import defaultdict
from dataclasses import replace
from typing import Any

from engine.formats.findings import translated
from engine.formats.importing.conventions import convention_of
from engine.formats.importing.link_columns import COMPLETE
from engine.formats.importing.recipe import Draft
from engine.formats.tables.links import LinkRow
from engine.formats.tables.reading import Reading
from engine.language.text import listing, mark, tr, trn
from engine.model.network import Link, Network
from engine.model.roads import opposites

_TREATMENTS = {
    "merge": mark("One two-way link, where they are alike"),
    "section": mark("Two links that are repaired as one"),
    "apart": mark("Two links that are repaired apart"),
}
_WORKS = ("repair_cost", "repair_days", "protection_cost")


def without_repeats(rows: list[LinkRow], reading: Reading) -> list[LinkRow]:
    """A two-way road that is listed from each end becomes its two directions, and a copy of a row is left out."""
    findings, source = reading.findings, reading.table.source
    seen: dict[tuple[object, ...], list[LinkRow]] = defaultdict(list)
    mirrored, copies = [], []
    for row in rows:
        line = tuple(row.line)
        backs = seen.get((row.end, row.start, line[::-1], row.mode), []) if row.two_way else []
        twins = seen[row.start, row.end, line, row.mode]
        if back := next((other for other in backs if other.two_way), None):
            backs.remove(back)
            mirrored.append((back, row))
        elif _is_drawn(row) and any(_values(other) == _values(row) for other in twins[:10]):
            copies.append(row)
        else:
            twins.append(row)
    if len(mirrored) <= 0.3 * len(rows):
        mirrored = [pair for pair in mirrored if _is_drawn(pair[0])]
    if mirrored:
        text = trn(
            "{source} lists {count} two-way road from both of its ends. Is each row only one direction?",
            "{source} lists {count} two-way roads from both of their ends. Is each row only one direction?",
            len(mirrored),
            source=source,
        )
        if findings.agree(f"{source}:listed_twice", text, True, ambiguous=not convention_of(reading.table).from_osm):
            for row in (row for pair in mirrored for row in pair):
                row.two_way, row.one_direction = False, True
    if copies:
        names = listing(str(row.place.row) for row in copies)
        text = tr(
            "These rows of {source} repeat an earlier line and its values: {names}. Leave them out?",
            source=source,
            names=names,
        )
        if findings.agree(f"{source}:skip_copies", text, True, ambiguous=True):
            copied = set(map(id, copies))
            return [row for row in rows if id(row) not in copied]
    return rows


def _is_drawn(row: LinkRow) -> bool:
    """Two rows with the same straight line, or with none, may well be parallel roads."""
    return len(row.line) > (0 if row.from_osm else 2)


def _values(row: LinkRow) -> tuple[object, ...]:
    return row.two_way, row.road_class, *(getattr(row, field) for field in COMPLETE)


def join_directions(network: Network, draft: Draft) -> Network:
    """Make one road of each pair of opposite one-way links, so that it is damaged and paid for once."""
    links, sources = dict(network.links), draft.of("links")
    order = {key: index for index, key in enumerate(links)}
    pairs = [(links[one], links[other]) for one, other in opposites(network).items() if order[one] < order[other]]
    pairs = sorted((pair for pair in pairs if pair[0].section == pair[1].section), key=lambda pair: order[pair[0].id])
    origins = draft.link_rows
    listed = [pair for pair in pairs if not origins or origins[pair[0].id] != origins[pair[1].id]]
    treatment = "apart"
    if listed and not draft.of("settings"):
        halves = any(draft.roads[one.id].one_direction for one, _ in listed if one.id in draft.roads)
        priced = all("repair_cost" in source.columns for source in sources) and not halves
        # Merging loses an id, by which a damage table could name that direction.
        nameless = all("id" not in source.columns and source.table.shape_kind for source in sources)
        from_osm = all(convention_of(source.table).from_osm for source in sources)
        guess = "apart" if priced else "merge" if from_osm or nameless else "section"
        text = trn(
            "{count} road has a link for each direction. What should the pair become?",
            "{count} roads have a link for each direction. What should each pair become?",
            len(listed),
        )
        treatment = draft.findings.choose("opposites", text, translated(_TREATMENTS), guess)
    for one, other in pairs:
        one_row = bool(origins) and origins[one.id] == origins[other.id]
        same_line = one.bends == other.bends[::-1]
        if treatment == "apart" and not one_row:
            continue
        if treatment == "merge" and same_line and _alike(one, other):
            links[one.id] = replace(one, two_way=True)
            del links[other.id]
            continue
        draft.pairs.append((one.id, other.id))
        for link in (one, other) if same_line and origins else ():
            # A cost by length or by class is that of the whole road, and so is one that was given for both directions.
            if draft.roads[link.id].one_direction or "repair_cost" not in origins[link.id][0].columns:
                halved: dict[str, Any] = {name: getattr(link, name) and getattr(link, name) / 2 for name in _WORKS}
                links[link.id] = replace(link, **halved)
    return replace(network, links=links)


def _alike(one: Link, other: Link) -> bool:
    amounts = ((getattr(one, name), getattr(other, name)) for name in (*COMPLETE, "background_flow", "alpha", "beta"))
    close = all(a == b or (a is not None and b is not None and math.isclose(a, b, rel_tol=1e-3)) for a, b in amounts)
    return close and one.whole_repair == other.whole_repair
