cimport cython
from pddl_po.core.containers cimport Heap, IntList, Reals, Rows
from pddl_po.core.work_meter cimport WorkMeter
from pddl_po.state_space.searches.state_registry cimport StateRegistry
from pddl_po.state_space.searches.weighted_astar cimport StepCosts
from pddl_po.state_space.searches.successor_generator cimport SuccessorGenerator
from pddl_po.task.ground_model cimport GroundModel

cdef double NEVER, TIE_BREAK

@cython.final
cdef class NeighbourhoodGraph:
    cdef GroundModel model
    cdef SuccessorGenerator generator
    cdef StepCosts costs
    cdef WorkMeter meter
    cdef StateRegistry registry
    cdef Rows children
    cdef IntList operator, is_goal
    cdef Reals cost
    cpdef list cheapest_around(self, list plan, long long max_work)
    cpdef void expand_around(self, list plan, long long max_work)
    cdef void expand(self, int number, IntList applicable)
    @cython.locals(distance=Reals, is_closed=cython.int[::1], heap=Heap)
    cdef list cheapest_way(self)
    @cython.locals(
        distance=Reals, latest=cython.int[::1], ends=IntList, shorter=IntList, last=IntList,
        steps=IntList, walk=cython.int, best=cython.int, least=cython.double,
    )
    cpdef list best_walk(self, int max_steps, long long max_work)
