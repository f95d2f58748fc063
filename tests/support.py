"""Synthetic networks for tests and benchmarks."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.spatial import Delaunay

from engine.model.network import Link, Network, Node, Settings
from engine.model.scenario import Scenario

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"


def random_network(seed, nodes=10, origins=1, destinations=None, varied=False, **settings):
    """A synthetic road network on a triangulation, with about 6 links a node, that can carry its demand.

    `varied` adds two-way and parallel links, other traffic and links with their own alpha and beta.
    """
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 100 * nodes**0.5, (nodes, 2))
    edges = sorted({tuple(sorted((t[i], t[i - 1]))) for t in Delaunay(points).simplices.tolist() for i in range(3)})
    links = []
    for a, b in edges:
        two_way = bool(varied and rng.random() < 0.4)
        ends = [(a, b)] if two_way else [(a, b), (b, a)]
        for start, end in ends + ends[: int(varied and rng.random() < 0.1)]:
            time = float(np.hypot(*(points[a] - points[b])) / 20 * rng.uniform(0.8, 1.3) + 0.5)
            capacity = float(rng.integers(5, 20) * 100)
            cost, repair_cost = time * rng.uniform(5, 15), capacity * rng.uniform(1, 3)
            link = Link(f"L{len(links)}", f"N{start}", f"N{end}", capacity, time, cost, repair_cost, two_way=two_way)
            if varied and rng.random() < 0.3:
                link = replace(link, alpha=rng.uniform(0, 1), beta=float(rng.choice([0, 0.5, 1, 2.5, 4])))
            if varied and rng.random() < 0.3:
                link = replace(link, background_flow=capacity * rng.uniform(0, 0.1))
            links.append(link)
    warehouses = range(origins, min(nodes, origins + (destinations or max(2, nodes // 3))))
    weights = rng.uniform(0.2, 1, (origins, len(warehouses)))
    # Two links of at least 450 cross every cut of a triangulation, so this much always fits.
    volumes = weights / weights.sum() * 880
    demand = {(f"N{o}", f"N{w}"): float(volumes[o, i]) for o in range(origins) for i, w in enumerate(warehouses)}
    kinds = ["port" if i < origins else "warehouse" if i in warehouses else "junction" for i in range(nodes)]
    items = [Node(f"N{i}", kinds[i], (float(x), float(y))) for i, (x, y) in enumerate(points)]
    return Network.of(items, links, demand, Settings(**settings))


def random_scenario(seed, network, damaged=6, budget_share=0.4, **fields):
    """Losses on links out of the first port and on random others, with a budget for a share of all repairs."""
    rng = np.random.default_rng(seed)
    near = [link.id for link in network.links.values() if link.start == "N0"][: damaged // 2]
    others = [link for link in network.links if link not in near]
    hit = near + [str(link) for link in rng.choice(others, min(len(others), damaged - len(near)), replace=False)]
    losses = {link: 1.0 if rng.random() < 0.4 else float(rng.uniform(0.5, 1)) for link in hit}
    budget = budget_share * sum(network.links[link].repair_cost * loss for link, loss in losses.items())
    return Scenario(**{"losses": losses, "budget": budget, **fields})
