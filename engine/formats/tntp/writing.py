"""A network as TNTP net, trips and node files."""

import math
from contextlib import ExitStack
from itertools import groupby, pairwise
from pathlib import Path

from engine.formats.atomic import replacing
from engine.formats.sheet import PLAIN, Sheet, write_csv
from engine.formats.tntp.links import COLUMNS
from engine.formats.tntp.reading import stem_of
from engine.language.text import listing, tr
from engine.model.errors import InputError
from engine.model.network import Link, Network


def write_tntp(network: Network, net_path: str | Path) -> list[str]:
    """Write the net file and its companions. Returns sentences on what the format could not hold."""
    path, links = Path(net_path), network.links.values()
    if not links:
        raise InputError(tr("The network has no links to write. Draw or import some first."))
    if lacking := [link.id for link in links if None in (link.capacity, link.free_flow_time, link.cost)]:
        raise InputError(
            tr("TNTP needs a capacity, a time and a cost. Enter them for these links: {names}.", names=listing(lacking))
        )
    if not network.settings.value_of_time:
        raise InputError(
            tr("TNTP turns costs into time, so it needs a value of time above 0. Enter one in the settings.")
        )
    numbers, zones = _number_nodes(network)
    rows = [(link, link.start, link.end) for link in links]
    rows += [(link, link.end, link.start) for link in links if link.two_way]
    trips_path, node_path, ids_path = (
        path.with_name(f"{stem_of(path)}_{ending}") for ending in ("trips.tntp", "node.tntp", "ids.csv")
    )
    files = {path: _net_lines(network, numbers, zones, rows), trips_path: _trip_lines(network, numbers, zones)}
    placed = [_row(number, *point) for key, number in numbers.items() if (point := network.nodes[key].position)]
    if placed or node_path.exists():  # an older node file must not pass for this network's
        files[node_path] = ["Node\tX\tY\t;", *(row.lstrip() for row in placed)]
    ids = [("node", number, key) for key, number in numbers.items()]
    ids += [("link", number, link.id) for number, (link, _, _) in enumerate(rows, start=1)]
    renumbered = any(str(number) != key for _, number, key in ids)
    with ExitStack() as drafts:  # no file is replaced until all are written
        for target, lines in files.items():
            drafts.enter_context(replacing(target)).write_bytes("\n".join([*lines, ""]).encode())
        if renumbered or ids_path.exists():
            write_csv(Sheet("ids", ("item", "number", "id"), ids), ids_path, PLAIN)
    losses = {
        tr("TNTP numbers its nodes and links; {name} gives their ids.", name=ids_path.name): renumbered,
        tr("TNTP has no hard capacities: its links only get slower."): network.settings.capacity_rule == "hard",
        tr("TNTP has no background flow, so it is left out."): any(link.background_flow for link in links),
        tr("Each two-way link became two links, which are damaged and repaired apart."): len(rows) > len(links),
        tr("TNTP does not mark whole repairs."): any(link.whole_repair for link in links),
        tr("TNTP has no sections, repair times, protection or shortfall costs, so they are left out."): (
            any(link.section or (link.repair_days, link.protection_cost) != (None, None) for link in links)
            or any(network.shortfall_cost(pair) is not None for pair in network.demand)
        ),
    }
    return [sentence for sentence, applies in losses.items() if applies]


def _number_nodes(network: Network) -> tuple[dict[str, int], int]:
    """Numbers from 1, and the count of zones. Nodes closed to through traffic must come first, and then trip ends."""
    ends = {end for pair, volume in network.demand.items() if volume > 0 for end in pair}
    nodes = network.nodes
    order = [str(number) for number in range(1, len(nodes) + 1)]
    if set(order) != set(nodes) or any(nodes[a].through > nodes[b].through for a, b in pairwise(order)):
        order = sorted(nodes, key=lambda key: (nodes[key].through, key not in ends))
    numbers = {key: number for number, key in enumerate(order, start=1)}
    return numbers, max((numbers[key] for key in nodes if key in ends or not nodes[key].through), default=0)


def _net_lines(network: Network, numbers: dict[str, int], zones: int, rows: list[tuple[Link, str, str]]) -> list[str]:
    settings = network.settings
    lines = [
        f"<NUMBER OF ZONES> {zones}",
        f"<NUMBER OF NODES> {len(numbers)}",
        f"<FIRST THRU NODE> {1 + sum(not node.through for node in network.nodes.values())}",
        f"<NUMBER OF LINKS> {len(rows)}",
        f"<TOLL FACTOR> {1 / settings.value_of_time!r}",
        "<END OF METADATA>",
        "",
        "",
        "\t".join(["~", *COLUMNS, "repair_cost", ";"]),
    ]
    for link, start, end in rows:
        length = sum(math.dist(a, b) for a, b in pairwise(network.path(link) or ()))
        time = link.free_flow_time if link.capacity else math.inf
        alpha = settings.alpha if link.alpha is None else link.alpha
        beta = settings.beta if link.beta is None else link.beta
        repair_cost = -1 if link.repair_cost is None else link.repair_cost
        ends = numbers[start], numbers[end]
        lines.append(_row(*ends, link.capacity, length, time, alpha, beta, 0, link.cost, 1, repair_cost))
    return lines


def _trip_lines(network: Network, numbers: dict[str, int], zones: int) -> list[str]:
    trips = sorted((numbers[a], numbers[b], float(volume)) for (a, b), volume in network.demand.items() if volume > 0)
    total = math.fsum(trip[2] for trip in trips)
    lines = [f"<NUMBER OF ZONES> {zones}", f"<TOTAL OD FLOW> {total!r}", "<END OF METADATA>", ""]
    for origin, group in groupby(trips, key=lambda trip: trip[0]):
        entries = [f"{destination:6} : {volume!r};" for _, destination, volume in group]
        lines += [
            "",
            f"Origin {origin}",
            *(" ".join(entries[at : at + 5]) for at in range(0, len(entries), 5)),
        ]
    return lines


def _row(*values: float | None) -> str:
    return "\t".join(["", *(str(value).removesuffix(".0") for value in values), ";"])
