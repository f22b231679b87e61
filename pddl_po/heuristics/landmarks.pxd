cimport cython
from pddl_po.core.containers cimport IntList, Rows
from pddl_po.core.work_meter cimport WorkMeter
from pddl_po.heuristics.heuristic cimport Heuristic
from pddl_po.heuristics.relaxed_operators cimport RelaxedOperators
from pddl_po.task.ground_model cimport GroundModel
from pddl_po.task.state cimport State

cdef int BITS, MAX_LABEL_ITEMS

@cython.final
cdef class Labels:
    cdef RelaxedOperators relaxed
    cdef Rows labels, users
    cdef int[::1] label, mark, is_queued, lacking
    cdef int stamp
    cdef IntList merged, queue
    cdef void propagate(self, State state, WorkMeter meter)
    cdef void relabel(self, int literal)
    cdef bint gather(self, int action) except -1
    cdef int size_of(self, int literal) noexcept
    cdef void join(self, int literal)
    cdef IntList of_goal(self)
    cdef void pass_on(self, int action)

@cython.final
cdef class Landmarks:
    cdef GroundModel model
    cdef Rows enables
    cdef IntList literals
    cdef int[::1] index_of, is_goal
    cdef Rows enablers(self, Labels labels, WorkMeter meter)

cdef class LandmarkCount(Heuristic):
    cdef Landmarks landmarks
    cdef Rows enables
    cdef readonly IntList literals
    cdef IntList accepted
    cdef int[::1] is_accepted
    cdef int width
    cpdef void notice(self, State state, int number, int parent)
    cpdef long long estimate(self, State state, int number, int parent) except? -2
    cdef bint is_needed_again(self, int index) noexcept
    cpdef bint prefers(self, int operator) except -1
