cimport cython
from pddl_po.core.containers cimport IntList, Reals, Rows
from pddl_po.core.random_generator cimport RandomGenerator
from pddl_po.task.state cimport State

@cython.final
cdef class Wishes:
    cdef readonly Rows needs, options
    cdef readonly IntList root
    cdef Reals price
    cdef bint holds(self, int row, State state) noexcept
    cdef int met_option(self, int disjunction, State state) noexcept
    cdef double fines(self, State state, IntList unmet) except? -1
    cdef void choose(self, int row, State state, RandomGenerator random, IntList goal)
    cdef void credit(self, int row, double price, Reals merit) noexcept
