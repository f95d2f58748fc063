"""The carriers' level: flows for given capacities."""
