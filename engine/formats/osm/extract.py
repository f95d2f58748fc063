"""The ways and nodes that matter here, out of a .osm or .osm.pbf file, through libosmium."""

from collections.abc import Collection
from dataclasses import dataclass
from itertools import islice
from typing import Any

from engine.formats.files import File
from engine.formats.findings import InputFindings
from engine.formats.osm.tags import RAILWAYS
from engine.language.text import tr
from engine.model.errors import InputError
from engine.model.network import MAX_LINKS, Point

PORT_TAGS = (("industrial", "port"), ("landuse", "port"), ("port", "cargo"), ("harbour", "yes"))
TOWN_TAGS = (("place", "city"), ("place", "town"), ("place", "village"))
COAST_TAG = ("natural", "coastline")


@dataclass(slots=True)
class Feature:
    """A way, or a node as a way of one point."""

    id: int
    tags: dict[str, str]
    nodes: list[int]
    points: list[Point | None]  # None for a node that lies outside the extract


def read_features(file: File, roads: Collection[str], findings: InputFindings) -> tuple[list[Feature], list[Feature]]:
    """The ways and the nodes. Ways are read first, so that too many are refused before any node is stored."""
    import osmium

    kind = "pbf" if file.suffix == ".pbf" else "osm"
    data = file.read()
    source = osmium.io.FileBuffer(data.lstrip() if kind == "osm" else data, kind)
    try:
        ways = _ways(source, roads, file, findings)
        return ways, _locate(source, ways, kind == "pbf", findings)
    except InputError:
        raise
    except (RuntimeError, ValueError, IndexError, OverflowError, osmium.InvalidLocationError) as error:
        message = tr("{name} is damaged or incomplete ({error}). Get a new copy of it.", name=file.name, error=error)
        raise InputError(message) from error


def _ways(source: Any, roads: Collection[str], file: File, findings: InputFindings) -> list[Feature]:
    import osmium

    links = [*(("highway", road) for road in roads), *(("railway", name) for name in RAILWAYS), ("route", "ferry")]
    counted = osmium.FileProcessor(source, osmium.osm.WAY).with_filter(osmium.filter.TagFilter(*links))
    if next(islice(counted, MAX_LINKS, None), None) is not None:  # counting is much quicker than reading
        message = tr(
            "{name} has more than {limit} ways of these classes. Read only larger roads (question '{question}'), "
            "or use an extract of a smaller region.",
            name=file.name,
            limit=MAX_LINKS,
            question=f"{file.name}:roads",
        )
        raise InputError(message)
    only = osmium.filter.TagFilter(*links, COAST_TAG, *PORT_TAGS)
    ways: dict[int, Feature] = {}
    for way in osmium.FileProcessor(source, osmium.osm.WAY).with_filter(only):
        assert isinstance(way, osmium.osm.Way)
        findings.checkpoint()
        nodes = list(way.nodes)
        # Overpass can write the positions into the way itself.
        placed = bool(nodes) and nodes[0].location.valid()
        points = [_point(node.location) if placed else None for node in nodes]
        ways[way.id] = Feature(way.id, dict(way.tags), [node.ref for node in nodes], points)
    return list(ways.values())


def _locate(source: Any, ways: list[Feature], in_order: bool, findings: InputFindings) -> list[Feature]:
    """Give the ways their points, and return the nodes that are towns or ports."""
    import osmium

    reader = osmium.FileProcessor(source, osmium.osm.NODE | osmium.osm.WAY)
    index = reader.with_locations("flex_mem" if in_order else "sparse_mem_map").node_location_storage
    assert index is not None
    reader.with_filter(osmium.filter.EntityFilter(osmium.osm.NODE))
    # An editor gives new nodes negative ids, which the index does not hold.
    new: dict[int, Point | None] = {node: None for way in ways for node in way.nodes if node < 0}
    if not new:
        reader.with_filter(osmium.filter.TagFilter(*TOWN_TAGS, *PORT_TAGS))
    places = []
    for node in reader:
        assert isinstance(node, osmium.osm.Node)
        findings.checkpoint()
        if node.id in new:
            new[node.id] = _point(node.location)
        if any(node.tags.get(key) == value for key, value in (*TOWN_TAGS, *PORT_TAGS)):
            places.append(Feature(node.id, dict(node.tags), [node.id], [_point(node.location)]))

    def position(node: int) -> Point | None:
        try:
            return new[node] if node < 0 else _point(index.get(node))
        except KeyError:
            return None

    for way in ways:
        findings.checkpoint()
        way.points = [point or position(node) for node, point in zip(way.nodes, way.points, strict=True)]
    return places


def _point(location: Any) -> Point | None:
    return (location.lon, location.lat) if location.valid() else None
