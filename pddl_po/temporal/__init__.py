"""Plan with time: snap actions, their scheduling, and the search for a short makespan."""

# What a move is: a compressed action, a snap action, a plain action or a timed literal.
WHOLE, START, END, INSTANT, LITERAL = range(5)
SLOTS_PER_SUBJECT = 6  # the kinds of use of an atom or a fluent that the scheduler tells apart
