"""A linear relaxation of the single-level model (Gao and Liu 2022, Appendix B): the least value over flows and repairs.

With the share u of its capacity c, an arc with flow h takes the total time

    (1 + slowdown (1 - u)) (pace h + c u delay(h / (c u))),    delay(x) = t0 alpha x ((x + s)^beta - s^beta).

At a fixed load h / (c u) this is concave in u. So for u within a range it is at least what a mix of the range's two
ends takes, each end with its own part of the flow and of the capacity; and at either end it is convex, so tangents
bound it from below. The tangents hold for any range, and a range of no width is exact.

The cost aim multiplies this by the value of time, and adds haulage and unsent freight, which are linear.
"""

from dataclasses import dataclass

import numpy as np

from engine.assignment.arcs import Floats, Ints, sums
from engine.assignment.commodities import commodities_of
from engine.assignment.graph import Graph
from engine.assignment.programs.freight import ArcFreight
from engine.assignment.programs.linear import SIZE, TOLERANCE
from engine.control import Stop
from engine.recovery.damage import Damage
from engine.recovery.equations import missing_share
from engine.recovery.programs.curves import Curves
from engine.recovery.programs.money import highest_levels


@dataclass(frozen=True, eq=False)
class Point:
    """A solution of the relaxation."""

    bound: float
    levels: Floats  # by free repair
    flow: Floats  # by arc
    value: float  # that these flows and levels truly have
    coarseness: float  # the part of value - bound that more tangents would remove
    excess: Floats  # by free repair: the part that a narrower range would remove


class Hull:
    """A *group* is the arcs of one free repair that have the same loss, and so keep the same share of their capacity.

    A *piece* is an arc that no choice changes, or one end of the range of an arc that a free repair changes.
    """

    def __init__(self, damage: Damage, budget: float, star: Ints, stop: Stop | None) -> None:
        arcs, spare = damage.arcs, max(budget - damage.spent(damage.lower), 0.0)
        self.damage, self.star, self.spare, self.curves = damage, star, spare, Curves(damage)
        curves, highest = self.curves, highest_levels(damage, budget)
        self.free = free = np.flatnonzero(damage.free & (highest > 0))
        self.highest, self.steps = highest[free], damage.steps[free]
        place = np.full(damage.size + 1, -1)
        place[free] = np.arange(len(free))
        self.repair_of_arc = place[damage.of_arc]
        self.kept = 1 - damage.missing(damage.lower)  # with no free repair made
        chosen = np.flatnonzero(self.repair_of_arc >= 0)
        keys, group = np.unique([self.repair_of_arc[chosen], -damage.arc_loss[chosen]], axis=1, return_inverse=True)
        self._repair, self._loss = keys[0].astype(np.int64), -keys[1]  # by group
        self._leader = self._repair.searchsorted(np.arange(len(free)))  # by free repair: its group of greatest loss
        usable = (curves.limit > 0) & ((self.kept > 0) | (self.repair_of_arc >= 0))
        self.fixed = np.flatnonzero(usable & (self.repair_of_arc < 0))
        self.changing = changing = chosen[usable[chosen]]

        self.freight = ArcFreight(arcs, Graph.of(arcs), star, np.zeros(len(usable)), usable.astype(np.float64), stop)
        self.program = program = self.freight.program
        self._unsent = self._add_unsent()
        # Ends: the low ones, the high ones, and one for all fixed arcs. Each has a column for SIZE x its capacity.
        count, group = len(self._loss), group.ravel()[usable[chosen]]
        self._arc = np.concatenate([changing, changing, self.fixed])  # by piece
        self._end = np.concatenate([group, group + count, np.full(len(self.fixed), 2 * count)])
        self._factor = np.concatenate([np.ones(2 * len(changing)), self.kept[self.fixed]]) / SIZE
        piece = np.arange(len(self._arc))
        self._ends = program.add_columns(2 * count + 1, SIZE, SIZE)
        self._flows = program.add_columns(len(piece), 0.0, 0.0, (piece, self.freight.arc_rows[self._arc], -1.0))
        self._delays = program.add_columns(len(piece), 0.0, np.inf)
        self._mixes = program.add_rows(count, 0.0, 0.0)
        limit = curves.limit.copy()
        # Half a bridge carries half the demand at most; with n steps, the first already carries all of it.
        fallen = changing[((self.steps[self._repair] > 0) & (self._loss == 1))[group]]
        limit[fallen] = np.minimum(limit[fallen], SIZE * self.steps[self.repair_of_arc[fallen]])
        limited = np.flatnonzero((self._end < 2 * count) & (limit[self._arc] < np.inf))
        row, room = np.arange(len(limited)), limit[self._arc[limited]] / SIZE
        entries = (row, self._flows[limited], 1.0), (row, self._ends[self._end[limited]], -room)
        program.add_rows(len(row), -np.inf, 0.0, *entries)
        self._add_level_rows()
        self._load = self._missed = self._slowing = np.zeros(len(piece))
        self._range = np.full((2, count), np.nan)
        self.touched: list[tuple[Ints, Floats]] = []  # arcs and the loads at which they have tangents
        self.narrow(np.zeros(len(free)), self.highest)
        for share in (0.35, 0.7, 1.0) if len(piece) < 1000 else ():  # a head start; large networks have idle arcs
            self._touch(piece, share * np.minimum(curves.highest_load[self._arc], 1.0 if arcs.hard else 2.0))

    def _add_unsent(self) -> Ints:
        """Under the cost aim, a column for each trip's unsent freight. Otherwise all of it must be sent."""
        program, freight = self.program, self.freight
        if self.curves.shortfall_cost is None:
            program.set_bounds(freight.shortfall, 0.0, 0.0)
            return np.zeros(0, dtype=np.int64)
        trip = np.arange(len(freight.volume))
        unsent = program.add_columns(len(trip), 0.0, np.inf)
        program.add_rows(len(trip), freight.volume, freight.volume, (trip, unsent, 1.0), (trip, freight.sent, 1.0))
        program.set_costs(unsent, self.curves.shortfall_cost)
        return unsent

    def _add_level_rows(self) -> None:
        """A group's ends add up to SIZE (1 - loss (1 - level)). A repair's groups share a level, which is paid for."""
        low, high = self._ends[:-1].reshape(2, -1)
        leader, loss, price = self._leader, self._loss, self.damage.price[self.free]
        led = np.setdiff1d(np.arange(len(loss)), leader)
        row, first = np.arange(len(led)), leader[self._repair[led]]
        ratio = loss[led] / loss[first]
        ties = (row, low[led], 1.0), (row, high[led], 1.0), (row, low[first], -ratio), (row, high[first], -ratio)
        self.program.add_rows(len(led), SIZE * (1 - ratio), SIZE * (1 - ratio), *ties)
        if 0 < self.spare < price @ self.highest:
            weight = price / loss[leader] / self.spare
            most = SIZE * (1 + weight.dot(1 - loss[leader]))
            self.program.add_sum(np.append(low[leader], high[leader]), np.tile(weight, 2), -np.inf, most)

    def narrow(self, low: Floats, high: Floats) -> None:
        """Keep each free repair's level within a range."""
        program, curves = self.program, self.curves
        kept = 1 - missing_share(self._loss, np.array([low, high])[:, self._repair])
        for group in np.flatnonzero((kept != self._range).any(axis=0)).tolist():
            a, b = kept[:, group].tolist()
            first, second = self._ends[[group, group + len(self._loss)]].tolist()
            # The ends' weights, capacity / (SIZE x their share), add up to 1.
            program.set_row(int(self._mixes[group]), SIZE * a, SIZE * a, {first: 1.0, second: a / b if b else 1.0})
        self._range, by_end = kept, np.append(kept, 1.0)
        program.set_bounds(self._ends[:-1], 0.0, SIZE * kept.ravel())
        by_piece = by_end[self._end] * self._factor * SIZE
        self._slowing = curves.slowing(by_piece)
        program.set_bounds(self._flows, 0.0, np.where(by_piece > 0, curves.limit[self._arc], 0.0) * by_piece)
        program.set_costs(self._flows, self._slowing * curves.pace[self._arc] + curves.haulage[self._arc])
        program.set_costs(self._delays, self._slowing)

    def solve(self) -> Point | None:
        """None if no plan within the ranges serves all demand."""
        if not self.program.solve():
            return None
        values, curves, arc, count = self.program.values, self.curves, self._arc, len(self._loss)
        flow, ends = np.maximum(values[self._flows], 0), values[self._ends]
        self._load = curves.load(arc, flow, ends[self._end] * self._factor)
        delay = flow * curves.delay(arc, np.minimum(self._load, curves.highest_load[arc]))
        self._missed = np.maximum(delay - values[self._delays], 0) * self._slowing
        mixed = self._slowing * (flow * curves.pace[arc] + delay) + flow * curves.haulage[arc]
        kept = np.clip((ends[:count] + ends[count:-1]) / SIZE, *self._range)
        levels, by_arc = (1 - (1 - kept) / self._loss)[self._leader], sums(arc, flow, len(self.kept))
        true = self.values(by_arc, levels)
        excess = sums(self.repair_of_arc + 1, true - sums(arc, mixed, len(true)), len(self.free) + 1)[1:]
        unsent = 0.0 if curves.shortfall_cost is None else curves.shortfall_cost @ values[self._unsent]
        value = float(true.sum() + unsent)
        return Point(self.program.objective, levels, by_arc, value, float(self._missed.sum()), excess)

    def values(self, flow: Floats, levels: Floats) -> Floats:
        """By arc, given the levels of the free repairs."""
        kept = 1 - missing_share(self.damage.arc_loss, np.append(levels, 0.0)[self.repair_of_arc])
        return self.curves.value(np.arange(len(flow)), flow, np.where(self.repair_of_arc >= 0, kept, self.kept))

    def refine(self) -> None:
        """Add tangents where the last solution missed most delay."""
        piece = np.flatnonzero(self._missed > 0.1 * self._missed.sum() / np.count_nonzero(self._missed))
        self._touch(piece, np.minimum(self._load[piece], self.curves.highest_load[self._arc[piece]]))

    def _touch(self, piece: Ints, load: Floats) -> None:
        slope, relief = self.curves.tangent(self._arc[piece], load)
        useful = (slope > TOLERANCE) & (relief * self._factor[piece] > 1e-11)  # HiGHS would drop a smaller relief
        piece, row = piece[useful], np.arange(np.count_nonzero(useful))
        self.touched.append((self._arc[piece], load[useful]))
        self.program.add_rows(
            len(row),
            0.0,
            np.inf,
            (row, self._delays[piece], 1.0),
            (row, self._flows[piece], -slope[useful]),
            (row, self._ends[self._end[piece]], relief[useful] * self._factor[piece]),
        )


def build_hull(damage: Damage, budget: float, most_columns: int, stop: Stop | None) -> Hull | None:
    """None if the flows alone would need more columns than given."""
    commodities = commodities_of(Graph.of(damage.arcs))
    columns = len(commodities.root) * max(len(damage.arcs.tail), len(damage.arcs.node_ids))
    return Hull(damage, budget, commodities.of_trip, stop) if columns <= most_columns else None
