cimport cython
from pddl_po.core.containers cimport IntList, Rows

cdef int BITS

@cython.final
cdef class Orbits:
    cdef Rows pairs
    cdef list twins
    cdef IntList applied
    cdef void canonicalize(self, int[::1] words, int begin)
    cdef bint raises(self, int swap, int[::1] words, int begin) noexcept
    cdef void apply(self, int swap, int[::1] words, int begin)

cdef int bit(int[::1] words, int begin, int atom) noexcept
