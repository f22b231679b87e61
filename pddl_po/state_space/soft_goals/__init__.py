"""Local search for a plan that gives up as little as it can."""
