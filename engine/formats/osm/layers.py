"""An OpenStreetMap file as layers: its roads, railways and ferries, its towns and ports, and its coastline."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np
import shapely

from engine.formats.files import File
from engine.formats.findings import InputFindings, InputPlace, translated
from engine.formats.gis.features import feature_tables
from engine.formats.gis.projection import DEGREES
from engine.formats.osm.extract import COAST_TAG, PORT_TAGS, Feature, read_features
from engine.formats.osm.tags import CREDIT, RAILWAYS, ROADS, TAGS
from engine.formats.tables.table import Cell, InputTable, tidy
from engine.language.text import listing, mark, tr
from engine.model.errors import InputError

_SMALLEST = {
    "trunk": mark("Motorways and trunk roads"),
    "primary": mark("Down to primary roads"),
    "secondary": mark("Down to secondary roads"),
    "tertiary": mark("Down to tertiary roads"),
    "unclassified": mark("Down to minor roads"),
    "residential": mark("Down to residential streets"),
    "track": mark("All, with service roads and tracks"),
}
_USUAL_PEOPLE = {"city": 100_000, "town": 10_000, "village": 1_000}  # illustrative


def read_osm(file: File, findings: InputFindings) -> list[InputTable]:
    text = tr("Roads to read from {name}", name=file.name)
    smallest = findings.choose(f"{file.name}:roads", text, translated(_SMALLEST), "tertiary")
    roads = [name for road in ROADS[: ROADS.index(smallest) + 1] for name in (road, f"{road}_link")]
    roads += ["road", "living_street"] if "residential" in roads else []
    ways, nodes = read_features(file, roads, findings)
    whole = [part for way in ways for part in _inside_parts(way)]
    links = [way for way in whole if way.tags.get("highway") in roads or way.tags.get("railway") in RAILWAYS]
    if not links:
        message = tr(
            "{name} has no roads of these classes. Read smaller ones too (question '{question}').",
            name=file.name,
            question=f"{file.name}:roads",
        )
        raise InputError(message)
    links += [way for way in whole if way.tags.get("route") == "ferry" and not way.tags.keys() & {"highway", "railway"}]
    if cut := [str(way.id) for way in ways if None in way.points and "highway" in way.tags]:
        message = tr("These ways leave the extract, and are read as far as it goes: {names}.", names=listing(cut))
        findings.note(message, InputPlace(file.name))
    ports = [way for way in whole if _is_port(way)]
    coast = [shapely.linestrings(way.points) for way in whole if COAST_TAG in way.tags.items()]
    return [_links(file, links), *_places(file, [*nodes, *ports]), *_coast(file, coast)]


def _inside_parts(way: Feature) -> list[Feature]:
    """The stretches whose nodes the file has."""
    runs = [list(run) for known, run in groupby(range(len(way.nodes)), lambda at: bool(way.points[at])) if known]
    spans = [slice(run[0], run[-1] + 1) for run in runs if len(run) > 1]
    return [replace(way, nodes=way.nodes[span], points=way.points[span]) for span in spans]


def _links(file: File, ways: list[Feature]) -> InputTable:
    parts, seen, ids = Counter(way.id for way in ways), Counter[int](), []
    for way in ways:
        seen[way.id] += 1
        ids.append(f"{way.id}-{seen[way.id]}" if parts[way.id] > 1 else str(way.id))
    present = {"highway", "oneway"}.union(*(way.tags for way in ways))
    fields = {"osm_id": ids} | {tag: [tidy(way.tags.get(tag, "")) for way in ways] for tag in TAGS if tag in present}
    owners = np.repeat(np.arange(len(ways)), [len(way.points) for way in ways])
    lines = shapely.linestrings(np.array([point for way in ways for point in way.points]), indices=owners)
    return replace(_layer(file, "roads", fields, lines), vertices=[way.nodes for way in ways])


def _is_port(feature: Feature) -> bool:
    return any(feature.tags.get(key) == value for key, value in PORT_TAGS) and feature.tags.get("leisure") != "marina"


def _places(file: File, features: list[Feature]) -> list[InputTable]:
    """A town without a population gets a round one by its rank, as its weight."""
    features = [one for one in features if _is_port(one) or one.tags.get("place") in _USUAL_PEOPLE]
    features = [one for one in features if one.tags.get("name") and one.points[0]]
    if not features:
        return []
    people = [re.sub(r"[ ,.']", "", feature.tags.get("population", "")) for feature in features]
    stated = [int(text) if re.fullmatch("[0-9]{1,9}", text) else None for text in people]
    weights: list[Cell] = [
        "" if _is_port(feature) else number or _USUAL_PEOPLE[feature.tags["place"]]
        for feature, number in zip(features, stated, strict=True)
    ]
    fields: dict[str, Sequence[Cell]] = {
        "name": [tidy(feature.tags["name"]) for feature in features],
        "kind": ["port" if _is_port(feature) else "warehouse" for feature in features],
        "place": [feature.tags.get("place", "") for feature in features],
        "weight": weights,
    }
    table = _layer(file, "places", fields, shapely.points([np.mean(np.array(one.points), axis=0) for one in features]))
    if guessed := sum(bool(weight) and not number for weight, number in zip(weights, stated, strict=True)):
        message = tr(
            "Places for which OpenStreetMap has no population: {count}. Their weights are illustrative: "
            "{city} for a city, {town} for a "
            "town and {village} for a village.",
            count=guessed,
            **_USUAL_PEOPLE,
        )
        table = replace(table, assumption=message)
    return [table]


def _coast(file: File, lines: list[Any]) -> list[InputTable]:
    merged = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines))) if lines else []
    return [_layer(file, "coastline", {}, merged)] if len(merged) else []


def _layer(file: File, name: str, fields: Mapping[str, Sequence[Cell]], shapes: Any) -> InputTable:
    return replace(feature_tables(f"{file.name} [{name}]", name, fields, shapes, DEGREES)[0], credit=CREDIT)
