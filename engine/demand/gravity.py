"""A singly constrained gravity model, with its decay fitted to a mean haul.

A port's inland freight Q goes to the places j, of weight W_j and at the distance d_j along the links, as

    T_j = Q W_j exp(-decay d_j) / sum over k of W_k exp(-decay d_k)

Exports are shared likewise, by the distance back to the port. The mean of d over all freight falls as the decay
rises, so one decay gives the stated mean haul.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from engine.demand.grouping import grouped
from engine.demand.hauls import Floats, Hauls, Tree
from engine.language.numbers import format_amount
from engine.language.text import tr
from engine.model.demand_rule import DemandRule
from engine.model.errors import InputError
from engine.model.network import Network, Pair

_LEAST_SHARE = 1e-6  # of a port's freight: smaller trips would only slow the solver
_STEEPEST = 1e4  # decay times the mean haul without decay


@dataclass(frozen=True)
class BuiltDemand:
    demand: dict[Pair, float]
    places: int  # that have a weight and a route
    destinations: tuple[str, ...]  # the nodes that stand for them
    unreachable: tuple[str, ...]
    decay: float  # per unit of length
    mean_haul: float
    flows: dict[str, float]  # by link, if all freight took the shortest route


@dataclass(frozen=True)
class _Stream:
    """The imports or the exports of one port."""

    port: str
    to_port: bool
    volume: float
    tree: Tree

    def shares(self, places: list[int], weights: Floats, decay: float) -> tuple[Floats, Floats]:
        """Of each place, with its distance. A place with no route has neither."""
        distances = self.tree.distances[places]
        reached = np.isfinite(distances) & (distances > 0)
        distances = np.where(reached, distances, 0.0)
        pull = np.zeros(len(places))
        pull[reached] = weights[reached] * np.exp(-decay * (distances[reached] - distances[reached].min()))
        return pull / pull.sum(), distances


def build_demand(
    network: Network,
    rule: DemandRule,
    lengths: Mapping[str, float],
    length_unit: str,
    checkpoint: Callable[[], None] = lambda: None,
) -> BuiltDemand:
    """From the throughput and the weight of the nodes. If none has a weight, all warehouses count alike."""
    nodes, hauls = list(network.nodes.values()), Hauls(network, lengths)
    streams = [
        _Stream(node.id, to_port, volume, hauls.tree(hauls.index[node.id], to_port))
        for node in nodes
        if node.kind == "port" and node.throughput
        for to_port, share in ((False, 1 - rule.export_share), (True, rule.export_share))
        if (volume := share * rule.inland_per_day(node.throughput) * network.settings.period_days)
    ]
    if not streams:
        raise InputError(
            tr("No freight goes inland. Give a port its throughput (--port), and do not transship it all.")
        )
    inland = [(number, node) for number, node in enumerate(nodes) if not (node.kind == "port" and node.throughput)]
    weights = {number: node.weight for number, node in inland if node.weight}
    weights = weights or {number: 1.0 for number, node in inland if node.kind == "warehouse" and node.weight is None}
    if not weights:
        raise InputError(tr("The freight has nowhere to go. Add a list of towns, a population raster, or warehouses."))
    served = _served(streams)
    unreachable = tuple(nodes[number].id for number in weights if not served[number])
    reached = {number: weight for number, weight in weights.items() if served[number]}
    groups = grouped(reached, rule.destinations, hauls, nodes, checkpoint)
    places, sizes = list(groups), np.array(list(groups.values()))
    for stream in (stream for stream in streams if not np.isfinite(stream.tree.distances[places]).any()):
        text = tr(
            "No place has a route both from and to {port}. Move the port to the main network, or look for a gap or a "
            "one-way link beside it.",
            port=network.nodes[stream.port].label,
        )
        raise InputError(text)

    def mean_haul(decay: float) -> float:
        hauled = sum(stream.volume * np.dot(*stream.shares(places, sizes, decay)) for stream in streams)
        return float(hauled / sum(stream.volume for stream in streams))

    decay = 0.0 if rule.mean_haul is None else _fitted_decay(mean_haul, rule.mean_haul, length_unit)
    demand: dict[Pair, float] = {}
    flows: dict[str, float] = {}
    for stream in streams:
        shares = stream.shares(places, sizes, decay)[0]
        kept = shares >= _LEAST_SHARE
        volumes = dict(
            zip(np.array(places)[kept].tolist(), stream.volume * shares[kept] / shares[kept].sum(), strict=True)
        )
        stream.tree.carry(volumes, flows)
        for place, volume in volumes.items():
            pair = (nodes[place].id, stream.port) if stream.to_port else (stream.port, nodes[place].id)
            demand[pair] = float(f"{volume:.6g}")
    ends = {end for pair in demand for end in pair}
    destinations = tuple(nodes[place].id for place in places if nodes[place].id in ends)
    return BuiltDemand(demand, len(reached), destinations, unreachable, decay, mean_haul(decay), flows)


def _served(streams: list[_Stream]) -> Floats:
    """By node: whether some port has a route in each direction that its freight takes."""
    by_port: dict[str, list[Floats]] = {}
    for stream in streams:
        by_port.setdefault(stream.port, []).append(stream.tree.distances)
    return np.any([np.isfinite(distances).all(axis=0) for distances in by_port.values()], axis=0)


def _fitted_decay(mean_haul: Callable[[float], float], wanted: float, unit: str) -> float:
    longest = mean_haul(0.0)
    steepest = _STEEPEST / longest
    shortest = mean_haul(steepest)
    if not shortest * (1 - 1e-3) <= wanted <= longest * (1 + 1e-3):
        text = tr(
            "These places allow a mean haul from {least} to {most}, and not {wanted}. Change it, or leave it empty.",
            least=format_amount(shortest, unit),
            most=format_amount(longest, unit),
            wanted=format_amount(wanted, unit),
        )
        raise InputError(text)
    if not shortest < wanted < longest:
        return 0.0 if wanted >= longest else steepest
    return float(brentq(lambda decay: mean_haul(decay) - wanted, 0.0, steepest, xtol=1e-12 / longest))
