cimport cython
from pddl_po.core.containers cimport IntList, TupleTable

cdef int NO_VALUE, MAX_SCALED, SUM, PRODUCT, QUOTIENT, MULTIPLE

@cython.final
cdef class Arithmetic:
    cdef int scale, one
    cdef list fractions, floats
    cdef dict places
    cdef IntList too_long, results
    cdef TupleTable operations
    cpdef int value_of(self, number) except? -1
    cpdef exact(self, int value)
    cdef double approximate(self, int value) except? -1
    cdef bint is_too_long(self, int value) noexcept
    @cython.locals(result=cython.longlong)
    cdef int add(self, int left, int right) except? -1
    @cython.locals(result=cython.longlong)
    cdef int multiply(self, int left, int right) except? -1
    cdef int by_fractions(self, int operation, int left, int right) except? -1
