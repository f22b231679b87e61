cimport cython
from pddl_po.core.containers cimport Rows, TupleTable

cdef int AFTER_CHANGES, AFTER_READS, UNORDERED, UNTIL_END, VARIABLE, NEED, NEW, FLAGS, TOUCH_SIZE

@cython.final
cdef class LockFinder:
    cdef Rows touches
    cdef int count
    cdef int[::1] lock, seen, is_broken
    @cython.locals(is_needed=cython.int[::1], chosen=cython.int[::1], touch=cython.int)
    cdef void join_by_users(self)
    @cython.locals(touch=cython.int)
    cdef void check(self, int operator)
    @cython.locals(touch=cython.int)
    cdef void rewrite(self, int operator, Rows new_touches, Rows locks)
