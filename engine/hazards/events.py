"""One strike of a hazard, and how intensity becomes damage."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.assignment.arcs import Floats, Ints
from engine.model.curves import Asset, DepthCurve, FragilityCurve, asset_of
from engine.model.network import Link


@dataclass(frozen=True, eq=False)
class Event:
    """Arrays are by link that is hit. Repair starts once the water has gone."""

    links: Ints  # places in the list of links that the hazard was laid over
    loss: Floats  # share of capacity, until it is repaired
    cost: Floats  # share of the link's repair cost
    days: Floats  # of repair; NaN: the link's own repair days times its loss
    flooded: Floats  # share of capacity lost while water stands
    water_days: float = 0.0

    @classmethod
    def of_losses(cls, links: Ints, loss: Floats) -> "Event":
        return cls(links, loss, loss, np.full(len(links), np.nan), np.zeros(len(links)))

    @property
    def first_loss(self) -> Floats:
        """The share of capacity lost on the first day."""
        return np.maximum(self.loss, self.flooded)

    def without_unharmed(self) -> "Event":
        kept = (self.first_loss > 0) | (self.cost > 0)
        arrays = {name: getattr(self, name)[kept] for name in ("links", "loss", "cost", "days", "flooded")}
        return replace(self, **arrays)


def flood(
    links: Sequence[Link], hit: Ints, depth: Floats, wet_share: Floats, days: float, curves: Mapping[Asset, DepthCurve]
) -> Event:
    """The curve's share of cost falls on the wet part of a link, and is the capacity lost until that is repaired."""
    assets = np.array([asset_of(links[place]) for place in hit])
    share, flooded = np.zeros((2, len(hit)))
    for asset, curve in curves.items():
        own = assets == asset
        depths, shares = np.array([(0.0, 0.0), *curve.points]).T
        share[own] = np.interp(depth[own], depths, shares) * (depth[own] > 0)
        if curve.closing_depth is not None:
            flooded[own] = np.minimum(depth[own] / curve.closing_depth, 1.0)
    return replace(Event.of_losses(hit, share * wet_share), flooded=flooded, water_days=days).without_unharmed()


class Fragility:
    """The curves of a list of links, as arrays by link and state. State 0 is no damage."""

    def __init__(self, links: Sequence[Link], curves: Mapping[Asset, FragilityCurve]) -> None:
        order = {asset: at for at, asset in enumerate(curves)}
        self._curve = np.array([order[asset_of(link)] for link in links], dtype=np.int64)
        most = max(len(curve.states) for curve in curves.values())
        self._medians = np.full((len(curves), most), np.inf)
        self._effects = np.zeros((len(curves), most + 1, 3))
        for at, curve in enumerate(curves.values()):
            for number, state in enumerate(curve.states):
                self._medians[at, number] = state.median
                self._effects[at, number + 1] = state.loss, state.cost, state.days
        self._dispersion = np.array([curve.dispersion for curve in curves.values()])
        self._by_sa = np.array([curve.measure == "sa" for curve in curves.values()])
        self._assets = list(curves)

    def assets(self, hit: Ints) -> list[Asset]:
        return [self._assets[curve] for curve in self._curve[hit]]

    def can_damage(self, hit: Ints) -> np.ndarray:
        return np.isfinite(self._medians[self._curve[hit]]).any(axis=1)

    def draw(self, hit: Ints, pga: Floats, sa: Floats, rng: np.random.Generator) -> Event:
        """Each link has its own strength, median x exp(dispersion x z) with z standard normal, for all its states.

        So it reaches state k with the chance Phi(ln(shaking / median k) / dispersion).
        """
        curve = self._curve[hit]
        shaking = np.where(self._by_sa[curve], sa, pga)
        strength = np.exp(self._dispersion[curve] * rng.standard_normal(len(hit)))
        state = (shaking[:, None] >= self._medians[curve] * strength[:, None]).sum(axis=1)
        loss, cost, days = self._effects[curve, state].T
        return Event(hit, loss, cost, days, np.zeros(len(hit))).without_unharmed()
