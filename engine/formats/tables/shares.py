"""Damage and plan tables: a share for each link."""

from engine.formats.tables.ids import Ids
from engine.formats.tables.reading import Reading
from engine.model.network import Network

SHARE_FIELDS = {"damage": "loss", "plan": "repair"}


def read_shares(reading: Reading, role: str, network: Network) -> dict[str, float]:
    field = SHARE_FIELDS[role]
    if not reading.require("link", field):
        return {}
    shares: dict[str, float] = {}
    first: dict[str, int] = {}
    links = Ids(network.links, "link").read(reading, "link")
    for index, (link, share) in enumerate(zip(links, reading.shares(field), strict=True)):
        if link is None or share is None:
            continue
        if shares.setdefault(link, share) != share:
            message = f"Link '{link}' has another value in row {reading.table.rows[first[link]]}. Keep one of the two."
            reading.findings.problem(message, reading.place(field, index))
        first.setdefault(link, index)
        if role == "plan" and network.links[link].whole_repair and 0 < share < 1:
            message = f"Link '{link}' can only be rebuilt whole. Enter 0 or 1."
            reading.findings.problem(message, reading.place(field, index))
    return shares
