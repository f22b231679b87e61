cimport cython
from pddl_po.core.containers cimport IntList, Rows
from pddl_po.core.work_meter cimport WorkMeter
from pddl_po.heuristics.heuristic cimport Heuristic
from pddl_po.heuristics.relaxed_operators cimport RelaxedOperators
from pddl_po.task.state cimport State

cdef int BITS, MAX_LABEL_ITEMS

@cython.final
cdef class Labels:
    cdef RelaxedOperators relaxed
    cdef Rows labels, users
    cdef int[::1] label, mark, is_queued, lacking
    cdef int stamp
    cdef IntList merged, queue
    cdef void propagate(self, RelaxedOperators relaxed, State state, WorkMeter meter)
    cdef void relabel(self, int literal)
    cdef bint gather(self, int action) except -1
    cdef int size_of(self, int literal) noexcept
    cdef void join(self, int literal)
    cdef void pass_on(self, int action)

@cython.final
cdef class Landmarks:
    cdef Rows effects, enables
    cdef IntList literals
    cdef int[::1] index_of, is_goal
    cdef void find(self, RelaxedOperators relaxed, Labels labels, WorkMeter meter)
    cdef void find_enablers(self, RelaxedOperators relaxed, Labels labels, WorkMeter meter)

cdef class LandmarkCount(Heuristic):
    cdef Rows effects, enables
    cdef readonly IntList literals
    cdef IntList accepted
    cdef int[::1] index_of, is_goal, is_accepted
    cdef int width
    cdef void take(self, Landmarks landmarks)
    cpdef void notice(self, State state, int number, int parent)
    @cython.locals(needed=cython.int)
    cpdef long long estimate(self, State state, int number, int parent) except? -2
    cdef bint is_needed_again(self, int index) noexcept
    cpdef bint prefers(self, int operator) except -1
