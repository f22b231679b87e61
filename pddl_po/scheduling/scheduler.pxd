cimport cython
from pddl_po.core.containers cimport IntList, Reals, Rows
from pddl_po.core.work_meter cimport WorkMeter

cdef int WHOLE, START, END, INSTANT, LITERAL, ROWS, MAX_PASSES
cdef int START_WAITS, START_MARKS, END_WAITS, END_MARKS, SUPPORTS, HOLDS
cdef double NEVER, MAX_TICKS

@cython.final
cdef class Scheduler:
    cdef WorkMeter meter
    cdef Rows uses
    cdef Reals last_use, settled, shortest, longest, cost, release, due, start, end
    cdef IntList touched, action, kind, is_joined, chain, following, first_literals, pending
    cdef IntList first_pending, path, moves_at, running
    cdef double epsilon, sum_of_ends
    cdef readonly double makespan, total_cost
    cdef bint has_failed
    cdef int first_dragged
    cdef public int turn_slot
    cdef readonly bint has_overflowed
    cdef void reserve(self, int slots)
    @cython.locals(settled=cython.int, passes=cython.int)
    cdef bint run(self) except -1
    cdef void clear(self)
    @cython.locals(start=cython.double, end=cython.double, release=cython.double, is_joined=cython.bint)
    cdef void append(self, int move)
    cdef double earliest_start(self, int move) noexcept
    cdef double planned_end(self, int move) noexcept
    cdef double finish(self, int action, double release) except? -1
    cdef double end_of(self, int place, double release) noexcept
    cdef double pass_literals(self, int last) except? -1
    cdef int overdue_literal(self) noexcept
    @cython.locals(missed=cython.int)
    cdef int last_missed(self, int move) noexcept
    cdef double latest(self, int row) noexcept
    @cython.locals(used=cython.double)
    cdef void mark(self, int row, double time)

@cython.final
cdef class SequenceTree:
    cdef Scheduler scheduler
    cdef IntList parent, operator, move, state
    cdef int add(self, int parent, int operator, int move, int state) except -1
    cdef bint schedule(self, int node) except -1
    cpdef list operators_to(self, int node)
