cimport cython
from pddl_po.core.containers cimport IntList, Rows
from pddl_po.core.work_meter cimport WorkMeter
from pddl_po.task cimport literals
from pddl_po.task.ground_model cimport GroundModel
from pddl_po.task.state cimport State

cdef int TRIAL_STATES, MOST_KEPT_PERCENT

@cython.final
cdef class StubbornSets:
    cdef GroundModel model
    cdef WorkMeter meter
    cdef Rows takers
    cdef int users, stamp
    cdef long long offered, kept
    cdef int[::1] row_mark, operator_mark
    cdef IntList pending
    cdef bint prune(self, State state, IntList applicable) except -1
    cdef void take_in(self, int operator, State state)
    cdef int false_literal(self, State state, int[::1] items, int begin, int end) noexcept
    cdef void require(self, int row)
