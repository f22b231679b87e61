"""Check the constraints and preferences of PDDL 3, and keep them in every linearization."""
