"""Assignment for any number of origins, under soft or hard capacities. docs/assignment.md describes the method."""

from engine.assignment.many_origins.solver import ManyOriginSolver

__all__ = ["ManyOriginSolver"]
