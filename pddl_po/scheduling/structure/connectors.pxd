cimport cython
from pddl_po.core.containers cimport Heap, IntList, Reals, Rows
from pddl_po.scheduling.structure.activities cimport Activities
from pddl_po.scheduling.structure.ownership cimport Ownership
from pddl_po.task cimport literals
from pddl_po.task.ground_model cimport GroundModel

cdef int NEED, NEW, NOBODY, TOUCH_SIZE, VARIABLE
cdef double NEVER, _KEYS_PER_PRICE

@cython.final
cdef class Connectors:
    cdef Activities activities
    cdef Ownership ownership
    cdef GroundModel model
    cdef readonly int[::1] is_mapped
    cdef int[::1] is_connector, finished, source, is_last_only, has_choice, seen, first_way
    cdef IntList first_root, hop, next_atom
    cdef Rows achievers, members
    cdef Reals time, cost, price
    cdef Heap heap
    cdef double dearest
    cdef bint may_connect(self, int operator) noexcept
    cdef void push_effects(self, int operator, Rows made)
    cdef void push_effect(self, int operator, int literal, Rows made)
    cdef void lay_out_edges(self, int atom) noexcept
    cdef bint bars_next_hop(self, int operator, int variable) noexcept
    cdef int atom_of(self, int variable, int value) noexcept
    cdef int way_to(self, int atom) except -1
    cdef void find_ways(self, int target)
    cdef double key_of(self, double price) noexcept
    cdef void relax_edges(self, int atom, int first, int target)
