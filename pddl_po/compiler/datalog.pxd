cimport cython
from pddl_po.core.containers cimport IntList, Rows, TupleTable, places_by_value
from pddl_po.core.work_meter cimport WorkMeter

cdef int MAX_CELLS

@cython.final
cdef class Datalog:
    cdef readonly WorkMeter meter
    cdef readonly TupleTable facts
    cdef readonly Rows patterns
    cdef TupleTable keys
    cdef Rows bodies, absent, derives
    cdef IntList head, owner, first_owned, next_owned, newest, chain_length
    cdef IntList cell_fact, cell_next, trail, matched
    cdef int[::1] binding, is_matched
    cdef int max_facts, current
    cpdef void saturate(self, int predicates, int variables, int static_facts)
    cpdef int predicate_of(self, int fact) noexcept
    cpdef list owned(self, int fact)
    cdef void index(self, int fact)
    cdef int value_of(self, int term) noexcept
    cdef bint unify(self, int pattern, int fact) except -1
    cdef void unbind(self, int mark) noexcept
    cdef bint is_bound(self, int pattern) noexcept
    cdef void write_ground(self, int pattern)
    cdef int find(self, int pattern) except -2
    cdef int narrowest_key(self, int pattern) except -2
    cdef bint join(self, int clause) except -1
    cdef bint check_bound(self, int clause) except -1
    cdef bint branch(self, int clause) except -1
    cdef void fire(self, int clause)
