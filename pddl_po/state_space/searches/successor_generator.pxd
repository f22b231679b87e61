cimport cython
from pddl_po.core.containers cimport IntList, Rows
from pddl_po.task cimport literals
from pddl_po.task.ground_model cimport GroundModel
from pddl_po.task.state cimport State

cdef int NEGATIVE_PENALTY

@cython.final
cdef class SuccessorGenerator:
    cdef Rows pre, watchers
    cdef int always
    cdef IntList watched
    @cython.locals(demand=cython.int[::1])
    cdef Rows choose_watched(self, GroundModel model)
    cdef long long list_applicable(self, State state, IntList operators) except *
