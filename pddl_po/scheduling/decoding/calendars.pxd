cimport cython
from pddl_po.core.containers cimport IntList, Reals

@cython.final
cdef class Calendars:
    cdef int[::1] last
    cdef IntList resource, step, before, after
    cdef Reals start, end
    cdef int size, cause
    cdef double gap
    cdef long long work
    cdef double fit(self, int resource, double start, double duration) noexcept
    cdef void book(self, int resource, int step, double start, double end)
    cdef void cancel(self, int steps) noexcept
    cdef void link(self, int resource, int first, int second) noexcept
    cdef void grow(self)
