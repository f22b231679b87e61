cimport cython
from pddl_po.task cimport literals
from pddl_po.core.containers cimport IntList, Rows
from pddl_po.core.work_meter cimport WorkMeter
from pddl_po.task.ground_model cimport GroundModel
from pddl_po.task.state cimport State

cdef unsigned long long ONE
cdef int MAX_TRACKED

@cython.final
cdef class Mutexes:
    cdef GroundModel model
    cdef WorkMeter meter
    cdef readonly bint is_known
    cdef int[::1] number
    cdef IntList tracked
    cdef int width
    cdef long long clock
    cdef long long[::1] changed_at, visited_at
    cdef unsigned long long[::1] together, before_step, companions
    @cython.locals(one_pass=cython.longlong, size=cython.longlong, conditionals=cython.longlong)
    cpdef bint compute(self, long long max_work) except -1
    cdef void allocate(self)
    cdef void start(self)
    cdef bint has_news(self, Rows needs, int operator) noexcept
    cdef void admit_reached(self) noexcept
    cpdef bint excludes(self, int literal, int other) noexcept
    cdef bint is_reached(self, int literal) noexcept
    cpdef list rivals(self, int literal)
    cdef bint is_stale(self, int operator) noexcept
    cdef void admit(self, int literal) noexcept
    cdef void exclude(self, int literal) noexcept
    cdef bint admits_all(self, Rows rows, int row) noexcept
    cdef bint narrow(self, Rows rows, int row) except -1
    cdef bint can_apply(self, int operator) except -1
    cdef void apply(self, int operator)
    cdef void take_effects(self, int operator) noexcept
    cdef void apply_conditional(self, int operator, int conditional)
    cdef bint implies(self, int conditional, int other) noexcept
    cdef void pair_with_companions(self, int literal)
