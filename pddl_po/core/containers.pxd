cimport cython

cdef long long MAX_LENGTH, LOW_BITS, CODE_BITS
cdef int[::1] NO_CELLS

cdef object extended(object cells)

@cython.locals(new=cython.int[::1])
cdef int[::1] grown(int[::1] old, Py_ssize_t length)

@cython.locals(new=cython.ulonglong[::1])
cpdef unsigned long long[::1] grown_words(unsigned long long[::1] old, Py_ssize_t length)

@cython.final
cdef class IntList:
    cdef int[::1] data
    cdef readonly int size
    cpdef void push(self, int value)
    cdef void grow(self)
    cpdef int pop(self) noexcept
    cdef void pad(self, int size, int value)
    cdef void assign(self, IntList other)
    cdef void insert(self, int place, int value)
    cdef int delete(self, int place) noexcept
    cdef void remove(self, int value) noexcept
    cdef void reverse(self) noexcept
    cdef bint contains(self, int value) noexcept
    cpdef int at(self, int index) noexcept

@cython.final
cdef class Reals:
    cdef double[::1] data
    cdef int size
    cdef void push(self, double value)
    cdef void pad(self, int size, double value)

cdef class Rows:
    cdef int[::1] start, items
    cdef readonly int count, size
    cdef void push(self, int value)
    cdef void grow(self)
    cdef void push_row(self, Rows rows, int row)
    cdef int close(self) except -1
    cdef void clear(self) noexcept
    cdef void discard(self) noexcept
    cdef int add_list(self, IntList values) except -1
    cdef int length(self, int row) noexcept
    cdef bint contains(self, int row, int value) noexcept
    cpdef list row(self, int row)
    @cython.locals(result=Rows)
    cpdef Rows transposed(self, int count)

cpdef Rows places_by_value(IntList values, int count)

@cython.final
cdef class TupleTable(Rows):
    cdef int[::1] slots
    cdef int mask
    cdef int find(self) noexcept
    cdef int intern(self) except -1
    cdef void rehash(self, int mask)
    @cython.locals(code=cython.longlong)
    cdef int code_of(self, int begin, int end) noexcept
    cdef int slot_of(self, int begin, int end, int code) noexcept
    cdef bint is_twin(self, int row, int begin, int end) noexcept

@cython.final
cdef class Heap:
    cdef long long[::1] keys
    cdef int[::1] values
    cdef int size
    cdef void push(self, long long key, int value)
    cdef void push_real(self, double key, int value)
    cdef int pop(self) noexcept
    cdef bint precedes(self, long long key, int value, int place) noexcept
