cimport cython
from pddl_po.abstractions.projection cimport Projection
from pddl_po.abstractions.variables cimport Variables
from pddl_po.core.containers cimport IntList
from pddl_po.core.random_generator cimport RandomGenerator
from pddl_po.core.work_meter cimport WorkMeter
from pddl_po.heuristics.heuristic cimport Heuristic
from pddl_po.task.state cimport State

cdef int DEAD, MAX_DISTANCE, NO_TOTAL

@cython.final
cdef class Partitioning:
    cdef readonly IntList members
    cdef IntList offset, table
    cdef public long long wins
    cdef void add(self, int member, Projection projection)
    @cython.locals(total=cython.longlong)
    cdef long long total(self, IntList states) noexcept

cdef class SaturatedCostPartitioning(Heuristic):
    cdef Variables variables
    cdef WorkMeter meter
    cdef RandomGenerator random
    cdef int[::1] costs, values
    cdef readonly list projections, partitionings
    cdef list greed
    cdef Partitioning alone
    cdef IntList states, in_use
    cdef long long lookups
    cpdef void add_projection(self, Projection projection)
    @cython.locals(projection=Projection, partitioning=Partitioning, winner=Partitioning, best=cython.longlong)
    cpdef long long estimate(self, State state, int number, int parent) except? -2
    @cython.locals(projection=Projection, partitioning=Partitioning, left=cython.int[::1], member=cython.int, is_thrifty=cython.bint)
    cpdef void tune_to(self, State state, list favoured=*)
    cdef int distance_alone(self, int member) noexcept
    @cython.locals(projection=Projection)
    cdef list order_for_values(self)
