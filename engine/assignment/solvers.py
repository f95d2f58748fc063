"""Chooses the assignment method that suits a network."""

from collections.abc import Callable

from engine.assignment.arcs import Arcs
from engine.assignment.interface import Solver
from engine.assignment.one_origin.layout import build_workspace
from engine.assignment.one_origin.solver import OneOriginSolver
from engine.model.scenario import Behaviour


def solver_factory(arcs: Arcs, behaviour: Behaviour) -> Callable[[], Solver]:
    """Analyse the network once, for any number of independent solvers."""
    if arcs.hard and len(arcs.trips.origins) == 1 and (space := build_workspace(arcs, behaviour)):
        return lambda: OneOriginSolver(arcs, space.copy())
    from engine.assignment.many_origins import ManyOriginSolver

    return lambda: ManyOriginSolver(arcs, behaviour)


def make_solver(arcs: Arcs, behaviour: Behaviour) -> Solver:
    return solver_factory(arcs, behaviour)()
