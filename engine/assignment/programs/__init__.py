"""Linear programs about what a network can carry."""
