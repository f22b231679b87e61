cimport cython
from pddl_po.core.containers cimport Rows
from pddl_po.scheduling.decoding.values cimport Values
from pddl_po.scheduling.structure.activities cimport Activities
from pddl_po.task cimport literals

cdef int AT_START, OVER_ALL, AT_END, UNTIMED, NOT_AT_START, NOT_AT_END, NOT_BETWEEN
cdef double NEVER

@cython.final
cdef class WindowFitter:
    cdef Values values
    cdef Activities activities
    cdef Rows leaves, timed
    cdef double gap, lateness
    cdef int blocker
    cdef void prepare(self, int operator, double start, double duration) noexcept
    cdef void set_probes(self, double start, double duration) noexcept
    cdef double fit(self, int operator, double start, double duration) noexcept
    cpdef double latest(self, int operator, double duration) noexcept
    cpdef double earliest(self, int operator, double duration) noexcept
    cpdef double cost_at(self, int operator, double start) noexcept
    cdef double first_start(self, int literal, double start, double duration) noexcept
    cdef double last_start(self, int literal, double start, double duration) noexcept
    cdef bint holds_from(self, int literal, double start, double duration) noexcept
    cdef double next_change(self, int variable, double time) noexcept
    cdef double clear_of_changes(self, int operator, double start, double duration) noexcept
