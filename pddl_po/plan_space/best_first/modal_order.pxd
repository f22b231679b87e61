cimport cython
from pddl_po.task cimport literals
from pddl_po.core.containers cimport IntList, Rows
from pddl_po.core.work_meter cimport WorkMeter
from pddl_po.plan_space.best_first.steps cimport Steps
from pddl_po.task.state cimport State

cdef unsigned long long ONE
cdef long long MODULUS

@cython.final
cdef class ModalOrder:
    cdef Steps steps
    cdef WorkMeter meter
    cdef State start
    cdef readonly IntList step
    cdef IntList adders, deleters, codes, saved_at
    cdef Rows saved_steps
    cdef int width
    cdef unsigned long long[::1] before, pool
    cdef void restart(self)
    cpdef void clear(self, int size)
    cpdef int add_step(self, int step) except -1
    cdef void save(self)
    cdef void load(self, int plan)
    cpdef bint precedes(self, int first, int second) noexcept
    cdef bint may_precede(self, int first, int second) noexcept
    cpdef void order(self, int earlier, int later)
    cdef void focus(self, int literal)
    cdef bint is_threat(self, int deleter, int need) noexcept
    cpdef bint is_necessarily_true(self, int need, int literal) except -1
    cdef int first_open(self, int need, Rows rows, int row) except? -2
    @cython.locals(position=cython.int, other=cython.int)
    cdef void linearize(self, IntList sequence)
    @cython.locals(code=cython.longlong, total=cython.longlong)
    cdef int code(self, IntList sequence) except -1
