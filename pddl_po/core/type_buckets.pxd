cimport cython
from pddl_po.core.containers cimport IntList, TupleTable
from pddl_po.core.random_generator cimport RandomGenerator

@cython.final
cdef class TypeBuckets:
    cdef RandomGenerator random
    cdef int draws, drawn
    cdef TupleTable types
    cdef IntList newest, older, nodes, filled
    cpdef bint is_empty(self) noexcept
    cpdef void add(self, int node, int estimate, int depth)
    cpdef int draw(self) except -1
    cdef int estimate_at(self, int index) noexcept
    cpdef void remove_drawn(self) noexcept
