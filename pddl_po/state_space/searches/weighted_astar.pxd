cimport cython
from pddl_po.core.containers cimport IntList, Reals, Rows
from pddl_po.core.random_generator cimport RandomGenerator
from pddl_po.core.work_meter cimport WorkMeter
from pddl_po.heuristics.heuristic cimport Heuristic
from pddl_po.state_space.searches.lazy_gbfs cimport OpenList
from pddl_po.state_space.searches.state_registry cimport StateRegistry
from pddl_po.state_space.searches.successor_generator cimport SuccessorGenerator
from pddl_po.task.ground_model cimport GroundModel

cdef double KEY_SCALE, TOLERANCE
cdef int PREFERRED_TURNS

@cython.final
cdef class StepCosts:
    cdef object unit, least
    cdef dict varying
    cdef Reals fixed
    cdef double of_last_step(self, StateRegistry registry, int operator) except? -1

@cython.final
cdef class WeightedAStar:
    cdef readonly GroundModel model
    cdef public Heuristic heuristic
    cdef readonly StepCosts costs
    cdef readonly WorkMeter meter
    cdef readonly StateRegistry registry
    cdef readonly SuccessorGenerator generator
    cdef readonly list plan
    cdef RandomGenerator random
    cdef IntList applicable, moves, seen_in
    cdef Reals distance
    cdef Rows goal
    cdef OpenList preferred, others
    cdef int restarts, start
    cdef double weight, step_effort, pruning_weight, bound
    cpdef tuple trace(self, int number, list operators)
    @cython.locals(open_list=OpenList)
    cpdef bint run(self, long long max_work, long long max_nodes) except -1
    cdef bint visit(self, int number, int parent, int operator, double distance) except -1
    cdef double relaxed_cost(self) noexcept
    cdef void expand(self, int number, double forecast)
    cdef long long key_for(self, double forecast) except *
