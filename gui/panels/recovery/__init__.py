"""The parts of the Recovery workspace."""
