cimport cython
from pddl_po.task cimport literals
from pddl_po.core.containers cimport IntList
from pddl_po.plan_space.best_first.refinement cimport Refiner

cdef int INDEPENDENT, FORCED_BEFORE, CHOSEN_BEFORE, UNCHOSEN

cdef class UaRefiner(Refiner):
    cdef IntList roles
    cpdef bint has_siblings(self, int child) noexcept
    cdef bint goes_before(self, int child, int position) noexcept
    cpdef bint assemble(self, int child) except -1
    @cython.locals(last_chosen=cython.int)
    cpdef void list_siblings(self, int child)
    cdef int assign_roles(self, int child) except -1
    cdef void add_sibling(self, int child)
