from pddl_po.task cimport literals
from pddl_po.core.containers cimport IntList, Rows
from pddl_po.plan_space.best_first.modal_order cimport ModalOrder
from pddl_po.plan_space.best_first.refinement cimport Refiner

cdef int REUSED, INITIAL, AFTER_NEED, NO_CHOICE, MOVE, UNMOVABLE

cdef class MtRefiner(Refiner):
    cdef readonly ModalOrder order
    cdef readonly IntList sequence
    cdef IntList position_of
    cdef Rows sequences
    cpdef void restart(self)
    cpdef void expand(self, int need, int condition, bint may_grow)
    cdef int first_open(self, int need, Rows rows, int row) except? -2
    cdef void reuse_steps(self, int base, int need, int literal, int burden)
    cdef bint may_establish(self, int position, int need, int literal) noexcept
    cpdef bint has_siblings(self, int child) noexcept
    cpdef void list_siblings(self, int child)
    cpdef bint assemble(self, int child) except -1
    cdef bint order_deleters(self, int child, bint lists_siblings) except -1
    cdef void load(self, int base)
    cdef void locate_steps(self)
    cdef bint can_resolve(self, int deleter, int knight, int need) noexcept
    cdef void resolve(self, int deleter, int knight, int need)
    cdef int choice_at(self, int index) noexcept
    cdef int choice_like(self, int wanted, int deleter, int need) noexcept
    cdef void add_other_choices(self, int child, int deleter, int taken, int need)
    cpdef int order_code(self) except -1
    cdef void settle(self, int need, int literal)
    cdef int least_binding_adder(self, int need, int literal) noexcept
