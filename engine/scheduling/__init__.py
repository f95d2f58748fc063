"""The order of repairs: network recovery sequencing with identical crews. docs/schedules.md describes the method."""
