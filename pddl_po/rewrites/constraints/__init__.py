"""Write the constraints and preferences of PDDL 3 with plain atoms, conditions and costs."""
