"""Plan with time: snap actions, their scheduling, and the search for a short makespan."""
