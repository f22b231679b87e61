cimport cython
from pddl_po.core.containers cimport IntList
from pddl_po.core.work_meter cimport WorkMeter
from pddl_po.scheduling.decoding.enabling cimport Enabler
from pddl_po.scheduling.decoding.forecast cimport Forecast
from pddl_po.scheduling.decoding.timetable cimport Timetable
from pddl_po.scheduling.decoding.values cimport Values
from pddl_po.scheduling.structure.activities cimport Activities
from pddl_po.scheduling.structure.modes cimport Modes

cdef int TOTAL_COST, MAKESPAN, LATENESS, TARDINESS, SUM_OF_ENDS, OVERRUN
cdef int _GOALS, _MOST_REFILLS, _MOST_REFILL_MODES, _LONGEST_REWIND, _UNMETERED
cdef double NEVER, TICKS_PER_FAILURE

@cython.final
cdef class Decoder:
    cdef readonly Modes modes
    cdef readonly Timetable timetable
    cdef readonly WorkMeter meter
    cdef Values values
    cdef Activities activities
    cdef Enabler enabler
    cdef readonly Forecast forecast
    cdef readonly IntList done, waiting, best
    cdef readonly double best_violation, best_value
    cdef IntList step_end, awaited, redone, goals
    cdef readonly int failures
    cdef public double failure_weight, late_weight, tardy_weight, most_tardiness, flow_weight, overrun_weight, cost_weight
    cdef public bint is_monotonic
    cdef public long long stop
    cdef public double[::1] due
    cpdef double decode(self, IntList order, double limit) except? -1
    cdef double decode_change(self, IntList order, double limit) except? -1
    cdef double decode_up_to(self, IntList order, double limit, int unchanged) except? -1
    cdef int best_sibling(self, int mode) except -1
    cdef void expect(self)
    cdef bint seems_over(self, int place, double limit) noexcept
    cpdef void forget_best(self) noexcept
    cpdef void note_best(self)
    cdef void spend(self, long long work)
    cdef void finish(self)
    @cython.locals(is_due=cython.bint)
    cdef void retry_waiting(self, bint is_last)
    cpdef void rewind(self, int size) noexcept
    cpdef double value(self) noexcept
    cdef double score(self) noexcept
    cdef double score_after(self, int steps) noexcept
    cdef double guidance(self, int steps) noexcept
    cpdef bint is_valid(self) noexcept
    cpdef void copy_order(self, IntList order)
    cpdef double start_of(self, int position) noexcept
    cpdef IntList by_start(self)
    cdef int position_of(self, int step) noexcept
    cdef bint advance(self, int mode) except -1
    cdef bint append_with_refill(self, int mode) except -1
    cdef bint append(self, int mode) except -1
    cdef bint run(self, int mode) except -1
    cdef int value_of(self, int group) noexcept
    cdef bint reach_goals(self) except -1
    cdef bint refill_here(self, int stage, int mode) except -1
    cdef bint refill_earlier(self, int stage, int mode) except -1
    cdef bint refill(self, int stage, int mode) except -1
    cdef bint try_refill(self, int refill, int mode) except -1
    cdef bint is_reset(self, int refill) noexcept
    cdef bint redo(self) except -1
