"""The parts of the Studies workspace."""
