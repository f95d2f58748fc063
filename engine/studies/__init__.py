"""Many scenarios: resilience levels, sweeps and comparisons."""
