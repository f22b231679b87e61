"""From the lifted model to a ground task."""

# What the facts of a Datalog relation stand for.
STATIC, FLUENT, DEFINED, OPERATOR, NUMERIC, CHARGE = range(6)
