"""A network from a TNTP net file and the trips and node files beside it."""

import json
import logging
import math
import re
from collections.abc import Container
from dataclasses import replace
from pathlib import Path

from engine.formats.files import file_at
from engine.formats.findings import InputFindings
from engine.formats.tntp.links import read_links
from engine.formats.tntp.text import TntpFile, amount, is_number, node_number, number, open_text
from engine.language.numbers import format_exact
from engine.language.text import tr
from engine.model.errors import InputError
from engine.model.network import Network, Node, NodeKind, Pair, Point, Settings

_log = logging.getLogger(__name__)

_ORIGIN = re.compile(r"\s*origin\s*([^\s;:]*):?(.*)", re.IGNORECASE)
_USUAL_CURVE = 0.15, 4.0  # B and power of the Bureau of Public Roads
_JSON = (".geojson", ".json")


def read_tntp(
    net_path: str | Path,
    trips: str | Path | None = None,
    nodes: str | Path | None = None,
    toll_weight: float | None = None,
    distance_weight: float | None = None,
    findings: InputFindings | None = None,
) -> Network:
    """Capacities are soft, and costs are in units of time: each weight is the time that a toll or a length is worth.

    A weight that is not given is asked of `findings`, with the file's <TOLL FACTOR> or <DISTANCE FACTOR> as the guess.
    Warnings and notes go there too; without it, warnings are logged.
    """
    if not all(weight is None or 0 <= weight < math.inf for weight in (toll_weight, distance_weight)):
        raise InputError(tr("The toll weight and the distance weight must be numbers of 0 or more."))
    path, found = Path(net_path), InputFindings(strict=True)
    net = open_text(path, found)
    questions = found if findings is None else findings
    ask = questions.amount
    if toll_weight is None:
        question = tr("Time that one unit of toll is worth (see the network's README)")
        toll_weight = ask("toll_weight", question, net.tag("TOLL FACTOR") or 0.0)
    if distance_weight is None:
        question = tr("Time that one unit of length is worth")
        distance_weight = ask("distance_weight", question, net.tag("DISTANCE FACTOR") or 0.0)
    links = read_links(net, toll_weight, distance_weight, questions)
    first_through, zones = net.tag("FIRST THRU NODE") or 0, net.tag("NUMBER OF ZONES") or 0
    found.raise_problems()

    linked = {end for link in links for end in (link.start, link.end)}
    trips_beside, nodes_beside = companions(path)
    trips, nodes = trips or trips_beside, nodes or nodes_beside
    if trips is None:
        found.warn(
            tr("There is no {name}_trips.tntp beside it, so the network has no demand.", name=stem_of(path)),
            net.place(),
        )
    demand = _read_trips(open_text(Path(trips), found), linked, zones) if trips else {}
    positions, crs = _read_positions(Path(nodes), found) if nodes else ({}, "")
    found.raise_problems()

    origins, destinations = {pair[0] for pair in demand}, {pair[1] for pair in demand}
    items = []
    for key in sorted(linked | origins | destinations, key=int):
        kind: NodeKind = "warehouse" if key in destinations else "port" if key in origins else "junction"
        items.append(Node(key, kind, positions.get(key), through=int(key) >= first_through))
    links = [
        replace(link, alpha=None, beta=None) if (link.alpha, link.beta) == _USUAL_CURVE else link for link in links
    ]
    in_minutes = re.search(r"(time|fftt) *\(min", net.tags.get("ORIGINAL HEADER", (0, ""))[1], re.IGNORECASE)
    settings = Settings(1.0, *_USUAL_CURVE, "soft", crs, "minutes" if in_minutes else "time units", volume_unit="trips")
    if findings is not None:
        findings.absorb(found)
    else:
        for warning in found.warnings:
            _log.warning("%s", warning)
    return Network.of(items, links, demand, settings)


def stem_of(net_path: Path) -> str:
    """The part of the name that a network's files share."""
    return re.sub(r"[_.-]net$", "", net_path.stem, flags=re.IGNORECASE)


def companions(net_path: Path) -> tuple[Path | None, Path | None]:
    """The trips file and the node file that lie beside a net file."""
    return (
        _beside(net_path, "trips.tntp", "trip.tntp"),
        _beside(net_path, "node.tntp", "nodes.tntp", "nodes.geojson", "node.geojson", "coordinates.geojson"),
    )


def _beside(net_path: Path, *endings: str) -> Path | None:
    try:
        paths = {path.name.lower(): path for path in sorted(net_path.parent.iterdir())}
    except OSError:
        return None
    stem = stem_of(net_path)
    names = [f"{stem}{joint}{ending}" for ending in endings for joint in ("_", "-", ".", "")]
    for match in re.finditer("net(work)?", net_path.stem, re.IGNORECASE):  # town_network_2020 has town_trips_2020
        before, after = net_path.stem[: match.start()], net_path.stem[match.end() :]
        names += [before + ending.replace(".", f"{after}.") for ending in endings]
    for name in names:
        for path in (net_path.with_name(name), paths.get(name.lower())):
            if path is not None and name.lower() in paths and path.is_file():
                return path
    return None


def _read_trips(text: TntpFile, linked: Container[str], zones: float) -> dict[Pair, float]:
    known: dict[str, str] = {}

    def node(word: str, column: str) -> str:
        if word not in known:
            value = node_number(word, column)
            if str(value) not in linked and value > zones:
                raise InputError(
                    tr(
                        "'{column}' is {word}, which is no node of the net file. Check that the files match.",
                        column=column,
                        word=word,
                    )
                )
            known[word] = str(value)
        return known[word]

    demand: dict[Pair, float] = {}
    origin, total, repeated = None, 0.0, []
    for line, row in text.rows:
        with text.at(line):
            if heading := _ORIGIN.match(row):
                origin, row = "", heading[2]  # a bad heading is one problem, not one for each of its rows
                origin = node(heading[1], "origin")
            if origin is None:
                origin = ""
                raise InputError(tr("Trips come before their origin. Start with a line such as 'Origin 1'."))
            mark = ":" if ":" in row else ","
            words = row.replace(";", " ").replace(mark, " : ").split()
            if len(words) % 3 or any(word != ":" for word in words[1::3]):
                raise InputError(tr("These trips cannot be read. Write each as 'destination : volume;'."))
            for destination, word in zip(words[::3], words[2::3], strict=True):
                if volume := amount(word, "volume"):
                    pair = origin, node(destination, "destination")
                    if pair in demand:
                        repeated.append(line)
                    demand[pair] = demand.get(pair, 0.0) + volume
                    total += volume
                    if total == math.inf:
                        raise InputError(tr("A volume is too large. Enter a smaller one."))
    if repeated:
        text.findings.warn(
            tr("Trips listed twice are added up ({count} in all).", count=len(repeated)), text.place(repeated[0])
        )
    stated = text.tag("TOTAL OD FLOW")
    if stated is not None and not math.isclose(stated, total, rel_tol=1e-4) and not text.findings.problems:
        message = tr(
            "The trips add up to {total}, but <TOTAL OD FLOW> says {stated}. Is the file whole?",
            total=format_exact(total),
            stated=format_exact(stated),
        )
        text.findings.warn(message, text.place())
    if within := sum(volume for pair, volume in demand.items() if pair[0] == pair[1]):
        text.findings.note(
            tr("{within} trips within a zone use no link and are left out.", within=format_exact(within)), text.place()
        )
    return {pair: volume for pair, volume in demand.items() if pair[0] != pair[1]}


def _read_positions(path: Path, findings: InputFindings) -> tuple[dict[str, Point], str]:
    positions = _read_points(path, findings) if path.suffix.lower() in _JSON else _read_rows(open_text(path, findings))
    if not positions:
        return {}, ""
    xs, ys = zip(*positions.values(), strict=True)
    east, north, span = max(map(abs, xs)), max(map(abs, ys)), max(max(xs) - min(xs), max(ys) - min(ys))
    # A drawing starts near its origin, whereas a city lies far from the point of longitude 0 and latitude 0.
    if east <= 180 and north <= 90 and (path.suffix.lower() in _JSON or 0 < span < min(5, max(east, north) / 10)):
        findings.note(tr("The positions in {name} are taken as longitude and latitude.", name=path.name))
        return positions, "EPSG:4326"
    return positions, ""


def _read_rows(text: TntpFile) -> dict[str, Point]:
    positions: dict[str, Point] = {}
    for index, (line, row) in enumerate(text.rows):
        words = row.replace(";", " ").split()
        if index == 0 and not any(map(is_number, words)):
            continue
        with text.at(line):
            if len(words) < 3:
                raise InputError(tr("This row is too short. Give a node's number, its x and its y."))
            key, point = str(node_number(words[0], "node")), (number(words[1], "x"), number(words[2], "y"))
            if not all(map(math.isfinite, point)):
                raise InputError(tr("This position is infinite. Enter x and y."))
            if positions.setdefault(key, point) != point:
                raise InputError(tr("Node {key} already has another position. Keep one.", key=key))
    return positions


def _read_points(path: Path, findings: InputFindings) -> dict[str, Point]:
    """GeoJSON points with an `id`, which some published networks have in place of a node file."""
    data = file_at(path).read()
    try:
        points = {
            str(int(feature["properties"]["id"])): tuple(map(float, feature["geometry"]["coordinates"]))
            for feature in json.loads(data)["features"]
        }
        return {key: (point[0], point[1]) for key, point in points.items() if all(map(math.isfinite, point))}
    except (ValueError, LookupError, TypeError, OverflowError, RecursionError):
        findings.warn(tr("{name} does not hold points with an 'id', so the nodes have no positions.", name=path.name))
        return {}
