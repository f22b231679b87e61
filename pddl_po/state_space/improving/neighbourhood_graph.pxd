cimport cython
from pddl_po.core.containers cimport Heap, IntList, Reals, Rows
from pddl_po.state_space.searches.forward_search cimport ForwardSearch
from pddl_po.state_space.searches.weighted_astar cimport StepCosts

cdef double NEVER, TIE_BREAK

@cython.final
cdef class NeighbourhoodGraph(ForwardSearch):
    cdef StepCosts costs
    cdef Rows children
    cdef IntList operator, is_goal
    cdef Reals cost
    cpdef void expand_around(self, list plan, long long max_work)
    cdef void expand(self, int number)
    @cython.locals(is_closed=cython.int[::1])
    cpdef list cheapest_way(self)
    @cython.locals(latest=cython.int[::1])
    cpdef list best_walk(self, int max_steps, long long max_work)
