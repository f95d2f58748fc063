"""The government's level: which links to repair, and how far."""
