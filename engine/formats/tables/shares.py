"""Damage and plan tables: a share for each link."""

from itertools import count

from engine.formats.findings import counted
from engine.formats.tables.ids import Ids
from engine.formats.tables.reading import Reading
from engine.language.text import listing
from engine.model.network import Network, Pair

SHARE_FIELDS = {"damage": "loss", "plan": "repair"}


def read_shares(reading: Reading, role: str, network: Network) -> dict[str, float]:
    field = SHARE_FIELDS[role]
    by_ends = "link" not in reading and "from" in reading and "to" in reading
    if not reading.require(*(("from", "to") if by_ends else ("link",)), field):
        return {}
    shares: dict[str, float] = {}
    first: dict[str, int] = {}
    named = _between_ends(reading, network) if by_ends else _with_ids(reading, network)
    values = reading.shares(field, required=not _empty_is_zero(reading, field))
    for index, (links, share) in enumerate(zip(named, values, strict=True)):
        for link in links if share is not None else ():
            if shares.setdefault(link, share or 0.0) != share:
                row = reading.table.rows[first[link]]
                message = f"Link '{link}' has another value in row {row}. Keep one of the two."
                reading.findings.problem(message, reading.place(field, index))
            first.setdefault(link, index)
            if role == "plan" and network.links[link].whole_repair and share not in (0, 1):
                message = f"Link '{link}' can only be rebuilt whole. Enter 0 or 1."
                reading.findings.problem(message, reading.place(field, index))
    return shares


def _empty_is_zero(reading: Reading, field: str) -> bool:
    """An empty cell may as well mean that nobody has looked at the road, so an import asks."""
    empty, source = reading.texts(field).count(""), reading.table.source
    if not empty or reading.findings.strict:
        return False
    text = f"{source} has no {field} in {counted(empty, 'row')}. Does that mean 0?"
    return reading.findings.agree(f"{source}:empty_is_zero", text, True, ambiguous=True)


def _with_ids(reading: Reading, network: Network) -> list[list[str]]:
    """The links of each row. The id of a line that an import has cut at its junctions stands for all its parts."""
    ids, named, cut = Ids(network.links, "link"), [], []
    for index, text in enumerate(reading.texts("link", required=True)):
        link = ids.find(text)
        named.append([link] if link else _parts_of(text, network))
        if not link and named[-1]:
            cut.append(text)
        elif not link and text:
            reading.findings.problem(ids.complaint(text), reading.place("link", index))
    if cut:
        message = f"These links are in parts, such as {cut[0]}-1, and each part gets the value: {listing(cut)}."
        reading.findings.warn(message, reading.place("link"))
    return named


def _parts_of(key: str, network: Network, depth: int = 3) -> list[str]:
    """A line is cut into its pieces, then at side roads, and last if it is a ring."""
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
    nodes, named = Ids(network.nodes, "node"), []
    for index, (start, end) in enumerate(zip(nodes.read(reading, "from"), nodes.read(reading, "to"), strict=True)):
        links = between.get((start, end), []) if start and end else []
        if start and end and len(links) != 1:
            many = f"Links {listing(links)} all lead" if links else "No link leads"
            remedy = "Name the link in a column 'link'." if links else "Correct the nodes, or their order."
            reading.findings.problem(f"{many} from '{start}' to '{end}'. {remedy}", reading.table.place(index))
        named.append(links if len(links) == 1 else [])
    return named
