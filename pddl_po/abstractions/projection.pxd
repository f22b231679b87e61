cimport cython
from pddl_po.abstractions.variables cimport Variables
from pddl_po.core.containers cimport Heap, IntList, Rows, TupleTable, places_by_value
from pddl_po.core.work_meter cimport WorkMeter

cdef int DEAD, MAX_DISTANCE

@cython.final
cdef class Projection:
    cdef Variables variables
    cdef WorkMeter meter
    cdef readonly IntList pattern
    cdef IntList multiplier, operators, label_of, label, goals
    cdef readonly int size
    cdef readonly Rows incoming
    cdef Heap heap
    cdef int[::1] label_cost, saturated, loops, distance, way_out
    cpdef bint build(self, int max_transitions) except -1
    @cython.locals(is_seen=cython.int[::1])
    cdef TupleTable find_labels(self)
    @cython.locals(is_possible=cython.int[::1], is_goal=cython.int[::1])
    cdef int[::1] possible_states(self)
    cdef bint fits(self, int literal, int state, int count) noexcept
    cdef bint multiply_out(self, TupleTable labels, int label, IntList sources, IntList targets, int most) except -1
    @cython.locals(is_reached=cython.int[::1])
    cdef void keep_reachable(self, IntList sources, IntList targets, IntList labels)
    cdef int state_of(self, int[::1] values) noexcept
    cpdef bint compute_distances(self, int[::1] costs) except -1
    cpdef list cheapest_plan(self, int[::1] costs)
    cpdef void saturate(self, int[::1] costs, int ceiling)
