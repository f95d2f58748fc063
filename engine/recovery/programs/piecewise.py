"""The relaxation of `hull` with each range cut at several levels at once, as an integer program for SCIP.

A free repair's level is a mix of two neighbouring *knots*, each with its own part of the flow. A repair with steps has
a knot at each and takes one of them. More knots and tangents, where the last solution lay, raise the optimum towards
that of the single-level model, and never past it.
"""

import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyscipopt import Model, quicksum

from engine.assignment.arcs import Floats, sums
from engine.assignment.programs.linear import SIZE, check
from engine.control import Stop, Stopwatch
from engine.recovery.equations import missing_share
from engine.recovery.programs.hull import Hull

_CLOSE = 1e-4  # knots, and the loads of tangents, keep this far apart
_SETTINGS = {
    "misc/catchctrlc": False,
    # The relaxation is already the hull of each link, so general cuts and restarts cost more than they gain.
    "separating/maxroundsroot": 3,
    "separating/maxrounds": 0,
    "presolving/maxrestarts": 0,
}


@dataclass(frozen=True)
class _Piece:
    arc: int
    kept: float
    flow: Any  # SCIP's variables
    delay: Any
    weight: Any  # or 1.0


class Piecewise:
    """Values are in the hull's units. `bound` is valid at any moment."""

    def __init__(self, hull: Hull, splits: list[tuple[int, float]], gap: float, known_value: float, stop: Stop) -> None:
        self._hull, self._gap, self.best_value, self._stop = hull, gap, known_value, stop
        self.bound, self.finished = 0.0, False
        self._knots = [
            np.linspace(0, highest, max(round(highest * steps), 1) + 1).tolist()
            for highest, steps in zip(hull.highest.tolist(), hull.steps.tolist(), strict=True)
        ]
        self._unsent: list[Any] = []  # by trip, in the latest model
        self._loads: dict[int, list[float]] = defaultdict(list)
        for repair, level in splits:
            _insert(self._knots[repair], level, 0.1)
        for arcs, loads in hull.touched:
            for arc, load in zip(arcs.tolist(), loads.tolist(), strict=True):
                _insert(self._loads[arc], load, 0.04)

    def run(self, seconds: float) -> None:
        """Until the gap is closed, refining no longer helps, or the stop is requested."""
        watch = Stopwatch()
        while not self.finished:
            model, pieces, weights = self._build()
            model.setObjlimit(1.001 * self.best_value)  # above a known plan, so that a solution must exist
            model.setParams({"limits/gap": self._gap / 3, "limits/time": min(max(seconds - watch.seconds, 0), 1e9)})
            with _interrupted(model, self._stop):
                model.optimizeNogil()
            status = model.getStatus()
            if status not in ("optimal", "gaplimit", "timelimit"):
                return  # rounding has misled SCIP, and its bound means nothing
            self.bound = max(self.bound, min(model.getDualbound(), self.best_value))
            refined = status in ("optimal", "gaplimit") and self._refine(model, pieces, weights)
            self.finished = self.bound >= self.best_value * (1 - self._gap)
            if not refined:
                return

    def _build(self) -> tuple[Any, list[_Piece], list[list[Any]]]:
        hull, model = self._hull, Model()
        model.hideOutput()
        model.setParams(_SETTINGS)
        mixes = [self._add_mix(model, repair) for repair in range(len(hull.free))]
        weights = [mix for mix, _ in mixes]
        spending = zip(hull.damage.price[hull.free].tolist(), self._knots, weights, strict=True)
        if hull.spare > 0:
            scale = SIZE / hull.spare
            terms = (
                scale * price * level * w for price, knots, mix in spending for level, w in zip(knots, mix, strict=True)
            )
            model.addCons(quicksum(terms) <= SIZE)
        pieces = []
        for arc, flow in self._add_freight(model).items():
            check(self._stop)
            repair = hull.repair_of_arc[arc]
            ends = [(hull.kept[arc], 1.0, 1.0)]
            if repair >= 0:
                missing = missing_share(hull.damage.arc_loss[arc], np.array(self._knots[repair]))
                ends = list(zip(1 - missing, *mixes[repair], strict=True))
            parts = [self._add_piece(model, arc, float(kept), *rest) for kept, *rest in ends if kept > 0]
            model.addCons(flow == quicksum(part.flow for part in parts))
            pieces += parts
        return model, pieces, weights

    def _add_mix(self, model: Any, repair: int) -> tuple[list[Any], list[Any]]:
        """By knot: its weight, and whether it is one of those in use."""
        stepped = self._hull.steps[repair] > 0
        mix = [model.addVar(vtype="B" if stepped else "C", ub=1.0) for _ in self._knots[repair]]
        model.addCons(quicksum(mix) == 1)
        if stepped:
            return mix, mix
        above = [model.addVar(vtype="B") for _ in mix[1:-1]]  # the level lies on one side of each inner knot
        for knot, side in enumerate(above, start=1):
            model.addCons(quicksum(mix[knot + 1 :]) <= side)
            model.addCons(quicksum(mix[:knot]) <= 1 - side)
        sides = [1.0, 1.0, *above, 0.0, 0.0]
        return mix, [sides[knot] - sides[knot + 2] for knot in range(len(mix))]

    def _add_freight(self, model: Any) -> dict[int, Any]:
        """The flow on each usable arc."""
        hull, graph = self._hull, self._hull.freight.graph
        flows: dict[int, list[Any]] = {arc: [] for arc in [*hull.fixed.tolist(), *hull.changing.tolist()]}
        if (prices := hull.curves.shortfall_cost) is not None:
            trips = zip(hull.freight.volume.tolist(), prices.tolist(), strict=True)
            self._unsent = [model.addVar(ub=volume, obj=price) for volume, price in trips]
        for star in range(hull.star.max() + 1):
            check(self._stop)
            volume = hull.freight.volume * (hull.star == star)
            need = np.bincount(graph.destination, volume, graph.size) - np.bincount(graph.origin, volume, graph.size)
            gains = defaultdict(list)
            for arc, parts in flows.items():
                parts.append(flow := model.addVar(ub=volume.sum()))
                gains[graph.head[arc]].append(flow)
                gains[graph.tail[arc]].append(-flow)
            for trip in np.flatnonzero(volume) if self._unsent else ():
                gains[graph.destination[trip]].append(self._unsent[trip])
                gains[graph.origin[trip]].append(-self._unsent[trip])
            for node, terms in gains.items():
                model.addCons(quicksum(terms) == need[node])
        return {arc: quicksum(parts) for arc, parts in flows.items()}

    def _add_piece(self, model: Any, arc: int, kept: float, weight: Any, in_use: Any) -> _Piece:
        curves = self._hull.curves
        slowing = curves.slowing(np.array(kept)).item()
        flow = model.addVar(obj=slowing * curves.pace[arc] + curves.haulage[arc])
        delay = model.addVar(obj=slowing)
        room = float(curves.limit[arc]) * kept
        if room < np.inf:
            model.addCons(flow <= room * weight)
        if room > SIZE:
            model.addCons(flow <= SIZE * in_use)
        loads = np.array(self._loads[arc])
        slopes, reliefs = curves.tangent(np.full(len(loads), arc), loads)
        for slope, relief in zip(slopes.tolist(), (reliefs * kept).tolist(), strict=True):
            if min(slope, relief) > 1e-6:  # SCIP would drop a smaller relief, and the tangent would cut too deep
                model.addCons(delay >= slope * flow - relief * weight)
        return _Piece(arc, kept, flow, delay, weight)

    def _refine(self, model: Any, pieces: list[_Piece], weights: list[list[Any]]) -> bool:
        hull, curves, value = self._hull, self._hull.curves, model.getVal
        arc = np.array([piece.arc for piece in pieces], dtype=np.int64)
        flow = np.array([max(value(piece.flow), 0.0) for piece in pieces])
        kept = np.array(
            [piece.kept * (1 if isinstance(piece.weight, float) else value(piece.weight)) for piece in pieces]
        )
        load = np.minimum(curves.load(arc, flow, kept), curves.highest_load[arc])
        missed = flow * curves.delay(arc, load) - np.array([value(piece.delay) for piece in pieces])
        levels: Floats = np.array(
            [np.dot(knots, [value(w) for w in mix]) for knots, mix in zip(self._knots, weights, strict=True)]
        )
        by_arc = sums(arc, flow * (flow > 1e-5), len(hull.kept))
        unsent = sum(value(trip) * trip.getObj() for trip in self._unsent)
        self.best_value = min(self.best_value, float(hull.values(by_arc, levels).sum() + unsent))
        small = 0.1 * self._gap * self.bound / (np.count_nonzero(flow) or 1)
        added = [
            _insert(self._loads[int(arc[piece])], float(load[piece]), _CLOSE)
            for piece in np.flatnonzero(missed > small)
        ]
        used = np.unique(hull.repair_of_arc[by_arc > 0])
        added += [_insert(self._knots[r], float(levels[r]), _CLOSE) for r in used if r >= 0 and not hull.steps[r]]
        return any(added)


def _insert(values: list[float], value: float, apart: float) -> bool:
    if any(abs(value - other) < apart for other in values):
        return False
    values.append(value)
    values.sort()
    return True


@contextmanager
def _interrupted(model: Any, stop: Stop) -> Iterator[None]:
    """SCIP runs without the interpreter, so another thread passes the stop on.

    It does so through the time limit, since `interruptSolve` is an error while SCIP is initialising.
    """
    done = threading.Event()

    def watch() -> None:
        while not done.wait(0.05):
            if stop.requested:
                model.setRealParam("limits/time", 0.0)

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()
