"""What the scheduler reads from a ground task: variables, pools, jobs and their alternatives."""
