cimport cython
from pddl_po.core.containers cimport IntList
from pddl_po.scheduling.decoding.timetable cimport Timetable
from pddl_po.scheduling.methods.job_moves cimport JobMoves

cdef int LATENESS, MAKESPAN, TARDINESS, TOTALS, _TOURNAMENT, _NEAR, PLAIN_KINDS, _MOST_SIBLINGS
cdef int SHIFT, OVERTAKE, CHANGE_MODE, SWAP, FOLLOW, SHIFT_RUN, REFILL
cdef int MOVE_JOB, SWAP_JOBS, CHANGE_RECIPE, EXCHANGE, MEET_DUE_DATE
cdef double NEVER

@cython.final
cdef class Neighbours(JobMoves):
    cdef Timetable timetable
    cdef IntList before, critical, blocker
    cdef int stay, cursor
    cdef bint is_late, has_refills
    cdef double focus
    cdef bint change(self, int kind) except -1
    cdef bint open_modes(self, bint of_all) noexcept
    cdef bint rearrange(self, int kind) except -1
    cdef int next_place(self) noexcept
    cdef int critical_near_cursor(self) noexcept
    @cython.locals(is_cause=cython.bint)
    cdef void note_critical_path(self)
    cdef int past_rivals(self, int place) noexcept
    cdef bint shift(self, int place, int target) except -1
    cdef bint overtake(self) except -1
    cdef bint change_mode(self, int place) except -1
    cdef bint follow(self, int place) except -1
    cdef bint shift_run(self, int place) except -1
    cdef bint reassign_run(self) noexcept
    cdef bint change_refill(self, int place) except -1
