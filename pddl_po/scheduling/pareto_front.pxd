cimport cython
from pddl_po.core.containers cimport IntList, Reals, TupleTable
from pddl_po.state_space.searches.state_registry cimport StateRegistry

@cython.final
cdef class ParetoFront:
    cdef StateRegistry registry
    cdef IntList consumables, latest, rival
    cdef TupleTable keys
    cdef Reals worth, levels
    cdef bint admits(self, int state, double worth) except -1
    cdef double level(self, int consumable) except? -1
    cdef bint dominates(self, int node, int other) noexcept
