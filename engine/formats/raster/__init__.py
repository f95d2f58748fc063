"""Grids of cells, read by windows, so that a file may be far larger than the memory."""
