cimport cython
from pddl_po.core.containers cimport IntList
from pddl_po.core.random_generator cimport RandomGenerator
from pddl_po.core.work_meter cimport WorkMeter
from pddl_po.scheduling.decoding.decoder cimport Decoder
from pddl_po.scheduling.decoding.timetable cimport Timetable
from pddl_po.scheduling.methods.justification cimport Justifier
from pddl_po.scheduling.methods.neighbours cimport Neighbours

cdef int LATENESS, MAKESPAN, TARDINESS, _THOROUGH
cdef double NEVER, _LEAST_SHARE, _FEEDBACK, _MOST_CREDIT

@cython.final
cdef class Annealer:
    cdef Decoder decoder
    cdef Timetable timetable
    cdef WorkMeter meter
    cdef Neighbours neighbours
    cdef RandomGenerator random
    cdef Justifier justifier
    cdef IntList current
    cdef int kinds
    cdef bint is_late
    cdef double price, temperature, score, total_share
    cdef double[::1] tried, taken, share
    cdef void accept(self)
    cdef int change(self) except -2
    cdef double without_guidance(self, double score) noexcept
    cdef double typical_change(self, long long stop) except? -1
    cdef double decode(self, double limit) except? -1
    cdef void anneal(self, double climbing, long long stop)
    cdef void weigh_kinds(self) noexcept
    cdef void sort_by_start(self)
