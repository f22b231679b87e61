from pddl_po.core.containers cimport IntList, Reals
from pddl_po.state_space.searches.weighted_astar cimport WeightedAStar
from pddl_po.task.state cimport State

cdef int MOST_STATES

cdef class Bridges(WeightedAStar):
    cdef Reals harm
    cdef double allowance
    cdef bint find(self, State state, IntList goal, Reals harm, double allowance, int nodes) except -1
    cdef double step_cost(self, int parent, int operator) except? -1
