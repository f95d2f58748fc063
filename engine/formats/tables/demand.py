"""Demand, as a list of pairs or as a matrix."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from engine.formats.findings import InputFindings, InputPlace
from engine.formats.tables.fields import heading_key
from engine.formats.tables.ids import Ids
from engine.formats.tables.mapping import guess_columns
from engine.formats.tables.reading import Reading
from engine.formats.tables.table import InputColumn, InputTable, is_numeric, is_total
from engine.language.text import listing, tr, trn
from engine.model.network import Pair

_EVERYTHING = ("all", "allcommodities", "allvehicles", "allgoods")
_NO_TRIPS = ("", "-", "–", "—", "x", "X", "×")  # how a matrix marks its diagonal


@dataclass(frozen=True)
class TripTable:
    """Demand as its table has it, with the ends still as they were written."""

    origins: InputColumn
    destinations: InputColumn
    volumes: list[float | None]
    shortfall_costs: Sequence[float | None] = ()

    def ends(self) -> set[str]:
        return {*self.origins.texts(), *self.destinations.texts()} - {""}


def read_list(reading: Reading, only_port: str = "") -> TripTable | None:
    """With `only_port`, the table needs no column of origins."""
    if only_port and "origin" not in reading and "destination" in reading:
        reading.findings.note(
            tr("It names no origins, so all freight starts at {only_port}.", only_port=only_port), reading.table.place()
        )
        reading.columns["origin"] = replace(reading.columns["destination"], cells=[only_port] * len(reading))
    if not reading.require("origin", "destination", "volume"):
        return None
    reading.texts("origin", required=True)
    reading.texts("destination", required=True)
    volumes = reading.numbers("volume", required=not reading.empty_is_zero("volume"))
    volumes = _without_totals(reading, volumes)
    return TripTable(
        reading.columns["origin"], reading.columns["destination"], volumes, reading.numbers("shortfall_cost")
    )


def _without_totals(reading: Reading, volumes: list[float | None]) -> list[float | None]:
    """A list by commodity or by vehicle may also have each pair's total, which is then the one that counts."""
    read = [column.name for column in reading.columns.values()]
    pairs = list(zip(reading.texts("origin"), reading.texts("destination"), strict=True))
    for column in (column for column in reading.table.columns.values() if column.name not in read):
        words = {cell for cell in set(column.cells) if is_total(cell) or heading_key(str(cell)) in _EVERYTHING}
        totalled = {pair for pair, cell in zip(pairs, column.cells, strict=True) if cell in words}
        parts = [pair in totalled and cell not in words for pair, cell in zip(pairs, column.cells, strict=True)]
        if any(parts) and "totals" == reading.findings.resolve(  # noqa: SIM300
            f"{reading.table.source}:totals",
            tr("Do the rows marked '{word}' include the other rows of their pair?", word=str(min(words))),
            {"totals": tr("Yes: count only those"), "all": tr("No: add all up")},
            "totals",
            column.place(),
            tr("Keep either the totals or their parts."),
        ):
            return [None if part else volume for part, volume in zip(parts, volumes, strict=True)]
    return volumes


def lists_trips(table: InputTable) -> int:
    """How many of an origin, a destination and a volume the table has columns for."""
    return len(guess_columns(table, "demand").keys() & {"origin", "destination", "volume"})


def looks_like_matrix(table: InputTable) -> bool:
    """Numbers under headings that are themselves places: the same as down the side, or beside a telling corner."""
    if len(table.columns) < 2 or not len(table) or table.shapes is not None:
        return False
    side, *columns = table.columns.values()
    cells = [cell for column in columns[:50] for cell in column.cells[:50] if cell not in _NO_TRIPS]
    if sum(map(is_numeric, cells)) < 0.9 * len(cells) or not cells:
        return False
    shared = {column.name.casefold() for column in columns} & {text.casefold() for text in side.texts()}
    if len(shared) > len(columns) / 2 or side.name.startswith("(column"):
        return True
    volume = guess_columns(table, "demand").get("volume")  # 'destination, volume' is a list, but a matrix has totals
    return _stated_rows(side.name) is not None and (volume is None or (is_total(volume) and len(columns) > 1))


def read_matrix(table: InputTable, findings: InputFindings) -> TripTable | None:
    if len(table.columns) < 2:
        findings.problem(tr("A matrix needs places down its first column and across its first row."), table.place())
        return None
    side, *columns = table.columns.values()
    if len(columns) > 1 and is_total(columns[-1].name):
        findings.warn(tr("This column is taken as totals, and is left out."), columns.pop().place())
    plain = {c.name: replace(c, cells=["" if cell in _NO_TRIPS else cell for cell in c.cells]) for c in columns}
    reading = Reading(
        replace(table, columns=plain), {f"cells of {column.name}": column.name for column in columns}, findings
    )
    labels = side.texts()
    for index in (index for index, label in enumerate(labels) if not label):
        findings.problem(
            tr("This row has no place in its first cell. Enter one, or remove the row."), table.place(index)
        )
    rows = _stated_rows(side.name) or findings.resolve(
        f"{table.source}:rows",
        tr("The matrix does not say which way freight goes. What are its rows?"),
        {
            "origins": tr("Origins: from the row to the column"),
            "destinations": tr("Destinations: from the column to the row"),
        },
        "origins",
        table.place(),
        tr("Write 'from \\ to' in its top left cell if they are origins, or 'to \\ from' if they are destinations."),
    )
    cells = [
        (index, column.name, volume)
        for field, column in reading.columns.items()
        for index, volume in enumerate(reading.numbers(field))
        if volume
    ]
    cells.sort(key=lambda cell: cell[0])
    numbers = [table.rows[index] for index, _, _ in cells]
    down = InputColumn(side.name, [labels[index] for index, _, _ in cells], table.source, numbers)
    across = InputColumn("", [heading for _, heading, _ in cells], table.source, [0] * len(cells))
    volumes: list[float | None] = [volume for _, _, volume in cells]
    return TripTable(down, across, volumes) if rows == "origins" else TripTable(across, down, volumes)


def _stated_rows(corner: str) -> str | None:
    """What a corner such as 'from \\ to', 'O/D' or 'Destination' says the rows are: its first word names them."""
    key = heading_key(corner)
    if key == "od" or key.startswith(("from", "orig")):
        return "origins"
    return "destinations" if key in ("do", "to") or key.startswith(("tofrom", "dest")) else None


def make_demand(tables: Iterable[TripTable], nodes: Ids, findings: InputFindings) -> dict[Pair, float]:
    """Rows for the same pair add up. A place that is no node is reported once for each column."""
    demand: dict[Pair, float] = {}
    for trips in tables:
        ends = [_nodes_named(column, nodes, findings) for column in (trips.origins, trips.destinations)]
        repeated = 0
        for origin, destination, volume in zip(*ends, trips.volumes, strict=True):
            if origin and destination and volume is not None:
                repeated += (origin, destination) in demand
                demand[origin, destination] = demand.get((origin, destination), 0.0) + volume
        if repeated:
            message = trn(
                "Volumes for the same pair of places are added up, in {count} row.",
                "Volumes for the same pair of places are added up, in {count} rows.",
                repeated,
            )
            findings.warn(message, InputPlace(trips.origins.source))
    if not math.isfinite(sum(demand.values())):
        findings.problem(tr("The volumes of the demand are too large to add up. Enter them in a larger unit."))
    return demand


def make_shortfall_costs(tables: Iterable[TripTable], nodes: Ids, findings: InputFindings) -> dict[Pair, float]:
    """Of the pairs that have their own. A pair whose rows differ gets their mean, weighted by volume."""
    rows: dict[Pair, list[tuple[float | None, float]]] = {}
    tables = list(tables)
    if all(cost is None for trips in tables for cost in trips.shortfall_costs):
        return {}
    for trips in tables:
        ends = (map(nodes.find, column.texts()) for column in (trips.origins, trips.destinations))
        costs = trips.shortfall_costs or [None] * len(trips.volumes)
        for origin, destination, volume, cost in zip(*ends, trips.volumes, costs, strict=True):
            if origin and destination and volume is not None:
                rows.setdefault((origin, destination), []).append((cost, volume))
    found, mixed = {}, []
    for pair, own in rows.items():
        if priced := [(cost, volume) for cost, volume in own if cost is not None]:
            found[pair] = priced[0][0]
            if len({cost for cost, _ in own}) > 1 and (total := sum(volume for _, volume in priced)):
                found[pair] = sum(cost * (volume / total) for cost, volume in priced)
                mixed.append(" → ".join(pair))
    if mixed:
        message = tr(
            "Pairs whose rows have different shortfall costs get the mean of those given, by volume: {names}.",
            names=listing(mixed),
        )
        findings.warn(message, InputPlace(tables[0].origins.source))
    return found


def _nodes_named(column: InputColumn, nodes: Ids, findings: InputFindings) -> list[str | None]:
    texts = column.texts()
    found: dict[str, str | None] = {"": None}
    for index, text in enumerate(texts):
        if text not in found:
            found[text] = nodes.find(text)
            if found[text] is None:
                place = column.place(index) if column.name else InputPlace(column.source, None, text)
                findings.problem(nodes.complaint(text), place)
    return [found[text] for text in texts]
