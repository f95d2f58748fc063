"""A linear program in HiGHS that is changed and solved again from where it stood. It always minimises."""

from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.assignment.arcs import Floats, Ints
from engine.control import Stop
from engine.model.errors import Cancelled

# Programs are scaled so that all demand, and the budget, come to SIZE: TOLERANCE is then 1e-12 of either.
SIZE = 1e3
TOLERANCE = 1e-9

Entries = tuple[Ints, Ints, ArrayLike]  # place among the new rows or columns, index of what it crosses, coefficient

_PIVOTS = 1000  # between two looks at the stop request
_DUAL, _PRIMAL = 1, 4
_Status = highspy.HighsModelStatus
_OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "presolve": "off",
    "primal_feasibility_tolerance": TOLERANCE,
    "dual_feasibility_tolerance": TOLERANCE,
    "small_matrix_value": 1e-12,
    "large_matrix_value": 1e30,
    "simplex_iteration_limit": _PIVOTS,
}
# After a numerical dead end, as when costs span a dozen powers of ten, a fresh start takes another path.
_RETRIES: tuple[dict[str, Any], ...] = (
    {"simplex_strategy": _DUAL},
    {"simplex_strategy": _PRIMAL, "dual_feasibility_tolerance": 1e-7},
    {"simplex_strategy": _DUAL, "simplex_scale_strategy": 0},
    {"simplex_strategy": _DUAL, "simplex_scale_strategy": 4},
)


class Unsolved(ArithmeticError):
    """HiGHS could neither solve a program nor show that it has no solution."""


def check(stop: Stop | None) -> None:
    if stop is not None and stop.requested:
        raise Cancelled


class Program:
    def __init__(self, stop: Stop | None = None) -> None:
        self.stop = stop
        self.pivots = 0  # a measure of the work done that is the same on every machine
        self._highs = highspy.Highs()
        self._set(**_OPTIONS, threads=1)

    def add_columns(self, count: int, lower: ArrayLike, upper: ArrayLike, *entries: Entries) -> Ints:
        first = self._highs.getNumCol()
        self._highs.addCols(count, np.zeros(count), _full(count, lower), _full(count, upper), *_pack(count, entries))
        return np.arange(first, first + count)

    def add_rows(self, count: int, lower: ArrayLike, upper: ArrayLike, *entries: Entries) -> Ints:
        first = self._highs.getNumRow()
        self._highs.addRows(count, _full(count, lower), _full(count, upper), *_pack(count, entries))
        return np.arange(first, first + count)

    def add_sum(self, columns: Ints, weights: ArrayLike, lower: float, upper: float) -> int:
        return int(self.add_rows(1, lower, upper, (np.zeros_like(columns), columns, weights))[0])

    def set_costs(self, columns: Ints, costs: ArrayLike) -> None:
        self._highs.changeColsCost(len(columns), columns.astype(np.int32), _full(len(columns), costs))

    def set_bounds(self, columns: Ints, lower: ArrayLike, upper: ArrayLike) -> None:
        count = len(columns)
        self._highs.changeColsBounds(count, columns.astype(np.int32), _full(count, lower), _full(count, upper))

    def set_row(self, row: int, lower: float, upper: float, coefficients: dict[int, float]) -> None:
        self._highs.changeRowBounds(row, lower, upper)
        for column, value in coefficients.items():
            self._highs.changeCoeff(row, column, value)

    def solve(self, still_feasible: bool = False) -> bool:
        """False if there is no solution. `still_feasible` says that the last solution fits the changed program."""
        for options in ({"simplex_strategy": _PRIMAL if still_feasible else _DUAL}, *_RETRIES):
            self._set(**options)
            status = self._pivot()
            if status in (_Status.kOptimal, _Status.kModelEmpty, _Status.kInfeasible):
                return status != _Status.kInfeasible
            self._highs.clearSolver()
        raise Unsolved(f"A linear program could not be solved ({status.name}).")

    def solve_whole(self, columns: Ints, most_nodes: int = highspy.kHighsIInf) -> Floats | None:
        """The values of the best solution in which these columns are whole numbers, or None if none was found."""
        count, highs, stop = len(columns), self._highs, self.stop
        self._set(presolve="on", simplex_iteration_limit=highspy.kHighsIInf, mip_max_nodes=most_nodes)
        self._set(mip_rel_gap=0.0, mip_abs_gap=0.0, mip_feasibility_tolerance=1e-8, simplex_strategy=_DUAL)
        highs.changeColsIntegrality(count, columns.astype(np.int32), np.ones(count, dtype=np.uint8))
        if stop is not None:
            highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(stop.requested))
        self._run()
        values = self.values if highs.getSolution().value_valid else None
        highs.cbMipInterrupt.clear()
        highs.changeColsIntegrality(count, columns.astype(np.int32), np.zeros(count, dtype=np.uint8))
        self._set(**_OPTIONS)
        check(stop)
        return values

    @property
    def objective(self) -> float:
        return self._highs.getObjectiveValue()

    @property
    def values(self) -> Floats:
        return np.array(self._highs.getSolution().col_value)

    @property
    def row_values(self) -> Floats:
        return np.array(self._highs.getSolution().row_value)

    @property
    def duals(self) -> Floats:
        """By row: the change in the objective for one unit more on its right-hand side."""
        return np.array(self._highs.getSolution().row_dual)

    def _pivot(self) -> highspy.HighsModelStatus:
        pivots = _PIVOTS
        while True:
            check(self.stop)
            self._run()
            self.pivots += max(0, int(self._highs.getInfoValue("simplex_iteration_count")[1]))
            if (status := self._highs.getModelStatus()) != _Status.kIterationLimit:
                self._set(simplex_iteration_limit=_PIVOTS)
                return status
            pivots += _PIVOTS // 10  # each restart perturbs anew, so equal slices could go round in circles
            self._set(simplex_iteration_limit=pivots)

    def _run(self) -> None:
        if self._highs.run() == highspy.HighsStatus.kError and self._highs.getModelStatus() == _Status.kNotset:
            self._set(threads=0)  # the calling script has started HiGHS with other threads; 0 accepts those
            self._highs.run()

    def _set(self, **options: Any) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)


def _full(count: int, values: ArrayLike) -> Floats:
    return np.full(count, values, dtype=np.float64)


def _pack(count: int, entries: tuple[Entries, ...]) -> tuple[int, NDArray[np.int32], NDArray[np.int32], Floats]:
    if not entries:
        return 0, np.zeros(count, dtype=np.int32), np.zeros(0, dtype=np.int32), np.zeros(0)
    place = np.concatenate([part[0] for part in entries])
    index = np.concatenate([part[1] for part in entries])
    value = np.concatenate([_full(len(part[0]), part[2]) for part in entries])
    order = place.argsort(kind="stable")
    starts = place[order].searchsorted(np.arange(count))
    return len(place), starts.astype(np.int32), index[order].astype(np.int32), value[order]
