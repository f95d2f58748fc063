"""Demand without a matrix: the throughput of ports, shared among weighted places."""
