cimport cython
from pddl_po.core.containers cimport IntList, Rows
from pddl_po.scheduling.structure.locks cimport LockFinder
from pddl_po.task cimport literals
from pddl_po.task.ground_model cimport GroundModel

cdef int AFTER_CHANGES, AFTER_READS, FROM_END, WITHOUT_GAP, UNTIL_END, UNTIL_JUST_BEFORE, UNORDERED
cdef int READ_AT_START, READ_OVER_ALL, READ_AT_END, UNTIMED, SHARED
cdef int AT_START, OVER_ALL, AT_END, NOT_AT_START, NOT_AT_END, NOT_BETWEEN
cdef int RAISED_AT_START, LOWERED_AT_START, RAISED_AT_END, LOWERED_AT_END
cdef int VARIABLE, NEED, NEW, FLAGS, TOUCH_SIZE, _READS, _RAISES, _LOWERS, _OVERWRITES
cdef double NEVER

@cython.final
cdef class Activities:
    cdef readonly GroundModel model
    cdef readonly int count, variable_count
    cdef int duration_subject
    cdef readonly list goals
    cdef dict forced
    cdef readonly Rows leaves, updates, inputs, conditions, windows, touches, timed, locks
    cdef readonly double time_weight
    cdef Rows moments, avoided, conjuncts
    cdef readonly IntList target, direction, is_additive, pool
    cdef IntList name, action
    cdef readonly int[::1] variable, wanted, size, moment, first_loan, duration_update, is_plain
    cdef readonly int[::1] is_made, is_pool
    cdef int[::1] fires, is_busy, is_limit, is_steady, marked, marker_flag, touch_of, usage, when
    cdef readonly double[::1] initial, cost, duration, release, taken, returned
    cdef void add_operators(self, double[::1] costs, double[::1] durations)
    @cython.locals(
        changed=cython.double[::1], read=cython.double[::1], gap=cython.double, time=cython.double,
        touch=cython.int, variable=cython.int,
    )
    cdef void find_releases(self, object statement)
    @cython.locals(is_budget=cython.int[::1], touch=cython.int)
    cdef void free_budgets(self, list budgets)
    @cython.locals(finder=LockFinder, touch=cython.int)
    cdef void find_locks(self, bint has_time)
    cdef bint is_implied(self, int literal, LockFinder finder) noexcept
    cpdef bint is_usable(self, int operator) noexcept
    cdef void add_conditions(self, int operator)
    cdef void add_conjuncts(self, int operator, int literal)
    cdef void add_condition(self, int operator, int literal)
    cdef bint always_holds(self, int literal) noexcept
    @cython.locals(is_marker=cython.bint)
    cdef void add_effects(self, int operator)
    cdef void add_update(self, int operator, int update)
    cdef int change(self, int operator, int literal) except -1
    @cython.locals(clear=cython.int, is_timed=cython.bint)
    cdef bint read_row(self, int operator, Rows subjects, int row) except -1
    cdef int use(self, int operator, int subject, int usage) except -1
    cdef void flag_touches(self, int operator)
    cdef void add_shared_timed(self, int variable, int flags)
    cdef void add_avoided(self, int action)
    cdef void add_timed(self, int variable, int moment, int clear)
    cpdef int touch(self, int operator, int variable) noexcept
    cpdef bint waits_for_changes(self, int touch) noexcept
    cpdef bint waits_for_reads(self, int touch) noexcept
    @cython.locals(is_lock=cython.bint)
    cpdef bint is_change(self, int touch) noexcept
    @cython.locals(is_true=cython.bint)
    cpdef bint is_true_at_first(self, int literal) noexcept
    cpdef double price(self, int operator) noexcept
    @cython.locals(is_undone=cython.bint)
    cdef int flags(self, int variable) noexcept
