cimport cython

cdef long long MULTIPLIER, MODULUS

@cython.final
cdef class RandomGenerator:
    cdef long long state
    cdef int below(self, int bound) noexcept
    cdef double fraction(self) noexcept
    cdef double exponential(self) except? -1
