"""The constants that the scheduler's compiled modules share."""

NEVER = 1e18  # a time, a distance or a cost that stands for none
TICKS_PER_FAILURE = 1e15  # a step that cannot run is worse than any lateness

# When the steps of an action use a predicate or a function. To add an atom is to raise it.
READ_AT_START, READ_OVER_ALL, READ_AT_END = 1, 2, 4
RAISED_AT_START, LOWERED_AT_START, RAISED_AT_END, LOWERED_AT_END = 8, 16, 32, 64

# When a variable that timed literals change is read. SHARED means that steps change it too.
UNTIMED, AT_START, OVER_ALL, AT_END, SHARED = range(5)

# When no timed literal may change a variable that an operator uses, as flags.
NOT_AT_START, NOT_AT_END, NOT_BETWEEN = 1, 2, 4

NOBODY, EVERYBODY = -1, -2  # in place of the job that owns a variable or an operator
PLACED, BLOCKED = -1, -2  # in place of the literal that keeps a step from running

# A touch is how one operator uses one variable. These are its fields, and then its flags.
VARIABLE, NEED, NEW, FLAGS = range(4)
TOUCH_SIZE = 4
AFTER_CHANGES = 1  # it waits for the last change
AFTER_READS = 2  # it changes the variable, and so waits for the last read
FROM_END = 4  # only the step's end has to wait
WITHOUT_GAP = 8  # an invariant may start at the very time of the change that it needs
UNTIL_END = 16  # later uses wait for the step's end, and not just for its start
UNTIL_JUST_BEFORE = 32  # an invariant may be broken at the very time of the end
UNORDERED = 64  # the order of the list does not decide the order of these uses

# What a timetable sums up. Lateness makes a plan invalid, where tardiness is only paid for.
# The overrun is by how much the steps end after a target.
TOTAL_COST, MAKESPAN, LATENESS, TARDINESS, SUM_OF_ENDS, OVERRUN, BUSY_TIME = range(7)
TOTALS = 7
