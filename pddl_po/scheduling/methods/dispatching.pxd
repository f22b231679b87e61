cimport cython
from pddl_po.core.containers cimport IntList, Rows
from pddl_po.scheduling.decoding.decoder cimport Decoder
from pddl_po.scheduling.decoding.timetable cimport Timetable
from pddl_po.scheduling.structure.modes cimport Modes

cdef int BUSY_TIME, LATENESS, TOTAL_COST, _WIDTH, _LOOK_BACK, _DONE
cdef double NEVER

@cython.final
cdef class Dispatcher:
    cdef Decoder decoder
    cdef Modes modes
    cdef Timetable timetable
    cdef Rows recipes
    cdef IntList first_recipe, usual_recipe, way_out, begun, unbegun, order, redone
    cdef int count, width, full_width, chosen_job, chosen_mode, best_mode
    cdef int[::1] depth, low, high, is_optional, is_given_up, is_waived_if_late
    cdef double[::1] price_after, ranks, loss, least_duration
    cdef double time_weight, rank_ticks, set_up_weight, least, best_price, best_key
    cdef bint by_price
    cdef public bint takes_late_prizes
    cdef readonly int most_at_once
    cdef void find_least_durations(self)
    cdef bint take_next(self, int most_begun) except -1
    cdef bint take_any(self) except -1
    @cython.locals(recipe=cython.int, may_leave_out=cython.bint)
    cdef bint consider(self, int job) except -1
    cdef int stage_of(self, int recipe, int depth) noexcept
    cdef void try_mode(self, int mode, int place, bint may_leave_out)
    cdef void move_on(self, int job, int stage) noexcept
    cdef bint append_again(self, int mode) except -1
    cdef bint is_last_late(self, int mode) noexcept
    cdef int least_loss(self) noexcept
    cdef bint give_up(self, int job) except -1
