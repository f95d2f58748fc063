"""A linear relaxation of the single-level model (Gao and Liu 2022, Appendix B): least time over flows and repairs.

With the share u of its capacity c, an arc with flow h takes the total time

    (1 + slowdown (1 - u)) (pace h + c u delay(h / (c u))),    delay(x) = t0 alpha x ((x + s)^beta - s^beta).

At a fixed load h / (c u) this is concave in u. So for u within a range it is at least what a mix of the range's two
ends takes, each end with its own part of the flow and of the capacity; and at either end it is convex, so tangents
bound it from below. The tangents hold for any range, and a range of no width is exact.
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
from engine.recovery.programs.curves import Curves
from engine.recovery.programs.money import highest_levels


@dataclass(frozen=True, eq=False)
class Point:
    """A solution of the relaxation."""

    bound: float
    levels: Floats  # by free repair
    flow: Floats  # by arc
    time: float  # that these flows and levels truly take
    coarseness: float  # the part of time - bound that more tangents would remove
    excess: Floats  # by free repair: the part that a narrower range would remove


class Hull:
    """A *piece* is an arc that no choice changes, or one end of the range of an arc that a free repair changes."""

    def __init__(self, damage: Damage, budget: float, star: Ints, stop: Stop | None) -> None:
        arcs, spare = damage.arcs, max(budget - damage.spent(damage.lower), 0.0)
        self.damage, self.star, self.spare, self.curves = damage, star, spare, Curves(damage)
        curves, highest = self.curves, highest_levels(damage, budget)
        self.free = free = np.flatnonzero((damage.lower < damage.upper) & (highest > 0))
        self.highest, self.whole, self._loss = highest[free], damage.whole[free], damage.loss[free]
        place = np.full(len(damage.link) + 1, -1)
        place[free] = np.arange(len(free))
        self.repair_of_arc = place[damage.of_arc]
        self.kept = 1 - np.append(damage.loss * (1 - damage.lower), 0.0)[damage.of_arc]  # with no free repair made
        usable = (curves.limit > 0) & ((self.kept > 0) | (self.repair_of_arc >= 0))
        self.fixed = np.flatnonzero(usable & (self.repair_of_arc < 0))
        self.changing = changing = np.flatnonzero(usable & (self.repair_of_arc >= 0))

        self.freight = ArcFreight(arcs, Graph.of(arcs), star, np.zeros(len(usable)), usable * 1.0, stop)
        self.program = program = self.freight.program
        program.set_bounds(self.freight.shortfall, 0.0, 0.0)
        # Ends: the low ones, the high ones, and one for all fixed arcs. Each has a column for SIZE x its capacity.
        count, repair = len(free), self.repair_of_arc[changing]
        self._arc = np.concatenate([changing, changing, self.fixed])  # by piece
        self._end = np.concatenate([repair, repair + count, np.full(len(self.fixed), 2 * count)])
        self._factor = np.concatenate([np.ones(2 * len(changing)), self.kept[self.fixed]]) / SIZE
        piece = np.arange(len(self._arc))
        self._ends = program.add_columns(2 * count + 1, SIZE, SIZE)
        self._flows = program.add_columns(len(piece), 0.0, 0.0, (piece, self.freight.arc_rows[self._arc], -1.0))
        self._delays = program.add_columns(len(piece), 0.0, np.inf)
        self._mixes = program.add_rows(count, 0.0, 0.0)
        limit = curves.limit.copy()
        fallen = changing[(self.whole & (self._loss == 1))[repair]]  # half a bridge carries half the demand at most
        limit[fallen] = np.minimum(limit[fallen], SIZE)
        limited = np.flatnonzero((self._end < 2 * count) & (limit[self._arc] < np.inf))
        row, room = np.arange(len(limited)), limit[self._arc[limited]] / SIZE
        entries = (row, self._flows[limited], 1.0), (row, self._ends[self._end[limited]], -room)
        program.add_rows(len(row), -np.inf, 0.0, *entries)
        if 0 < spare < damage.price[free] @ self.highest:
            weight = damage.price[free] / self._loss / spare
            program.add_sum(self._ends[:-1], np.tile(weight, 2), -np.inf, SIZE * (1 + weight.dot(1 - self._loss)))
        self._load = self._missed = self._slowing = np.zeros(len(piece))
        self._range = np.full((2, count), np.nan)
        self.touched: list[tuple[Ints, Floats]] = []  # arcs and the loads at which they have tangents
        self.narrow(np.zeros(count), self.highest)
        for share in (0.35, 0.7, 1.0) if len(piece) < 1000 else ():  # a head start; large networks have idle arcs
            self._touch(piece, share * np.minimum(curves.highest_load[self._arc], 1.0 if arcs.hard else 2.0))

    def kept_at(self, levels: Floats, repair: int | slice = slice(None)) -> Floats:
        """The share of capacity that these levels of the free repairs, or of one, give."""
        return 1 - self._loss[repair] * (1 - levels)

    def narrow(self, low: Floats, high: Floats) -> None:
        """Keep each free repair's level within a range."""
        program, curves, kept = self.program, self.curves, self.kept_at(np.array([low, high]))
        for repair in np.flatnonzero((kept != self._range).any(axis=0)).tolist():
            a, b = kept[:, repair].tolist()
            first, second = self._ends[[repair, repair + len(low)]].tolist()
            # The ends' weights, capacity / (SIZE x their share), add up to 1.
            program.set_row(int(self._mixes[repair]), SIZE * a, SIZE * a, {first: 1.0, second: a / b if b else 1.0})
        self._range, by_end = kept, np.append(kept, 1.0)
        program.set_bounds(self._ends[:-1], 0.0, SIZE * kept.ravel())
        by_piece = by_end[self._end] * self._factor * SIZE
        self._slowing = curves.slowing(by_piece)
        program.set_bounds(self._flows, 0.0, np.where(by_piece > 0, curves.limit[self._arc], 0.0) * by_piece)
        program.set_costs(self._flows, self._slowing * curves.pace[self._arc])
        program.set_costs(self._delays, self._slowing)

    def solve(self) -> Point | None:
        """None if no plan within the ranges serves all demand."""
        if not self.program.solve():
            return None
        values, curves, arc, count = self.program.values, self.curves, self._arc, len(self.free)
        flow, ends = np.maximum(values[self._flows], 0), values[self._ends]
        self._load = curves.load(arc, flow, ends[self._end] * self._factor)
        delay = flow * curves.delay(arc, np.minimum(self._load, curves.highest_load[arc]))
        self._missed = np.maximum(delay - values[self._delays], 0) * self._slowing
        mixed = self._slowing * (flow * curves.pace[arc] + delay)
        kept = np.clip((ends[:count] + ends[count:-1]) / SIZE, *self._range)
        by_arc = sums(arc, flow, len(self.kept))
        times = self.times(by_arc, kept)
        excess = sums(self.repair_of_arc + 1, times - sums(arc, mixed, len(times)), count + 1)[1:]
        levels = 1 - (1 - kept) / self._loss
        return Point(self.program.objective, levels, by_arc, float(times.sum()), float(self._missed.sum()), excess)

    def times(self, flow: Floats, kept: Floats) -> Floats:
        """By arc, given the share of capacity that each free repair leaves its link with."""
        by_arc = np.where(self.repair_of_arc >= 0, np.append(kept, 0.0)[self.repair_of_arc], self.kept)
        return self.curves.time(np.arange(len(flow)), flow, by_arc)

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
