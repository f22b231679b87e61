cimport cython
from pddl_po.core.containers cimport IntList, Reals

cdef int _NOISE
cdef double NEVER

@cython.final
cdef class Forecast:
    cdef public int stretch
    cdef int offset, count
    cdef IntList order
    cdef Reals start, ends, score, later
    cdef double final_score, noise, delay
    cdef void resize(self, IntList order, double gap)
    cdef int begin(self, IntList order) noexcept
    cdef bint ends_stretch(self, int place, double start) noexcept
    cdef bint is_unchanged(self, int place, double score, double ends) noexcept
    cdef double score_after(self, int place, double score) noexcept
    cdef double makespan_after(self, int place, double makespan) noexcept
