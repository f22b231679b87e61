from pddl_po.core.containers cimport IntList
from pddl_po.task.state cimport State

cdef class Heuristic:
    cdef readonly IntList preferred, repeats
    cpdef long long estimate(self, State state, int number, int parent) except? -2
    cpdef void aim_at(self, list goal)
    cpdef void notice(self, State state, int number, int parent)
    cpdef bint prefers(self, int operator) except -1
