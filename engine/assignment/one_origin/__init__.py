"""One origin under hard capacities: a convex minimum-cost flow, solved by an interior point method."""
