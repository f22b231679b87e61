"""The decoder, which turns a list of steps into a timed plan."""
