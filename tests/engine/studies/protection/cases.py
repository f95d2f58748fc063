"""Synthetic projects for protection, and their annual loss worked out the plain way."""

from dataclasses import replace

import numpy as np

from engine.model.hazard import Hazard, NamedLinks
from engine.model.project import Project
from engine.model.scenario import Scenario
from engine.recovery.planner import Planner
from tests.oracles import hamlet, with_shortfall_cost
from tests.support import random_network


def destroying(*links, **fields):
    return NamedLinks(dict.fromkeys(links, (1.0, 1.0)), **fields)


def with_links(network, **fields_by_link):
    links = {key: replace(link, **fields_by_link.get(key, {})) for key, link in network.links.items()}
    return replace(network, links=links)


def hamlet_project(**hazard):
    network = with_links(
        with_shortfall_cost(hamlet(), 1000.0),
        trunk={"repair_days": 30.0, "protection_cost": 50_000.0, "protection": 1.0},
        bridge={"repair_days": 60.0, "protection_cost": 900_000.0, "protection": 1.0},
    )
    fields = {"variants": (destroying("trunk", "bridge"),), "frequency": 0.1, **hazard}
    return Project(network, hazards=(Hazard("storm", **fields),))


def random_project(seed, exposed=8, events=3, nodes=7):
    """Each variant always does the same damage, so any sample gives the true annual loss."""
    rng = np.random.default_rng(seed)
    network = random_network(seed, nodes, 1 + seed % 2, varied=True, capacity_rule=("hard", "soft")[seed // 2 % 2])
    flow = Planner(network, "so").outcome(Scenario(), {}).links
    busiest = sorted(network.links, key=lambda link: -flow[link].flow * rng.uniform(0.3, 1) - rng.uniform(0, 60))
    chosen = busiest[:exposed]
    works = {
        link: {
            "repair_days": float(rng.choice([10, 30, 90])),
            "protection_cost": float(rng.integers(5, 40) * 1000),
            "protection": float(rng.choice([0.5, 1.0, 1.0])),
            "section": "joint" if link in chosen[:2] and seed % 3 == 0 else "",
        }
        for link in chosen
    }
    losses = [{link: float(rng.choice([0.5, 1, 1])) for link in chosen if rng.random() < 0.65} for _ in range(events)]
    variants = (NamedLinks({k: (v, v) for k, v in each.items()}, weight=1 + at) for at, each in enumerate(losses))
    hazard = Hazard("storm", tuple(variant for variant in variants if variant.losses), frequency=0.2)
    return Project(with_links(network, **works), hazards=(hazard,))


class PlainLoss:
    """Scores every stage of every event through `Planner.score`, as a recovery scenario."""

    def __init__(self, project, behaviour):
        self.network, (self.hazard,) = project.network, project.hazards
        self.planner, self.known = Planner(self.network, behaviour, aim="cost"), {}

    def annual(self, protected):
        weights = [variant.weight for variant in self.hazard.variants]
        events = [self.event(variant, protected) for variant in self.hazard.variants]
        return self.hazard.frequency * np.average(events, weights=weights)

    def event(self, variant, protected):
        links = self.network.links
        losses = {k: loss * (1 - links[k].protection * (k in protected)) for k, (loss, _) in variant.losses.items()}
        ends = {key: links[key].repair_days * loss for key, loss in losses.items()}
        total, day = sum(links[key].repair_cost * loss for key, loss in losses.items()), 0.0
        for end in sorted(set(ends.values()) - {0.0}):
            total += (end - day) * self.excess({key: loss for key, loss in losses.items() if ends[key] >= end})
            day = end
        return total

    def excess(self, losses):
        if (key := tuple(losses.items())) not in self.known:
            score = self.planner.score(Scenario(losses=losses, slowdown=self.hazard.slowdown), {})
            self.known[key] = score.total_cost - self.planner.baseline_cost
        return self.known[key]
