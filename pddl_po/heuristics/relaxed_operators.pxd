cimport cython
from pddl_po.core.containers cimport IntList, Rows
from pddl_po.task cimport literals
from pddl_po.task.ground_model cimport GroundModel
from pddl_po.task.numeric_model cimport NumericModel

cdef int NO_OPERATOR

@cython.final
cdef class RelaxedOperators:
    cdef GroundModel model
    cdef int always
    cdef Rows pre, effects
    cdef IntList operator_of, gain_of, read
    cdef int[::1] is_read
    cdef void close(self, int operator, int gain=*)
    cdef void add_operator(self, int operator)
    cdef void add_gains(self, int operator, NumericModel numbers)
    cdef bint is_assumed(self, int literal) noexcept
