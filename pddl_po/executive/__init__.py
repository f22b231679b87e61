"""Run a plan in a world that surprises it: one state machine, and thin shells around it."""
