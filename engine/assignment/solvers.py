"""Chooses the assignment method that suits a network."""

from collections.abc import Callable

from engine.assignment.arcs import Arcs
from engine.assignment.interface import Solver
from engine.assignment.many_origins.solver import ManyOriginSolver
from engine.assignment.many_origins.workspace import build_topology
from engine.assignment.one_origin.solver import OneOriginSolver
from engine.assignment.one_origin.workspace import build_workspace
from engine.model.scenario import Behaviour


def solver_factory(arcs: Arcs, behaviour: Behaviour) -> Callable[[], Solver]:
    """Analyse the network once, for any number of independent solvers."""
    if arcs.hard and len(arcs.trips.origins) == 1 and (space := build_workspace(arcs, behaviour)):
        return lambda: OneOriginSolver(arcs, space.copy())
    topology = build_topology(arcs)
    return lambda: ManyOriginSolver(arcs, behaviour, topology)


def make_solver(arcs: Arcs, behaviour: Behaviour) -> Solver:
    return solver_factory(arcs, behaviour)()
