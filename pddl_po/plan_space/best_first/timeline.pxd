cimport cython
from pddl_po.task cimport literals
from pddl_po.core.containers cimport IntList, Rows, grown_words
from pddl_po.task.ground_model cimport GroundModel
from pddl_po.task.state cimport State
from pddl_po.plan_space.best_first.steps cimport Steps

cdef unsigned long long ONE

@cython.final
cdef class Timeline:
    cdef Steps steps
    cdef GroundModel model
    cdef State start, state
    cdef int width
    cdef unsigned long long[::1] truth, relied_on
    cdef Rows fired
    cdef IntList needy
    cpdef void trace(self, IntList plan)
    cdef void record(self, int position, int atom) noexcept
    cdef void advance(self, int position, int step)
    cdef void regress(self, int position, int step, bint is_last) noexcept
    cdef bint holds(self, int position, int literal) noexcept
    cdef bint is_relied_on(self, int position, int literal) noexcept
    cdef int first_false(self, int position, Rows rows, int row) noexcept
    cdef int after_last_deleter(self, int literal, int need) noexcept
    cdef void load(self, int position) noexcept
