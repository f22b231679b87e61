cimport cython
from pddl_po.core.containers cimport IntList, Reals, Rows
from pddl_po.core.random_generator cimport RandomGenerator
from pddl_po.heuristics.heuristic cimport Heuristic
from pddl_po.state_space.searches.state_registry cimport StateRegistry
from pddl_po.state_space.searches.forward_search cimport LazySearch, OpenList
from pddl_po.task.valuation cimport Valuation

cdef double KEY_SCALE, TOLERANCE
cdef int PREFERRED_TURNS

@cython.final
cdef class StepCosts:
    cdef object unit, least
    cdef dict varying
    cdef Reals fixed
    cdef double of_last_step(self, StateRegistry registry, int operator) except? -1
    cdef double of_step(self, Valuation updated, int operator) except? -1

cdef class WeightedAStar(LazySearch):
    cdef public Heuristic heuristic
    cdef readonly StepCosts costs
    cdef IntList seen_in
    cdef Reals distance
    cdef Rows goal
    cdef OpenList preferred, others
    cdef int restarts, start
    cdef double weight, step_effort, pruning_weight, bound
    cpdef tuple trace(self, int number, list operators)
    cdef void advance(self)
    cdef double step_cost(self, int parent, int operator) except? -1
    cdef void visit(self, int number, int parent, int operator, double distance)
    cdef double relaxed_cost(self) noexcept
    cdef void expand(self, int number, double forecast)
    cdef long long key_for(self, double forecast) except *
