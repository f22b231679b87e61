"""Ways for A* to leave states out and still find a cheapest plan."""
