cimport cython
from pddl_po.core.containers cimport IntList, TupleTable
from pddl_po.core.work_meter cimport WorkMeter
from pddl_po.plan_space.best_first.steps cimport Steps
from pddl_po.plan_space.best_first.timeline cimport Timeline
from pddl_po.task cimport literals

cdef long long MODULUS

@cython.final
cdef class SeenPlans:
    cdef Steps steps
    cdef WorkMeter meter
    cdef int atoms
    cdef TupleTable signatures
    cdef int[::1] read_level, write_level
    @cython.locals(first=cython.longlong, second=cython.longlong, step=cython.longlong, level=cython.longlong, code=cython.longlong, square=cython.longlong)
    cdef bint is_new(self, IntList plan, int order_code) except -1
    @cython.locals(level=cython.int)
    cdef int next_level(self, int step) noexcept

@cython.final
cdef class Detours:
    cdef Timeline timeline
    cdef TupleTable signatures
    cdef IntList shortest
    @cython.locals(code=cython.longlong)
    cpdef bint is_detour(self, IntList plan) except -1
    @cython.locals(part=cython.longlong)
    cdef long long with_state(self, long long code, int position) noexcept
