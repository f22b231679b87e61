cimport cython
from pddl_po.analysis.mutexes.h2 cimport Mutexes
from pddl_po.core.containers cimport Rows
from pddl_po.core.work_meter cimport WorkMeter
from pddl_po.task cimport literals
from pddl_po.task.ground_model cimport GroundModel

@cython.final
cdef class H2Pruning:
    cdef readonly Mutexes alive
    cdef Mutexes reached
    cdef GroundModel model
    cdef WorkMeter meter
    cdef Rows changes, post
    cdef readonly int dropped
    cdef int passes, idle_passes
    cdef void add_post(self, int operator)
    cdef bint may_undo(self, int operator, int literal) noexcept
    cpdef void run(self, long long max_work)
    @cython.locals(is_used=cython.int[::1], before=cython.longlong)
    cdef bint make_pass(self, bint is_backward, long long stop) except -1
    @cython.locals(goal=Rows)
    cdef void start_at_goal(self)
    cdef bint apply(self, int operator, bint is_backward) except -1
    cdef bint keep_alive_with(self, Rows rows, int row) except -1
    cdef void pair(self, int literal)
