cimport cython
from pddl_po.core.containers cimport IntList, Rows
from pddl_po.task cimport literals
from pddl_po.task.ground_model cimport GroundModel
from pddl_po.task.valuation cimport Valuation

@cython.final
cdef class State:
    cdef GroundModel model
    cdef readonly int[::1] holds
    cdef int[::1] missing
    cdef readonly Valuation numbers
    cdef IntList fired, pending
    cdef Rows rules_using
    cpdef void reset(self)
    cdef void make(self, int literal) noexcept
    cdef void copy_from(self, State other)
    cpdef bint satisfies(self, Rows rows, int row) noexcept
    cpdef bint is_goal(self) noexcept
    cdef void collect_effects(self, int operator)
    cdef bint collect_updates(self, int operator, Valuation valuation) except -1
    cpdef bint apply(self, int operator) except -1
    cdef void make_fired(self) noexcept
    cdef void derive(self)
    cdef void derive_all(self)
