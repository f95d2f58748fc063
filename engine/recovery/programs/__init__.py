"""The mathematical programs behind feasibility, bounds and baselines."""
