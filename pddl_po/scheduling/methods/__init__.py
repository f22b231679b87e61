"""The ways to make a list of steps, and to improve one."""
