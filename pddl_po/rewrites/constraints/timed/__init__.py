"""Rewrite the constraints and preferences of a task with time."""
