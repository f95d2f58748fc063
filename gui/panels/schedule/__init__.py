"""The works schedule of the Recovery workspace."""
