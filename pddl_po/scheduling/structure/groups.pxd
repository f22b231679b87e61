cimport cython
from pddl_po.core.containers cimport IntList, Rows
from pddl_po.task cimport literals
from pddl_po.task.ground_model cimport GroundModel

cdef int _UNSET, _NONE

@cython.final
cdef class GroupFinder:
    cdef GroundModel model
    cdef IntList name, parent
    cdef int[::1] is_barred, size, is_broken, missing, breaker
    cdef int root(self, int atom) noexcept
    cdef void link(self, int operator) noexcept
    cdef int link_move(self, int operator) noexcept
    cdef void check(self) noexcept
    cdef bint keeps(self, int operator, int root) noexcept
    cdef void blame(self, int operator, int root) noexcept
