"""Searching for repair levels: the paper's swarm, and a swarm sharpened by local search."""
