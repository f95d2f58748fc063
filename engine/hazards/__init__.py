"""From a hazard to losses."""
