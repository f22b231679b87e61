cimport cython
from pddl_po.core.containers cimport IntList, Rows
from pddl_po.task cimport literals
from pddl_po.task.ground_model cimport GroundModel
from pddl_po.task.state cimport State

cdef int NEGATIVE_PENALTY

@cython.final
cdef class SuccessorGenerator:
    cdef GroundModel model
    cdef Rows pre, watchers
    cdef int always
    cdef IntList watched
    cdef int[::1] demand, sieve
    cdef int rarest(self, int operator, int other_than) noexcept
    cdef int commonest(self, int operator, int best) noexcept
    @cython.locals(holds=cython.int[::1], sieve=cython.int[::1], watchers=Rows, tested=cython.longlong)
    cdef long long list_applicable(self, State state, IntList operators) except *
