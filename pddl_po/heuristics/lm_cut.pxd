cimport cython
from pddl_po.core.containers cimport Heap, IntList, Rows, places_by_value
from pddl_po.core.work_meter cimport WorkMeter
from pddl_po.heuristics.heuristic cimport Heuristic
from pddl_po.heuristics.relaxed_operators cimport RelaxedOperators
from pddl_po.task.state cimport State

cdef long long UNREACHED, TOO_COSTLY

cdef class LandmarkCut(Heuristic):
    cdef RelaxedOperators relaxed
    cdef WorkMeter meter
    cdef Rows pre, effects, users, achievers, actions_of
    cdef long long[::1] full_cost, remaining, value, zone, in_cut
    cdef int[::1] payer, missing, critical, stack
    cdef long long stamp
    cdef Heap heap
    cdef IntList sources, cut
    cpdef long long estimate(self, State state, int number, int parent) except? -2
    @cython.locals(total=cython.longlong)
    cpdef long long cost_of(self, State state, IntList goal) except? -2
    cdef void lower_effects(self, int action)
    cdef void explore(self, State state)
    cdef void reach(self, int literal)
    cdef void mark_goal_zone(self, int goal) noexcept
    cdef void find_cut(self)
    cdef long long charge_cut(self)
    cdef void revise(self, int action)
