"""Damage and plan tables: a share for each link."""

from dataclasses import dataclass
from itertools import count

from engine.formats.tables.ids import NO_LINK, Ids
from engine.formats.tables.reading import Reading
from engine.language.text import listing, tr
from engine.model.network import Network, Pair

SHARE_FIELDS = {"damage": "loss", "plan": "repair"}


@dataclass(frozen=True)
class DamageTable:
    losses: dict[str, float]
    days: dict[str, float]  # for one crew to repair this damage, where the table says


def read_shares(reading: Reading, role: str, network: Network) -> dict[str, float]:
    return _shares(reading, role, network, named_links(reading, role, network))


def read_damage_table(reading: Reading, network: Network) -> DamageTable:
    named = named_links(reading, "damage", network)
    losses = _shares(reading, "damage", network, named)
    days: dict[str, float] = {}
    for index, (links, total) in enumerate(zip(named, reading.days("days"), strict=False)):
        damaged = [link for link in links if losses.get(link)]
        sizes = [network.links[link].repair_cost or 1.0 for link in damaged]
        for link, size in zip(damaged, sizes, strict=True):  # the parts of a line share its days
            if total is not None and days.setdefault(link, own := total * (size / sum(sizes))) != own:
                message = tr("Link '{link}' has other days in an earlier row. Keep one of the two.", link=link)
                reading.findings.problem(message, reading.place("days", index))
    return DamageTable(losses, days)


def named_links(reading: Reading, role: str, network: Network, field: str = "") -> list[list[str]]:
    by_ends = "link" not in reading and "from" in reading and "to" in reading
    if not reading.require(*(("from", "to") if by_ends else ("link",)), field or SHARE_FIELDS[role]):
        return []
    return _between_ends(reading, network) if by_ends else _with_ids(reading, network)


def _shares(reading: Reading, role: str, network: Network, named: list[list[str]]) -> dict[str, float]:
    if not named:
        return {}
    field = SHARE_FIELDS[role]
    shares: dict[str, float] = {}
    first: dict[str, int] = {}
    values = reading.shares(field, required=not reading.empty_is_zero(field))
    for index, (links, share) in enumerate(zip(named, values, strict=True)):
        for link in links if share is not None else ():
            if shares.setdefault(link, share or 0.0) != share:
                row = reading.table.rows[first[link]]
                message = tr(
                    "Link '{link}' has another value in row {row}. Keep one of the two.", link=link, row=str(row)
                )
                reading.findings.problem(message, reading.place(field, index))
            first.setdefault(link, index)
            if role == "plan" and network.links[link].whole_repair and share not in (0, 1):
                message = tr("Link '{link}' can only be rebuilt whole. Enter 0 or 1.", link=link)
                reading.findings.problem(message, reading.place(field, index))
    return shares


def _with_ids(reading: Reading, network: Network) -> list[list[str]]:
    """The links of each row.

    The id of a line that an import has cut stands for all its parts, and a section's name for its links.
    """
    ids, named, cut = Ids(network.links, NO_LINK), [], []
    sections: dict[str, list[str]] = {}
    for member in (link for link in network.links.values() if link.section):
        sections.setdefault(member.section, []).append(member.id)
    for index, text in enumerate(reading.texts("link", required=True)):
        link = ids.find(text)
        named.append([link] if link else sections.get(text) or _parts_of(text, network))
        if not link and named[-1] and text not in sections:
            cut.append(text)
        elif text and not named[-1]:
            reading.findings.problem(ids.complaint(text), reading.place("link", index))
    if cut:
        example = cut[0]
        message = tr(
            "These links are in parts, such as {example}-1, and each part gets the value: {names}.",
            example=example,
            names=listing(cut),
        )
        reading.findings.warn(message, reading.place("link"))
    return named


def _parts_of(key: str, network: Network, depth: int = 5) -> list[str]:
    """A line is cut into its directions and pieces, then at junctions and side roads, and last if it is a ring."""
    parts: list[str] = []
    for number in count(1):
        part = f"{key}-{number}"
        found = [part] if part in network.links else _parts_of(part, network, depth - 1) if depth > 1 else []
        if not found:
            break
        parts += found
    return parts if number > 2 else []


def _between_ends(reading: Reading, network: Network) -> list[list[str]]:
    between: dict[Pair, list[str]] = {}
    for link in network.links.values():
        for pair in ((link.start, link.end), (link.end, link.start))[: 1 + link.two_way]:
            between.setdefault(pair, []).append(link.id)
    nodes, named = Ids(network.nodes), []
    for index, (start, end) in enumerate(zip(nodes.read(reading, "from"), nodes.read(reading, "to"), strict=True)):
        links = between.get((start, end), []) if start and end else []
        if start and end and len(links) != 1:
            message = tr(
                "No link leads from '{start}' to '{end}'. Correct the nodes, or their order.", start=start, end=end
            )
            if links:
                message = tr(
                    "Links {names} all lead from '{start}' to '{end}'. Name the link in a column 'link'.",
                    names=listing(links),
                    start=start,
                    end=end,
                )
            reading.findings.problem(message, reading.table.place(index))
        named.append(links if len(links) == 1 else [])
    return named
