"""The search algorithms, and the store of states that they share."""
