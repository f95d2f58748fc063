"""A cheap model of the carriers, in which each trip chooses among the routes found for it so far."""
