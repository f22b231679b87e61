cimport cython
from pddl_po.core.containers cimport IntList
from pddl_po.task.arithmetic cimport Arithmetic
from pddl_po.task.numeric_model cimport NumericModel

cdef int NO_VALUE, LINEAR, SUM, PRODUCT

@cython.final
cdef class Valuation:
    cdef NumericModel model
    cdef Arithmetic arithmetic
    cdef readonly int[::1] values
    cdef int[::1] is_met, is_stale
    cdef readonly double[::1] slack
    cdef IntList stale, targets, results, are_additive
    cdef int step_cost
    cdef readonly bint has_overflowed
    cdef void reset(self)
    cdef void copy_from(self, Valuation other)
    cdef void assign(self, int variable, int value)
    cdef void refresh(self)
    cdef int evaluate(self, int expression) except? -1
    cdef void begin_update(self) noexcept
    cdef bint update(self, int effect) except -1
    cdef void commit(self)
