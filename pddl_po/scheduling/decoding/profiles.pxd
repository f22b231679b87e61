cimport cython
from pddl_po.core.containers cimport IntList, Reals

cdef double NEVER, _TOLERANCE

@cython.final
cdef class Profiles:
    cdef int width, room
    cdef long long work
    cdef double gap
    cdef int[::1] first_loan
    cdef double[::1] taken, returned
    cdef Reals time, level
    cdef IntList pool, cell, takers, trail
    @cython.locals(size=cython.int)
    cdef int segment(self, double time) noexcept
    cdef double fit(self, int operator, double start, double duration) noexcept
    cdef double plenty_from(self, int loan, double start) noexcept
    cdef void lend(self, int operator, double start, double end)
    cdef void take_back(self, int operator) noexcept
    cdef bint gives_back(self, int operator) noexcept
    cdef void add(self, int operator, int started, int ended, int sign) noexcept
    cdef int split(self, double time) except -1
    cdef void grow(self)
    cdef void join(self, int segment) noexcept
