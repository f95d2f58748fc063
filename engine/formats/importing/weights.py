"""The throughput of ports and the weight of places, from tables of places and from population rasters."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from engine.formats.findings import InputFindings
from engine.formats.gis.projection import metres_per_unit
from engine.formats.importing.coordinates import raster_crs
from engine.formats.importing.nearest import NearestNode
from engine.formats.importing.recipe import Draft, Source
from engine.formats.raster.totals import binned_totals
from engine.formats.tables.nodes import read_kinds
from engine.formats.tables.reading import Reading
from engine.language.text import listing, tr, trn
from engine.model.network import Network

POPULATION_REACH = 20.0  # km


def with_weights(network: Network, draft: Draft) -> Network:
    """A raster's population takes the place of all other weights."""
    findings, nodes = draft.findings, dict(network.nodes)
    throughputs, weights, unweighted = (defaultdict[str, float](float) for _ in range(3))
    for source in draft.of("places"):
        # Only the numbers are read anew here, so only their problems are new.
        kinds = read_kinds(Reading(source.table, source.columns, InputFindings(findings.answers)))
        own = {field: heading for field, heading in source.columns.items() if field in ("throughput", "weight")}
        reading = Reading(replace(source.table, findings=InputFindings()), own, findings)
        rows = zip(
            draft.place_nodes.get(source.name, ()),
            kinds,
            reading.numbers("throughput"),
            reading.numbers("weight"),
            strict=False,
        )
        empty = 0
        for node, kind, throughput, weight in (row for row in rows if row[0]):
            if throughput and (kind or nodes[node].kind) in ("port", "terminal"):
                throughputs[node] += throughput
            elif (kind or nodes[node].kind) != "port" and "weight" in own:
                weights[node] += weight or 0.0
                empty += weight is None
            elif (kind or nodes[node].kind) == "warehouse":
                unweighted[node] += 1
        if empty and not draft.of("demand", "matrix", "population"):
            message = trn(
                "{count} place has no weight, and gets no freight.",
                "{count} places have no weight, and get no freight.",
                empty,
            )
            findings.warn(message, reading.place("weight"))
    if unweighted and not draft.of("demand", "matrix", "population"):
        if max(weights.values(), default=0) > 1:
            names = listing(nodes[node].label for node in unweighted)
            findings.warn(
                tr("These places have no weight, while others do, and get no freight: {places}.", places=names)
            )
        else:
            for node, count in unweighted.items():
                weights[node] += count
    if rasters := draft.of("population"):
        nodes = {key: replace(node, weight=None) if node.weight is not None else node for key, node in nodes.items()}
        weights.clear()
        for source in rasters:
            for node, people in _population(source, network, findings).items():
                weights[node] += people
        draft.summary.append(
            trn("the population around {count} node", "the population around {count} nodes", len(weights))
        )
    nodes.update((key, replace(nodes[key], weight=float(weight))) for key, weight in weights.items())
    nodes.update((key, replace(nodes[key], kind="port", throughput=float(own))) for key, own in throughputs.items())
    return replace(network, nodes=nodes)


def _population(source: Source, network: Network, findings: InputFindings) -> dict[str, float]:
    """Each cell's people count at the nearest node."""
    nearest, crs, place = NearestNode(network), network.settings.crs, source.table.place()
    if not nearest.ids or not crs:
        findings.problem(tr("It needs a network with coordinates and their system. Import or name that too."), place)
        return {}
    reach = 1000 * findings.amount(
        "population_reach", tr("People count up to this many km from a node"), POPULATION_REACH
    )
    scale = metres_per_unit(crs, nearest.points)
    around = np.concatenate([nearest.points + reach / scale * way for way in ((1, 1), (1, -1), (-1, 1), (-1, -1))])
    points, people = binned_totals(
        source.table.shapes, raster_crs(crs, source, findings), around, crs, findings.checkpoint
    )
    placed, totals = np.isfinite(points).all(axis=1), defaultdict[str, float](float)
    for (node, metres), count in zip(nearest.to_each(points[placed].tolist()), people[placed].tolist(), strict=True):
        if metres <= reach:
            totals[node] += count
    if not totals:
        findings.problem(
            tr("It shows nobody near the network. Check its coordinate system, and 'population_reach'."), place
        )
        return {}
    message = tr("{people} people live near the network, and count at its nodes.", people=round(sum(totals.values())))
    findings.note(message, place)
    return {node: float(f"{total:.6g}") for node, total in totals.items()}
