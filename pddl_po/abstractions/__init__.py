"""Admissible estimates from projections of a task, added up under saturated cost partitioning."""

MAX_DISTANCE = 1 << 29  # so that the sum of two fits an int
DEAD = 1 << 30  # the distance of a state from which no goal can be reached
